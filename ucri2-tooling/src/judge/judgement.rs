//! Defines the results of judging a document.

use super::carrier::Carrier;
use super::findings::{Place, Remark, Remarks};
use crate::kind::Kind;
use ucri2_types::Message;
use ucri2_types::signing::Verdict;
use ucri2_types::transport::{AnyEnvelope, ReceivedItem};

pub(super) const NOT_JSON: u16 = 465;

/// The judgements on a whole document.
#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
pub enum Judged {
    One(Judgement),
    /// The document is a receive response. `frame` is present only if something outside the items
    /// is wrong.
    Response {
        items: Vec<(ReceivedItem, Judgement)>,
        frame: Option<Judgement>,
    },
}

/// The judgement on one message, or on one transport object that carries none.
pub struct Judgement {
    pub line: usize,
    /// This pointer leads from the document to what was judged.
    pub prefix: String,
    /// The message's type, or that of a transport object which carries none.
    pub subject: Option<Kind>,
    /// The transport object that the text was read as.
    pub wrapper: Option<Kind>,
    pub content: Content,
    pub findings: Remarks,
    /// The verdict is present if an envelope was checked against a registry.
    pub signature: Option<Verdict>,
}

/// What could be read of a text.
#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
pub enum Content {
    Nothing,
    /// The text is a bare message that fits some type, so only `--type` is missing.
    NeedsType,
    Bare(Message),
    Common(ucri2_types::common::Request),
    /// The message is absent if it is invalid or encrypted. If the envelope is invalid, the carrier
    /// is its payload alone.
    Carried(Carrier, Option<Message>),
    /// This is the JSON of a valid transport object that carries no message.
    Plain(String),
}

impl Judged {
    /// Yields each judgement with the text that it is about. `document` is the text that was
    /// judged.
    pub fn each<'a>(&'a self, document: &'a str) -> impl Iterator<Item = (&'a Judgement, &'a str)> {
        let (items, whole) = match self {
            Self::One(judgement) => (&[][..], Some(judgement)),
            Self::Response { items, frame } => (&items[..], frame.as_ref()),
        };
        let items = items
            .iter()
            .map(|(item, judgement)| (judgement, item.text()));
        items.chain(whole.map(|judgement| (judgement, document)))
    }

    pub fn each_mut(&mut self) -> impl Iterator<Item = &mut Judgement> {
        let (items, whole) = match self {
            Self::One(judgement) => (&mut [][..], Some(judgement)),
            Self::Response { items, frame } => (&mut items[..], frame.as_mut()),
        };
        items
            .iter_mut()
            .map(|(_, judgement)| judgement)
            .chain(whole)
    }
}

impl Judgement {
    pub(super) fn new(place: Place<'_>, findings: Remarks) -> Self {
        Self {
            line: place.line,
            prefix: place.prefix.to_owned(),
            subject: None,
            wrapper: None,
            content: Content::Nothing,
            findings,
            signature: None,
        }
    }

    /// Judges input that could not even be decoded to a text.
    pub fn unreadable(line: usize, why: &str) -> Self {
        Self::new(
            Place::new("", line),
            Remarks::error(NOT_JSON, Remark::on_input(line, why)),
        )
    }

    pub fn is_valid(&self) -> bool {
        self.findings.errors.is_empty()
    }

    /// Whether the document itself, and not a message inside it, is unreadable as JSON.
    pub fn is_not_json(&self) -> bool {
        self.carrier().is_none() && self.findings.code == Some(NOT_JSON)
    }

    pub fn message(&self) -> Option<&Message> {
        match &self.content {
            Content::Bare(message) | Content::Carried(_, Some(message)) => Some(message),
            _ => None,
        }
    }

    pub fn carrier(&self) -> Option<&Carrier> {
        match &self.content {
            Content::Carried(carrier, _) => Some(carrier),
            _ => None,
        }
    }

    pub fn envelope(&self) -> Option<&dyn AnyEnvelope> {
        self.carrier()?.envelope()
    }

    pub(super) fn signed(mut self, verdict: Option<Verdict>, place: Place<'_>) -> Self {
        if let Some(verdict) = verdict {
            self.findings = self.findings.and(Remarks::on_signature(verdict, place));
        }
        Self {
            signature: verdict,
            ..self
        }
    }
}
