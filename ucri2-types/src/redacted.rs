//! A view of a value that is fit for logs.

use std::fmt::{self, Debug, Display, Formatter};

use crate::generated::message::Message;
use crate::message::MessageType;
use crate::report::Report;
use crate::transport::{ReceivedEnvelope, ReceivedItem};
use crate::wire::{AsJson, JsonRef};

/// Shows structure, types and UUIDs, and no other value. `{}` and `{:?}` are the same, and `{:#}`
/// takes several lines. The form is for people, and may change.
///
/// ```
/// use ucri2_types::incident_transfer::v1_0::{Address, Location};
///
/// let location = Location::new().with_address(Address::new("Am Probekai"));
/// assert_eq!(location.redacted().to_string(), "Location { address: Address { street: <text> } }");
/// ```
#[derive(Clone, Copy)]
pub struct Redacted<'a>(&'a dyn Redact);

pub(crate) trait Redact: Sync {
    fn show(&self, f: &mut Formatter<'_>) -> fmt::Result;
}

impl<'a> Redacted<'a> {
    #[inline]
    pub(crate) fn of(value: &'a dyn Redact) -> Self {
        Self(value)
    }
}

impl Debug for Redacted<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.show(f)
    }
}

impl Display for Redacted<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.show(f)
    }
}

struct Outline<'a>(JsonRef<'a>);

impl Debug for Outline<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let kind = match self.0 {
            JsonRef::Uuid(id) => return Display::fmt(id, f),
            JsonRef::List(_) => {
                return f
                    .debug_list()
                    .entries(self.0.items().into_iter().map(Outline))
                    .finish();
            }
            JsonRef::Object(object) => {
                let rules = object.rules();
                let members = self.0.members();
                let unknown = object
                    .unknown()
                    .map_or(0, |unknown| unknown.entries().len());
                return show_object(rules.name, &members[..members.len() - unknown], unknown, f);
            }
            JsonRef::Absent | JsonRef::Null => "<nothing>",
            JsonRef::Bool(_) => "<boolean>",
            JsonRef::Integer(_) | JsonRef::Float(_) | JsonRef::Untyped(_) => "<number>",
            JsonRef::Text(_) => "<text>",
            JsonRef::Date(_) => "<date>",
            JsonRef::Timestamp(_) => "<timestamp>",
        };
        f.write_str(kind)
    }
}

/// Unknown properties are only counted, since their names come from the sender.
fn show_object(
    name: &str,
    known: &[(&str, JsonRef<'_>)],
    unknown: usize,
    f: &mut Formatter<'_>,
) -> fmt::Result {
    let mut fields = f.debug_struct(if name.is_empty() { "Object" } else { name });
    let text = |wanted| {
        known
            .iter()
            .find(|(name, _)| *name == wanted)
            .and_then(|(_, value)| value.text())
    };
    if let [Some(app), Some(version), Some(schema)] = ["appId", "appVersion", "schemaId"].map(text)
        && let Ok(kind) = MessageType::find(&app, &version, &schema)
    {
        fields.field("type", &kind);
    }
    for (name, value) in known
        .iter()
        .filter(|(_, value)| !matches!(value, JsonRef::Absent))
    {
        fields.field(name, &Outline(*value));
    }
    if unknown > 0 {
        fields.field("other properties", &unknown);
    }
    fields.finish()
}

impl<T: AsJson + Sync> Redact for T {
    fn show(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Outline(self.as_json()).fmt(f)
    }
}

impl Redact for ReceivedEnvelope {
    fn show(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let known = [
            ("description", self.description.as_json()),
            ("messageId", self.message_id.as_json()),
            ("sentDate", self.sent_date.as_json()),
            ("timeout", self.timeout.as_json()),
            ("ack", self.ack.as_json()),
            ("source", self.source.as_json()),
            ("tags", self.tags.as_json()),
            ("payload", self.payload.as_json()),
            ("signature", self.signature.as_json()),
            ("destination", self.destination.as_json()),
            ("sequenceId", self.sequence_id.as_json()),
        ];
        show_object("ReceivedEnvelope", &known, self.unknown_properties.len(), f)
    }
}

impl<T: Redact> Redact for Report<T> {
    fn show(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report")
            .field("value", &self.value.as_ref().map(|value| Redacted(value)))
            .field("errors", &self.errors)
            .field("omitted_errors", &self.omitted_errors)
            .field("warnings", &self.warnings)
            .field("omitted_warnings", &self.omitted_warnings)
            .finish()
    }
}

impl Message {
    /// A view for logs. `Debug` shows everything, personal data too.
    pub fn redacted(&self) -> Redacted<'_> {
        Redacted(self)
    }
}

impl ReceivedEnvelope {
    /// A view for logs. `Debug` shows everything, personal data too.
    pub fn redacted(&self) -> Redacted<'_> {
        Redacted(self)
    }
}

impl ReceivedItem {
    /// A view of the [`report`](Self::report) for logs.
    pub fn redacted(&self) -> Redacted<'_> {
        Redacted(self.report())
    }
}

#[allow(private_bounds)]
impl<T: Redact> Report<T> {
    /// A view for logs. `Debug` shows the whole value, personal data too.
    pub fn redacted(&self) -> Redacted<'_> {
        Redacted(self)
    }
}
