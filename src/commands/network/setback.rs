//! Why an item was not finished.

use crate::commands::{Failure, state};

pub enum Setback {
    /// It comes again.
    Passing(String),
    /// Trying again cannot help, so the command ends.
    Final(String),
}

impl Setback {
    pub fn in_attempt(self, attempt: u32) -> Self {
        match self {
            Self::Passing(why) => Self::Passing(format!("attempt {attempt} failed: {why}")),
            lasting => lasting,
        }
    }

    pub fn into_words(self) -> String {
        let (Self::Passing(why) | Self::Final(why)) = self;
        why
    }
}

impl From<state::Error> for Setback {
    fn from(error: state::Error) -> Self {
        match error.may_pass() {
            true => Self::Passing(error.to_string()),
            false => Self::Final(error.to_string()),
        }
    }
}

impl From<Setback> for Failure {
    fn from(setback: Setback) -> Self {
        Self::Other(setback.into_words())
    }
}
