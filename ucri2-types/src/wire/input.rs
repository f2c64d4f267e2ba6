//! One incoming JSON value, with the deserializer's type erased.

use super::Unknown;
use super::number::Number;
use super::place::Place;
use super::shape::Shape;
use crate::error::{Error, ErrorKind};

pub(crate) enum Input<'a> {
    Null,
    Bool(bool),
    Number(Number),
    Text(&'a str),
    List(&'a mut dyn Items),
    Object(&'a mut dyn Members),
}

/// Where a value goes once it is read.
pub(crate) trait Slot {
    fn fill(&mut self, input: Input<'_>, at: &Place<'_>);
}

/// Where a property goes. Most are plain strings, which get a shorter way.
pub(crate) enum Target<'a> {
    Text(&'a mut Option<String>),
    Other(&'a mut dyn Slot),
}

pub(crate) trait Items {
    /// Gives each item to `slot`, and counts them.
    fn read(&mut self, slot: &mut dyn Slot, at: &Place<'_>) -> usize;
}

pub(crate) trait Members {
    /// Gives each known property to the slot at its index in `shape`.
    fn read(
        &mut self,
        shape: &'static Shape,
        slots: &mut [Target<'_>],
        unknown: Option<&mut Unknown>,
        at: &Place<'_>,
    );
}

/// Reads past a value without keeping it.
pub(super) struct Skip;

impl Slot for Skip {
    fn fill(&mut self, input: Input<'_>, at: &Place<'_>) {
        match input {
            Input::List(items) => _ = items.read(self, &at.without_rules()),
            Input::Object(members) => members.read(&Shape::ANY, &mut [], None, &at.without_rules()),
            _ => {}
        }
    }
}

impl<'a> Input<'a> {
    #[inline]
    pub fn text(self, at: &Place<'_>) -> Option<&'a str> {
        match self {
            Self::Text(text) => Some(text),
            other => other.refuse("a string", at),
        }
    }

    pub fn closed_object(
        self,
        shape: &'static Shape,
        slots: &mut [Target<'_>],
        at: &Place<'_>,
    ) -> Option<()> {
        let Self::Object(members) = self else {
            return self.refuse("an object", at);
        };
        members.read(shape, slots, None, at);
        Some(())
    }

    pub fn open_object(
        self,
        shape: &'static Shape,
        slots: &mut [Target<'_>],
        at: &Place<'_>,
    ) -> Option<Unknown> {
        let Self::Object(members) = self else {
            return self.refuse("an object", at);
        };
        let mut unknown = Unknown::new();
        members.read(shape, slots, Some(&mut unknown), at);
        Some(unknown)
    }

    #[inline]
    pub(super) fn refuse<T>(self, expected: &str, at: &Place<'_>) -> Option<T> {
        self.report_type(expected, at);
        None
    }

    #[cold]
    fn report_type(self, expected: &str, at: &Place<'_>) {
        let found = match self {
            Self::Null if at.is_property() => {
                "null: an optional property without a value is left out"
            }
            Self::Null => "null",
            Self::Bool(_) => "a boolean",
            Self::Number(_) => "a number",
            Self::Text(_) => "a string",
            Self::List(_) => "an array",
            Self::Object(_) => "an object",
        };
        let rule = format!("must be {expected}, not {found}");
        at.report(Error::new(ErrorKind::WrongType, rule));
        Skip.fill(self, at);
    }
}
