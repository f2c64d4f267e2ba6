//! Where in a document a value is.

use std::fmt::Write;

use super::log::Log;
use super::shape::{Field, Usage};
use crate::error::{Error, ErrorKind};
use crate::report::{Warning, WarningKind};

/// The most arrays and objects that may be nested in one another.
pub const MAX_DEPTH: usize = 128;

/// Longer names are cut in pointers, so that a list of errors stays small.
const MAX_NAME_CHARS: usize = 256;

/// One link in a chain on the stack. A pointer is only spelt out when there is something to say.
pub(crate) struct Place<'a> {
    parent: Option<&'a Place<'a>>,
    step: Step<'a>,
    depth: usize,
    pub(super) usage: &'static Usage,
    pub(super) log: &'a Log,
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Name(&'a str),
    Index(usize),
}

impl<'a> Place<'a> {
    pub(super) fn root(log: &'a Log) -> Self {
        Self {
            parent: None,
            step: Step::Index(0),
            depth: 0,
            usage: &Usage::NONE,
            log,
        }
    }

    #[inline]
    fn child(&'a self, step: Step<'a>, usage: &'static Usage) -> Self {
        Self {
            parent: Some(self),
            step,
            depth: self.depth + 1,
            usage,
            log: self.log,
        }
    }

    #[inline]
    pub(super) fn field(&'a self, field: &'static Field) -> Self {
        self.child(Step::Name(field.name), field.usage)
    }

    #[inline]
    pub fn property(&'a self, name: &'a str) -> Self {
        self.child(Step::Name(name), &Usage::NONE)
    }

    #[inline]
    pub(super) fn item(&'a self, index: usize) -> Self {
        self.child(Step::Index(index), self.usage.items.unwrap_or(&Usage::NONE))
    }

    pub(super) fn without_rules(&self) -> Self {
        Self {
            usage: &Usage::NONE,
            ..*self
        }
    }

    pub(super) fn is_property(&self) -> bool {
        matches!(self.step, Step::Name(_))
    }

    /// Whether an array or object may open here. If not, the whole reading ends.
    #[inline]
    pub(super) fn may_nest(&self) -> bool {
        if self.depth >= MAX_DEPTH {
            self.halt_too_deep();
        }
        self.depth < MAX_DEPTH
    }

    #[cold]
    fn halt_too_deep(&self) {
        let rule = format!("nests deeper than the limit of {MAX_DEPTH} levels");
        self.log.halt(Error::new(ErrorKind::TooDeep, rule));
    }

    #[cold]
    pub(super) fn pointer(&self) -> String {
        let Some(parent) = self.parent else {
            return String::new();
        };
        let mut pointer = parent.pointer();
        pointer.push('/');
        match self.step {
            Step::Index(index) => _ = write!(pointer, "{index}"),
            Step::Name(name) => {
                let kept: String = name.chars().take(MAX_NAME_CHARS).collect();
                pointer.push_str(&kept.replace('~', "~0").replace('/', "~1"));
                if kept.len() < name.len() {
                    pointer.push('…');
                }
            }
        }
        pointer
    }

    #[cold]
    pub(super) fn report(&self, error: Error) {
        self.log.error(|| error.at(self.pointer()));
    }

    #[cold]
    pub(super) fn warn(&self, kind: WarningKind, advice: &str) {
        self.log.warning(|| Warning {
            kind,
            pointer: self.pointer(),
            advice: advice.to_owned(),
        });
    }

    /// The value, or nothing once its error is reported here.
    #[inline]
    pub fn take<T>(&self, result: Result<T, Error>) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(error) => {
                self.report(error);
                None
            }
        }
    }
}
