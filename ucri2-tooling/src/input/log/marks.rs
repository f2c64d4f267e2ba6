//! Tells by an object's property names whether it belongs to UCRI2. A log is full of other JSON, so
//! this asks for more evidence than is needed in a file of messages.

use std::sync::LazyLock;

use crate::{Kind, parts, shape};
use memchr::memmem::Finder;
use ucri2_types::MessageType;

const PAYLOAD: [&str; 5] = ["appId", "appVersion", "contentType", "data", "schemaId"];
const ADDRESSING: [&str; 8] = [
    "ack",
    "destination",
    "destinations",
    "messageId",
    "sentDate",
    "sequenceId",
    "signature",
    "source",
];
const REST_OF_ENVELOPE: [&str; 4] = ["description", "payload", "tags", "timeout"];

/// The kind of a UCRI2 object. If it contains objects of a lower class, it is reported in their
/// place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    /// The object is a bare message, or a transport object that carries no message.
    Loose,
    Payload,
    Envelope,
    Response,
}

/// The property names of one object.
pub struct Names<'a>(pub Vec<&'a [u8]>);

impl Names<'_> {
    fn has(&self, name: &str) -> bool {
        self.0.contains(&name.as_bytes())
    }

    fn count(&self, names: &[impl AsRef<str>]) -> usize {
        names.iter().filter(|name| self.has(name.as_ref())).count()
    }

    fn are_all_an_envelope_s(&self) -> bool {
        self.count(&ADDRESSING) + self.count(&REST_OF_ENVELOPE) == self.0.len()
    }

    /// Tells which carrier of messages the object is, if any. `inner` is the highest class of what
    /// was found inside the object.
    pub fn carrier(&self, inner: Option<Class>) -> Option<Class> {
        let addressing = self.count(&ADDRESSING);
        let is_envelope = match self.has("payload") {
            true => addressing >= if inner == Some(Class::Payload) { 1 } else { 2 },
            false => self.has("source") && self.has("destinations") && self.are_all_an_envelope_s(),
        };
        let is_payload = self.count(&PAYLOAD) >= 3 && self.count(&["contentType", "data"]) > 0;
        [
            (
                self.has("messages") && self.has("maxMessages"),
                Class::Response,
            ),
            (is_envelope, Class::Envelope),
            (is_payload, Class::Payload),
        ]
        .into_iter()
        .find_map(|(fits, class)| (fits && inner < Some(class)).then_some(class))
    }

    /// Whether an object that is cut off after these names was going to carry a message.
    pub fn begin_a_carrier(&self) -> bool {
        let addressing = self.count(&ADDRESSING);
        let in_payload = self.count(&PAYLOAD);
        let is_only_ours = match (addressing, in_payload) {
            (0, 0) => self.0 == [b"payload"] || self.0 == [b"messages"],
            (0, _) => in_payload == self.0.len() && self.0 != [b"data"],
            _ => self.are_all_an_envelope_s(),
        };
        is_only_ours || addressing + usize::from(self.has("payload")) >= 2 || in_payload >= 3
    }
}

struct Known {
    kind: Kind,
    required: Vec<String>,
    all: Vec<String>,
}

impl Known {
    fn of(kind: Kind) -> Self {
        let list = |keyword| parts::child(kind.schema(), keyword).unwrap_or_default();
        let mut all = Vec::new();
        parts::for_each_child(list("properties"), |name, _| all.push(name.to_owned()));
        let required = serde_json::from_str(list("required")).unwrap_or_default();
        Self {
            kind,
            required,
            all,
        }
    }

    fn has_required(&self, names: &Names<'_>) -> bool {
        !self.required.is_empty() && self.required.iter().all(|name| names.has(name))
    }
}

/// Recognises the objects of [`Class::Loose`].
pub struct Loose {
    given: Option<Known>,
    messages: Vec<Known>,
}

impl Loose {
    pub fn new(given: Option<Kind>) -> Self {
        let messages = MessageType::all()
            .iter()
            .map(|&kind| Known::of(Kind::Message(kind)));
        Self {
            given: given.map(Known::of),
            messages: messages.collect(),
        }
    }

    /// Whether the object has a property of the type that `--type` names.
    pub fn may_be_given(&self, names: &Names<'_>) -> bool {
        self.given
            .as_ref()
            .is_some_and(|it| names.count(&it.all) > 0)
    }

    pub fn fits(&self, names: &Names<'_>, text: &[u8], is_outermost: bool) -> bool {
        if !is_outermost {
            let is_message = |it: &&Known| !matches!(it.kind, Kind::Transport(_));
            return self
                .given
                .as_ref()
                .filter(is_message)
                .is_some_and(|it| it.has_required(names));
        }
        let carriers = [
            shape::PAYLOAD,
            shape::ENVELOPE,
            shape::REQUEST,
            shape::ITEM,
            shape::RESPONSE,
        ];
        let is_plain =
            shape::by_names(|name| names.has(name), 2).is_some_and(|it| !carriers.contains(&it));
        let is_valid = |known: &Known| {
            let kind = known.kind.message();
            let text = str::from_utf8(text).ok();
            known.has_required(names)
                && kind
                    .zip(text)
                    .is_some_and(|(kind, text)| kind.parse(text).is_ok())
        };
        is_plain
            || names.0 == [b"destinations"]
            || self.may_be_given(names)
            || (self.given.is_none() && self.messages.iter().any(is_valid))
    }
}

/// Finds `schemaId` as the quoted name of a property, in any kind of quotes. That name betrays a
/// payload even where no JSON can be read.
pub fn mark_in(text: &[u8]) -> Option<usize> {
    const NAME: &[u8] = b"schemaId";
    static FINDER: LazyLock<Finder<'_>> = LazyLock::new(|| Finder::new(NAME));
    FINDER.find_iter(text).find(|at| {
        let after = &text[at + NAME.len()..];
        let after = &after[..after.len().min(24)];
        let is_quoted = matches!(after.first(), Some(b'"' | b'\'' | b'\\' | b'&' | b'%'));
        is_quoted && (after.contains(&b':') || after.starts_with(b"%22%3"))
    })
}
