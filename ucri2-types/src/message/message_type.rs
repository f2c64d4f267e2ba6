use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::{fmt, str::FromStr};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::info::{Act, Info, Part};
use crate::error::{Error, ErrorKind, INVALID_MESSAGE, nearest};
use crate::generated::message::{MESSAGE_TYPES, Message};
use crate::json::outline;
use crate::report::{Mode, Report};
use crate::wire;

/// One kind of message: an app, a version and a schema id. As text it is `APP/VERSION/SCHEMA`.
///
/// ```
/// use ucri2_types::MessageType;
///
/// let kind: MessageType = "incident_transfer/1.0/completion".parse()?;
/// assert!(MessageType::all().contains(&kind));
/// assert_eq!(kind.parse("{}").unwrap_err().pointer(), "/sharedIncidentId");
/// # Ok::<(), ucri2_types::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct MessageType(pub(crate) &'static Info);

impl MessageType {
    /// Every message of every enabled app, by app, version and schema id.
    pub fn all() -> &'static [Self] {
        MESSAGE_TYPES
    }

    /// The message type with these names.
    ///
    /// # Errors
    ///
    /// Codes 461, 462 and 463 for an unknown app, version or schema id, checked in that order.
    pub fn find(app_id: &str, version: &str, schema_id: &str) -> Result<Self, Error> {
        let types = Self::of_version(app_id, version)?;
        let ids = || types.iter().map(|known| known.schema_id());
        let found = types.iter().find(|known| known.schema_id() == schema_id);
        found.copied().ok_or_else(|| {
            let rule = format!("is not a message of this app, which has {}", listed(ids()));
            let error = Error::new(ErrorKind::UnknownMessage, rule).at("/schemaId");
            error.suggesting(nearest(schema_id, ids()))
        })
    }

    /// The messages of one app version. There is at least one.
    pub(crate) fn of_version(app_id: &str, version: &str) -> Result<&'static [Self], Error> {
        let Some(app) = run_of(Self::all(), Self::app_id, app_id) else {
            let ids = Self::all().iter().map(|known| known.app_id());
            let error = Error::new(ErrorKind::UnknownApp, "is not a known app").at("/appId");
            return Err(error.suggesting(nearest(app_id, ids)));
        };
        run_of(app, Self::app_version, version).ok_or_else(|| {
            let versions = listed(app.iter().map(|known| known.app_version()));
            let rule = format!("is not a version of this app, which has {versions}");
            Error::new(ErrorKind::UnknownVersion, rule).at("/appVersion")
        })
    }

    /// The `appId` of a payload with such a message.
    pub fn app_id(self) -> &'static str {
        self.0.app_id
    }

    /// The `appVersion` of a payload with such a message.
    pub fn app_version(self) -> &'static str {
        self.0.app_version
    }

    /// The `schemaId` of a payload with such a message.
    pub fn schema_id(self) -> &'static str {
        self.0.schema_id
    }

    /// The text of a self-contained JSON Schema 2020-12 for the message, with examples.
    pub fn schema(self) -> &'static str {
        self.0.schema
    }

    /// The schema's valid examples, such as a minimal message and a full one.
    ///
    /// ```
    /// let kind: ucri2_types::MessageType = "incident_transfer/1.0/incident".parse()?;
    /// assert!(kind.examples().iter().all(|example| example.message_type() == kind));
    /// # Ok::<(), ucri2_types::Error>(())
    /// ```
    pub fn examples(self) -> Vec<Message> {
        let keywords = outline::members(self.schema()).unwrap_or_default();
        let texts = outline::only(&keywords, "examples").and_then(outline::items);
        let read = texts.into_iter().flatten().map(|text| self.parse(text));
        read.flatten().collect()
    }

    /// Reads a message of this type.
    ///
    /// # Errors
    ///
    /// Code 465 if `data` is not JSON, and 464 if it breaks the schema.
    pub fn parse(self, data: &str) -> Result<Message, Error> {
        wire::parse(data, INVALID_MESSAGE, Mode::Normal, self.0.read)
    }

    /// Like [`parse`](Self::parse), in [`Mode::Strict`].
    ///
    /// # Errors
    ///
    /// As for [`parse`](Self::parse).
    pub fn parse_strict(self, data: &str) -> Result<Message, Error> {
        wire::parse(data, INVALID_MESSAGE, Mode::Strict, self.0.read)
    }

    /// Reads a message of this type, and lists every violation and warning.
    pub fn inspect(self, data: &str, mode: Mode) -> Report<Message> {
        wire::inspect(data, INVALID_MESSAGE, mode, self.0.read)
    }

    /// The error for a message of this type where one of `wanted` is needed.
    #[cold]
    pub(crate) fn is_not(self, wanted: Self) -> Error {
        Error::new(
            ErrorKind::UnexpectedMessage,
            format!("holds {self}, not {wanted}"),
        )
    }

    /// The message of the same app and version that has this act.
    pub(crate) fn sibling(self, act: Act) -> Option<(Self, &'static Part)> {
        let kinds = Self::of_version(self.app_id(), self.app_version()).ok()?;
        let mut parts = kinds
            .iter()
            .filter_map(|&kind| Some((kind, kind.0.part.as_ref()?)));
        parts.find(|(_, part)| part.act == act)
    }

    fn names(self) -> [&'static str; 3] {
        [self.app_id(), self.app_version(), self.schema_id()]
    }
}

/// The neighbours in a sorted list whose `name` is `wanted`.
fn run_of(
    types: &'static [MessageType],
    name: fn(MessageType) -> &'static str,
    wanted: &str,
) -> Option<&'static [MessageType]> {
    let start = types.iter().position(|&known| name(known) == wanted)?;
    let run = types[start..].iter();
    Some(&types[start..][..run.take_while(|&&known| name(known) == wanted).count()])
}

fn listed(names: impl Iterator<Item = &'static str>) -> String {
    let mut names: Vec<_> = names.collect();
    names.dedup();
    names.join(", ")
}

impl FromStr for MessageType {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut names = text.splitn(3, '/');
        let mut next = || names.next().unwrap_or_default();
        Self::find(next(), next(), next())
    }
}

/// As its text.
impl Serialize for MessageType {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.to_string())
    }
}

impl<'de> Deserialize<'de> for MessageType {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text: String = wire::deserialize_scalar(deserializer, wire::Scalar::Text)?;
        text.parse().map_err(de::Error::custom)
    }
}

impl PartialEq for MessageType {
    fn eq(&self, other: &Self) -> bool {
        self.names() == other.names()
    }
}

impl Eq for MessageType {}

/// In the order of [`MessageType::all`].
impl Ord for MessageType {
    fn cmp(&self, other: &Self) -> Ordering {
        let index = |kind| Self::all().iter().position(|known| known == kind);
        index(self).cmp(&index(other))
    }
}

impl PartialOrd for MessageType {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// One of the texts of [`MessageType::all`].
#[cfg(feature = "schemars")]
impl schemars::JsonSchema for MessageType {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "MessageType".into()
    }

    fn schema_id() -> std::borrow::Cow<'static, str> {
        std::any::type_name::<Self>().into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "type": "string", "enum": Self::all() })
    }
}

impl Hash for MessageType {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.names().hash(state);
    }
}

impl fmt::Display for MessageType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.names().join("/"))
    }
}

impl fmt::Debug for MessageType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
