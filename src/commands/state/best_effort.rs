//! The state as `send` and `reply` use it: an emergency does not wait for a folder that fails.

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
    /// Fails only if the folder belongs to another OID than `owner`, which is a wrong setting.
    pub fn open(
        folder: &Path,
        owner: Option<&Oid>,
        risk: &'static str,
        console: &'a Console,
    ) -> Result<Self, Error> {
        let opened = Self {
            state: State::new(folder, owner),
            risk,
            has_warned: Cell::new(false),
            console,
        };
        opened.refuse_other_owner(opened.state.begin())?;
        Ok(opened)
    }

    /// Fails only if the folder belongs to another OID.
    pub fn check_owner(&self, oid: &Oid) -> Result<(), Error> {
        self.refuse_other_owner(self.state.check_owner(oid))
    }

    /// Gives nothing if the state fails. Only the first failure gets a warning.
    pub fn try_to<T>(&self, work: impl FnOnce(&State) -> Result<T, Error>) -> Option<T> {
        work(&self.state).inspect_err(|error| self.warn(error)).ok()
    }

    /// Closes the database until it is next used.
    pub fn rest(&self) {
        self.state.rest();
    }

    fn refuse_other_owner(&self, outcome: Result<(), Error>) -> Result<(), Error> {
        match outcome {
            Err(error) if !matches!(error.trouble(), Trouble::OwnedBy(_)) => {
                self.warn(&error);
                Ok(())
            }
            outcome => outcome,
        }
    }

    fn warn(&self, error: &Error) {
        if !self.has_warned.replace(true) {
            let warning = format!("ucri2: warning: {}: {error}", self.risk);
            self.console.remark(&warning);
        }
    }
}
