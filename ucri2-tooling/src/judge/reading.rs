//! Lets the library read a text as the kind of document that it is, if possible in one pass.

use ucri2_types::transport::{Batch, ReceivedItem, v2_0};
use ucri2_types::{Data, Error, Message, MessageType, Mode, Report, WarningKind, common};

use super::carrier::Carrier;
use super::shape::{self, Shape};
use crate::kind::Kind;
use ucri2_types::tooling::split;

#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
pub enum Reading {
    Bare(MessageType, Report<Message>),
    Common(Report<common::Request>),
    Untyped,
    Carried(&'static str, Report<()>, Option<Carrier>),
    Response(Result<Batch, Error>),
    /// The text is a transport object that carries no message. Its JSON is present if it is valid.
    Plain(&'static str, Report<()>, Option<String>),
}

impl Reading {
    pub fn of(text: &str, given: Option<Kind>, mode: Mode) -> Self {
        if let Some(Kind::Transport(name)) = given {
            return Self::with_shape(text, Some(name), None, mode);
        }
        if given == Some(Kind::Common) {
            return Self::Common(ucri2_types::inspect(text, mode));
        }
        let bare_type = given.and_then(Kind::message);
        // Finding the shape takes a pass of its own, which a right guess saves.
        let guess = shape::guess(text);
        let guessed = Self::with_shape(text, guess, bare_type, mode);
        let is_right = match &guessed {
            Self::Bare(_, report) => report.value.is_some(),
            Self::Carried(_, _, carrier) => carrier.as_ref().is_some_and(Carrier::is_unmistakable),
            Self::Response(batch) => batch.as_ref().is_ok_and(|batch| batch.errors.is_empty()),
            Self::Untyped | Self::Common(_) | Self::Plain(..) => false,
        };
        match (!is_right).then(|| shape::of(text, bare_type)) {
            Some(shape) if shape != guess => Self::with_shape(text, shape, bare_type, mode),
            _ => guessed,
        }
    }

    fn with_shape(text: &str, shape: Shape, bare_type: Option<MessageType>, mode: Mode) -> Self {
        let Some(name) = shape else {
            return bare_type.map_or(Self::Untyped, |kind| {
                Self::Bare(kind, kind.inspect(text, mode))
            });
        };
        let input = Input { name, text, mode };
        match name {
            shape::PAYLOAD => input.carried(Carrier::Payload),
            shape::ENVELOPE => input.carried(Carrier::Envelope),
            shape::REQUEST => input.carried(Carrier::Request),
            "senderRequestP2P" => input.carried(Carrier::Relayed),
            "senderResponse" => input.carried(Carrier::Accepted),
            shape::ITEM => Self::item(&ReceivedItem::inspect(text, mode)),
            // The library takes an empty HTTP body for an empty batch, but an empty file is an
            // error.
            shape::RESPONSE if text.is_empty() => input.plain::<v2_0::ReceiverResponse>(),
            shape::RESPONSE => Self::Response(Batch::inspect(text, mode)),
            "appRef" => input.plain::<v2_0::AppRef>(),
            "commParticipant" => input.plain::<v2_0::CommParticipant>(),
            "commParticipantList" => input.plain::<v2_0::CommParticipantList>(),
            "error" => input.plain::<v2_0::Error>(),
            "info" => input.plain::<v2_0::Info>(),
            "messageRef" => input.plain::<v2_0::MessageRef>(),
            "receiverRequest" => input.plain::<v2_0::ReceiverRequest>(),
            _ => Self::Untyped,
        }
    }

    pub fn item(item: &ReceivedItem) -> Self {
        let mut report = item.report().clone();
        let is_whole = report
            .warnings
            .iter()
            .all(|it| it.kind() != WarningKind::LeftOut);
        let carrier = report.value.take().and_then(|envelope| match is_whole {
            true => envelope.try_into().ok().map(Carrier::Item),
            false => Some(Carrier::Salvaged(envelope)),
        });
        Self::Carried(shape::ITEM, split(report).0, carrier)
    }
}

struct Input<'a> {
    name: &'static str,
    text: &'a str,
    mode: Mode,
}

impl Input<'_> {
    fn carried<T: Data>(self, wrap: fn(T) -> Carrier) -> Reading {
        let (report, value) = split(ucri2_types::inspect(self.text, self.mode));
        Reading::Carried(self.name, report, value.map(wrap))
    }

    fn plain<T: Data>(self) -> Reading {
        let (report, value) = split(ucri2_types::inspect::<T>(self.text, self.mode));
        Reading::Plain(
            self.name,
            report,
            value.and_then(|it| serde_json::to_string(&it).ok()),
        )
    }
}
