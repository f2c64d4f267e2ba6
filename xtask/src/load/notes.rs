//! What a run has to say without stopping.

use std::fmt;

/// Warnings sort first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Note {
    pub weight: Weight,
    pub text: String,
    /// Whether it says that a file was not read as it stands. That may be the very reason why a
    /// run changes nothing.
    pub is_about_reading: bool,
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
