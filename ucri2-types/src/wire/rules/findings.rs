//! Collects what a reading or a check finds.

use std::cell::{Cell, OnceCell, RefCell};

use crate::error::{Error, ErrorKind};
use crate::report::{MAX_LISTED, Mode, Report, Warning};

#[derive(Clone, Copy, PartialEq)]
pub enum Collect {
    /// Stop at the first violation, so that the deserializer's own position is the right one.
    FirstAndStop,
    /// Keep the first violation but read on, since "not JSON" takes precedence over it.
    First,
    /// Keep violations and warnings up to the cap.
    All,
}

pub struct Findings {
    pub code: u16,
    pub mode: Mode,
    pub collect: Collect,
    /// Whether a text is cut where its schema says so.
    pub cuts_to_fit: bool,
    /// Whether the format spells numbers and booleans as text.
    pub has_only_text: bool,
    /// Where the deserializer itself gave up.
    pub failed_at: OnceCell<String>,
    /// A broken limit. It ends the reading, and replaces all other findings.
    pub fatal: OnceCell<Error>,
    halted: Cell<bool>,
    errors: Capped<Error>,
    warnings: Capped<Warning>,
}

struct Capped<T> {
    kept: RefCell<Vec<T>>,
    count: Cell<usize>,
}

impl<T> Capped<T> {
    fn new() -> Self {
        Self {
            kept: RefCell::default(),
            count: Cell::new(0),
        }
    }

    fn push(&self, cap: usize, make: impl FnOnce() -> T) {
        if self.count.replace(self.count.get() + 1) < cap {
            let item = make();
            self.kept.borrow_mut().push(item);
        }
    }

    fn into_parts(self) -> (Vec<T>, usize) {
        let kept = self.kept.into_inner();
        let omitted = self.count.get() - kept.len();
        (kept, omitted)
    }
}

impl Findings {
    pub fn new(code: u16, mode: Mode, collect: Collect) -> Self {
        Self {
            code,
            mode,
            collect,
            cuts_to_fit: false,
            has_only_text: false,
            failed_at: OnceCell::new(),
            fatal: OnceCell::new(),
            halted: Cell::new(false),
            errors: Capped::new(),
            warnings: Capped::new(),
        }
    }

    pub fn error(&self, make: impl FnOnce() -> Error) {
        let cap = match self.collect {
            Collect::All => MAX_LISTED,
            Collect::FirstAndStop | Collect::First => 1,
        };
        self.errors
            .push(cap, || make().in_schema_with_code(self.code));
        if self.collect == Collect::FirstAndStop {
            self.halted.set(true);
        }
    }

    pub fn warning(&self, make: impl FnOnce() -> Warning) {
        if self.collect == Collect::All {
            self.warnings.push(MAX_LISTED, make);
        }
    }

    pub fn halt(&self, error: Error) {
        self.fatal.get_or_init(|| error);
        self.halted.set(true);
    }

    #[inline]
    pub fn halted(&self) -> bool {
        self.halted.get()
    }

    #[inline]
    pub fn error_count(&self) -> usize {
        self.errors.count.get()
    }

    #[inline]
    pub fn is_clean(&self) -> bool {
        self.error_count() == 0 && !self.halted()
    }

    #[cold]
    pub fn first_error(&self) -> Error {
        let first = self.fatal.get().cloned();
        first
            .or_else(|| self.errors.kept.borrow().first().cloned())
            .unwrap_or_else(|| Error::new(ErrorKind::NotJson, "holds no value"))
    }

    pub fn finish<T>(&self, value: Option<T>) -> Result<T, Error> {
        match value {
            Some(value) if self.is_clean() => Ok(value),
            _ => Err(self.first_error()),
        }
    }

    pub fn into_report<T>(self, value: Option<T>) -> Report<T> {
        let value = value.filter(|_| self.is_clean());
        let (errors, omitted_errors) = match self.fatal.into_inner() {
            Some(error) => (vec![error], 0),
            None => self.errors.into_parts(),
        };
        let (warnings, omitted_warnings) = self.warnings.into_parts();
        Report {
            value,
            errors,
            omitted_errors,
            warnings,
            omitted_warnings,
        }
    }
}
