//! What TYPE can name: a message of an app, the common request, or an object of the transport API.

use std::{fmt, str::FromStr};

use ucri2_types::MessageType;
use ucri2_types::transport::v2_0::SCHEMAS;

const COMMON: &str = "common/request";
const TRANSPORT: &str = "transport/2.0.0/";

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Message(MessageType),
    Common,
    /// One of the names in [`SCHEMAS`].
    Transport(&'static str),
}

impl Kind {
    pub fn transport() -> impl Iterator<Item = Self> {
        SCHEMAS.iter().map(|(name, _)| Self::Transport(name))
    }

    pub fn message(self) -> Option<MessageType> {
        match self {
            Self::Message(kind) => Some(kind),
            Self::Common | Self::Transport(_) => None,
        }
    }

    pub fn schema(self) -> &'static str {
        match self {
            Self::Message(kind) => kind.schema(),
            Self::Common => ucri2_types::tooling::COMMON_REQUEST,
            Self::Transport(name) => SCHEMAS
                .iter()
                .find(|it| it.0 == name)
                .map_or("{}", |it| it.1),
        }
    }
}

impl FromStr for Kind {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text == COMMON {
            return Ok(Self::Common);
        }
        if text.split('/').next() == Some("common")
            && MessageType::all().iter().all(|it| it.app_id() != "common")
        {
            return Err(format!("the common request is {COMMON}"));
        }
        if text.split('/').next() == Some("transport") {
            let names = Vec::from_iter(SCHEMAS.iter().map(|it| it.0)).join(", ");
            let found = Self::transport().find(|kind| kind.to_string() == text);
            return found.ok_or_else(|| {
                format!("a transport object is {TRANSPORT}NAME, with one of {names}")
            });
        }
        text.parse()
            .map(Self::Message)
            .map_err(|error: ucri2_types::Error| {
                let part = match error.code() {
                    461 => "APP",
                    462 => "VERSION",
                    _ => "SCHEMA",
                };
                let hint = match error.suggestion() {
                    Some(name) => format!("did you mean `{name}`?"),
                    None => "`ucri2 list` shows every APP/VERSION/SCHEMA".to_owned(),
                };
                format!("{part} {}; {hint}", error.rule())
            })
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Message(kind) => kind.fmt(f),
            Self::Common => f.write_str(COMMON),
            Self::Transport(name) => write!(f, "{TRANSPORT}{name}"),
        }
    }
}
