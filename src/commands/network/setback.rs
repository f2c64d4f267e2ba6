//! Why an item was not finished.

use crate::commands::shared::Failure;
use crate::commands::state;

pub enum Setback {
    /// The item comes again.
    Passing(String),
    /// A person must mend the state folder. With `--follow` the item comes again, and otherwise the
    /// command ends.
    Lasting(String),
    /// Trying again cannot help, so the command ends.
    Final(String),
}

impl Setback {
    pub fn in_attempt(self, attempt: u32) -> Self {
        match self {
            Self::Passing(why) => Self::Passing(format!("attempt {attempt} failed: {why}")),
            other => other,
        }
    }

    pub fn into_words(self) -> String {
        let (Self::Passing(why) | Self::Lasting(why) | Self::Final(why)) = self;
        why
    }
}

impl From<state::Error> for Setback {
    fn from(error: state::Error) -> Self {
        match error.may_pass() {
            true => Self::Passing(error.to_string()),
            false => Self::Lasting(error.to_string()),
        }
    }
}

impl From<Setback> for Failure {
    fn from(setback: Setback) -> Self {
        Self::Other(setback.into_words())
    }
}
