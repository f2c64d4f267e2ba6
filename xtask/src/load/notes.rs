//! What a run has to say without stopping.

use std::{fmt, panic};

/// Warnings sort first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Note {
    pub weight: Weight,
    /// The line of the generator that made it. Notes of one kind form one list.
    pub kind: (&'static str, u32),
    pub text: String,
    /// Whether it says that a file was not read as it stands. That may be the very reason why a
    /// run changes nothing.
    pub is_about_reading: bool,
}

impl Note {
    #[track_caller]
    pub fn new(weight: Weight, text: String, is_about_reading: bool) -> Self {
        let caller = panic::Location::caller();
        let kind = (caller.file(), caller.line());
        Self {
            weight,
            kind,
            text,
            is_about_reading,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Weight {
    Warning,
    Note,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.weight {
            Weight::Warning => write!(f, "warning: {}", self.text),
            Weight::Note => write!(f, "note: {}", self.text),
        }
    }
}
