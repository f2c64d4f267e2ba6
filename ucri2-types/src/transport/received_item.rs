//! One item of a receive response, whatever is wrong with it.

use std::fmt;

use super::received_envelope::ReceivedEnvelope;
use crate::error::Error;
use crate::generated::message::Message;
use crate::generated::transport::v2_0::{MessageRef, ReceiverResponseItem};
use crate::json::salvage::{Needed, Salvaged};
use crate::json::{self, outline};
use crate::report::{Mode, Report, WarningKind};
use crate::wire::{self, Document, Read};

const NEEDED: Needed = Needed {
    names: &[
        "ack",
        "destination",
        "messageId",
        "payload",
        "sequenceId",
        "signature",
        "source",
        "timeout",
    ],
    inner: Some(("payload", &NEEDED_IN_PAYLOAD)),
};

const NEEDED_IN_PAYLOAD: Needed = Needed {
    names: &["appId", "appVersion", "contentType", "data", "schemaId"],
    inner: None,
};

/// One item of a [`Batch`](super::Batch): its text, its commit reference, and what could be read.
///
/// A fault in `description`, `tags`, `sentDate` or an unknown property is a warning, and the
/// envelope is read without that property. Any other fault is this item's error.
#[derive(Clone)]
pub struct ReceivedItem {
    text: String,
    commit_ref: Option<MessageRef>,
    report: Report<ReceivedEnvelope>,
}

impl ReceivedItem {
    /// Reads one item, such as a line of a log. In [`Mode::Strict`] every fault is an error.
    pub fn inspect(text: &str, mode: Mode) -> Self {
        let mut report = json::inspect::<ReceiverResponseItem>(text, mode).map(Into::into);
        if report.value.is_none()
            && mode == Mode::Normal
            && let Some(salvaged) = salvage(text)
        {
            report = salvaged;
        }
        // The reference server 2.0.0 leaves the send request's list in.
        report.warnings.retain(|warning| {
            warning.kind != WarningKind::LikelyMisspelt || warning.pointer != "/destinations"
        });
        let commit_ref = match &report.value {
            Some(read) => Some(MessageRef::new(read.destination.clone(), read.sequence_id)),
            None => commit_ref_alone(text),
        };
        Self {
            text: text.to_owned(),
            commit_ref,
            report,
        }
    }

    /// The item as it came, to store it or to verify its signature. A byte that was not UTF-8
    /// shows as an escape from `\udc80` to `\udcff`.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What commits this item, and with it every fetched item whose number is not higher.
    ///
    /// It is `None` only if `destination` or `sequenceId`, which the server sets, is unreadable.
    pub fn commit_ref(&self) -> Option<&MessageRef> {
        self.commit_ref.as_ref()
    }

    /// The envelope, for a reply or a [`Tracker`](crate::flow::Tracker).
    ///
    /// # Errors
    ///
    /// The first fault in a part that the message needs.
    pub fn envelope(&self) -> Result<&ReceivedEnvelope, Error> {
        self.report.result()
    }

    /// Reads the message. This does not verify its signature.
    ///
    /// # Errors
    ///
    /// As for [`envelope`](Self::envelope), and then as for
    /// [`Payload::decode`](super::v2_0::Payload::decode).
    pub fn decode(&self) -> Result<Message, Error> {
        self.envelope()?.payload.decode()
    }

    /// Every error and warning about the envelope. Pointers start at the item.
    pub fn report(&self) -> &Report<ReceivedEnvelope> {
        &self.report
    }
}

/// Shows nothing of the content.
impl fmt::Debug for ReceivedItem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReceivedItem")
            .field("commit_ref", &self.commit_ref)
            .field("errors", &self.report.errors)
            .field("warnings", &self.report.warnings)
            .finish_non_exhaustive()
    }
}

fn salvage(text: &str) -> Option<Report<ReceivedEnvelope>> {
    let mut salvaged = Salvaged::of::<ReceiverResponseItem>(text, &NEEDED)?;
    let members = outline::members(&salvaged.text).ok()?;
    let has_date = members.iter().any(|member| member.name() == "sentDate");
    if !has_date {
        // The schema's type needs a date. This one is taken out again below.
        let comma = if members.is_empty() { "" } else { "," };
        let stand_in = format!(r#"{comma}"sentDate":"2000-01-01T00:00:00Z""#);
        let end = salvaged.text.rfind('}')?;
        salvaged.text.insert_str(end, &stand_in);
        salvaged.leave_out("/sentDate", "is required, but missing");
    }
    let report = salvaged.inspect::<ReceiverResponseItem>();
    Some(report.map(|item| ReceivedEnvelope {
        sent_date: has_date.then_some(item.sent_date),
        ..item.into()
    }))
}

fn commit_ref_alone(text: &str) -> Option<MessageRef> {
    let members = outline::members(text).ok()?;
    let destination = outline::string(&members, "destination")?.try_into().ok()?;
    let number = outline::only(&members, "sequenceId")?;
    let number = wire::parse(number, MessageRef::CODE, Mode::Normal, i64::read).ok()?;
    Some(MessageRef::new(destination, number))
}
