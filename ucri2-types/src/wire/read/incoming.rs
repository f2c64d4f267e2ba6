//! One incoming JSON value, with the deserializer's type erased.

use crate::error::{Error, ErrorKind, INVALID_MESSAGE};
use crate::wire::rules::{Cursor, Number, ObjectRules};

pub(crate) enum Incoming<'a> {
    Null,
    Bool(bool),
    Number(Number),
    Text(&'a str),
    List(&'a mut dyn Items),
    Object(&'a mut dyn Members),
}

pub(crate) trait Read: Sized {
    /// Consumes the value and reports every violation at its place. Unless that halts the reading,
    /// a value may come back even so: only the lack of findings makes it valid.
    fn read(incoming: Incoming<'_>, at: &Cursor<'_>) -> Option<Self>;

    /// How a field of this type is filled.
    #[inline]
    fn field_sink(field: &mut Option<Self>) -> FieldSink<'_> {
        FieldSink::Other(field)
    }
}

pub(crate) type Reader<T> = fn(Incoming<'_>, &Cursor<'_>) -> Option<T>;

impl<T: Read> ValueSink for Option<T> {
    fn fill(&mut self, incoming: Incoming<'_>, at: &Cursor<'_>) {
        // A sink is filled once. Saying so spares the code that would drop an old value.
        if self.is_none() {
            *self = T::read(incoming, at);
        }
    }
}

/// Where a value goes once it is read.
pub(crate) trait ValueSink {
    fn fill(&mut self, incoming: Incoming<'_>, at: &Cursor<'_>);
}

/// Where a property goes. Most are plain strings, which get a shorter way.
pub(crate) enum FieldSink<'a> {
    Text(&'a mut Option<String>),
    Other(&'a mut dyn ValueSink),
}

impl FieldSink<'_> {
    pub fn as_sink(&mut self) -> &mut dyn ValueSink {
        match self {
            Self::Text(text) => *text,
            Self::Other(sink) => *sink,
        }
    }
}

/// Where a whole document goes.
pub(crate) struct Root<T> {
    pub read: Reader<T>,
    pub value: Option<T>,
}

impl<T> ValueSink for Root<T> {
    fn fill(&mut self, incoming: Incoming<'_>, at: &Cursor<'_>) {
        self.value = (self.read)(incoming, at);
    }
}

/// Where one unknown property goes.
pub(crate) struct Entry<'a> {
    pub unknown: &'a mut dyn EntrySink,
    pub name: &'a str,
}

impl ValueSink for Entry<'_> {
    fn fill(&mut self, incoming: Incoming<'_>, at: &Cursor<'_>) {
        self.unknown.fill(self.name, incoming, at);
    }
}

/// Where the properties go that a table does not name.
pub(crate) trait EntrySink {
    fn fill(&mut self, name: &str, incoming: Incoming<'_>, at: &Cursor<'_>);
}

pub(crate) trait Items {
    /// Gives each item to `sink`, and counts them.
    fn read(&mut self, sink: &mut dyn ValueSink, at: &Cursor<'_>) -> usize;
}

pub(crate) trait Members {
    /// Gives each known property to the sink at its index in `rules`.
    fn read(
        &mut self,
        rules: &'static ObjectRules,
        sinks: &mut [FieldSink<'_>],
        unknown: Option<&mut dyn EntrySink>,
        at: &Cursor<'_>,
    );
}

/// Reads past a value without keeping it.
pub struct Skip;

impl ValueSink for Skip {
    fn fill(&mut self, incoming: Incoming<'_>, at: &Cursor<'_>) {
        match incoming {
            Incoming::List(items) => _ = items.read(self, &at.without_rules()),
            Incoming::Object(members) => {
                members.read(&ObjectRules::ANY, &mut [], None, &at.without_rules())
            }
            _ => {}
        }
    }
}

impl<'a> Incoming<'a> {
    #[inline]
    pub fn text(self, at: &Cursor<'_>) -> Option<&'a str> {
        match self {
            Self::Text(text) => Some(text),
            other => other.refuse("a string", at),
        }
    }

    #[inline]
    pub fn object(
        self,
        rules: &'static ObjectRules,
        sinks: &mut [FieldSink<'_>],
        unknown: Option<&mut dyn EntrySink>,
        at: &Cursor<'_>,
    ) -> Option<()> {
        let Self::Object(members) = self else {
            return self.refuse("an object", at);
        };
        members.read(rules, sinks, unknown, at);
        (!at.findings.halted()).then_some(())
    }

    #[inline]
    pub fn refuse<T>(self, expected: &str, at: &Cursor<'_>) -> Option<T> {
        self.report_type(expected, at);
        None
    }

    #[cold]
    fn report_type(self, expected: &str, at: &Cursor<'_>) {
        let found = match self {
            Self::Null if at.is_required() => "null: this property is required, and needs a value",
            Self::Null if at.name().is_some() => {
                "null: an optional property without a value is left out"
            }
            Self::Text(text) if at.is_root() && text.trim_start().starts_with(['{', '"']) => {
                "a string that holds JSON: it was encoded twice. A payload's `data` is the \
                 message's JSON text, written as a string once"
            }
            Self::Object(_) if at.findings.code != INVALID_MESSAGE && at.name() == Some("data") => {
                "an object: encode the message as JSON text, and put that text here as a string"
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
