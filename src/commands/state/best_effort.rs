//! The state as all but the receiver use it: an emergency does not wait for a folder that fails.

use std::cell::Cell;
use std::path::Path;

use ucri2_types::transport::v2_0::Oid;

use super::error::{Error, Trouble};
use super::facts::State;
use crate::console::Console;

pub struct BestEffort<'a> {
    state: State,
    /// The warning says this about what is at risk without the state.
    risk: &'static str,
    has_warned: Cell<bool>,
    console: &'a Console,
}

impl<'a> BestEffort<'a> {
    /// This does not claim the folder, so that one mistyped OID cannot spoil it.
    pub fn open(folder: &Path, risk: &'static str, console: &'a Console) -> Self {
        let opened = Self {
            state: State::new(folder, None),
            risk,
            has_warned: Cell::new(false),
            console,
        };
        opened.try_to(State::begin);
        opened
    }

    /// Fails only if the folder belongs to another OID, which is a wrong setting.
    pub fn check_owner(&self, oid: &Oid) -> Result<(), Error> {
        match self.state.check_owner(oid) {
            Err(error) if !matches!(error.trouble(), Trouble::OwnedBy(_)) => {
                self.warn(&error);
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// Gives nothing if the state fails. Only the first failure gets a warning.
    pub fn try_to<T>(&self, work: impl FnOnce(&State) -> Result<T, Error>) -> Option<T> {
        work(&self.state).inspect_err(|error| self.warn(error)).ok()
    }

    /// Like [`try_to`](Self::try_to), for a fact that overrules older ones. If it cannot be noted,
    /// those are no longer relied on.
    pub fn try_to_overrule<T>(&self, work: impl FnOnce(&State) -> Result<T, Error>) -> Option<T> {
        self.try_to(|state| work(state).inspect_err(|_| state.note_gap()))
    }

    /// Closes the database until it is next used.
    pub fn rest(&self) {
        self.state.rest();
    }

    fn warn(&self, error: &Error) {
        if !self.has_warned.replace(true) {
            let warning = format!("ucri2: warning: {}: {error}", self.risk);
            self.console.remark(&warning);
        }
    }
}
