//! A receive response, read so that no item can affect another.

use super::received_item::ReceivedItem;
use crate::error::{Error, ErrorKind};
use crate::generated::transport::v2_0::ReceiverResponse;
use crate::json::{self, outline};
use crate::report::Mode;
use crate::wire::Document;

/// The items of a receive response, each read alone.
///
/// A server relays whatever a sender puts in an envelope. Read as one
/// [`ReceiverResponse`], a single odd item would fail them all, none could be committed, and the
/// same batch would come back for ever.
///
/// ```
/// use ucri2_types::transport::Batch;
///
/// let body = br#"{"maxMessages": 9, "messages": [{"destination": "2.999.20.1", "sequenceId": 4}]}"#;
/// let batch = Batch::parse(body)?;
/// assert!(batch.items[0].decode().is_err());
/// assert_eq!(batch.items[0].commit_ref().map(|commit| commit.sequence_id), Some(4));
/// assert_eq!(batch.max_messages, Some(9));
/// assert!(Batch::parse(b"")?.items.is_empty()); // HTTP 204
/// # Ok::<(), ucri2_types::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Batch {
    /// In the order of the queue.
    pub items: Vec<ReceivedItem>,
    /// Faults outside the items, such as a missing `maxMessages`. They affect no item.
    pub errors: Vec<Error>,
    /// The response's `maxMessages`, which may be lower than what was asked for. With so many
    /// items, more may be waiting.
    pub max_messages: Option<usize>,
}

impl Batch {
    /// The most items that a response may have. Ask a server for no more.
    pub const MAX_ITEMS: usize = 10_000;

    /// Reads the body of a receive response. An empty body is an empty batch. The size limit
    /// applies to each item, not to the whole.
    ///
    /// # Errors
    ///
    /// Only if the items cannot be found: the body is not JSON, has no list of `messages`, or has
    /// more than [`MAX_ITEMS`](Self::MAX_ITEMS) of them.
    pub fn parse(body: &[u8]) -> Result<Self, Error> {
        Self::inspect(&outline::text_of(body)?, Mode::Normal)
    }

    /// Like [`parse`](Self::parse), with each item read as by [`ReceivedItem::inspect`].
    ///
    /// # Errors
    ///
    /// As for [`parse`](Self::parse).
    pub fn inspect(body: &str, mode: Mode) -> Result<Self, Error> {
        if body.trim_ascii().is_empty() {
            return Ok(Self::default());
        }
        let in_transport = |error: Error| error.in_schema_with_code(ReceiverResponse::CODE);
        let members = outline::members(body).map_err(in_transport)?;
        let list = outline::only(&members, "messages");
        outline::limit_items(list.unwrap_or_default(), Self::MAX_ITEMS)
            .map_err(|error| error.at("/messages"))?;
        let Some(texts) = list.and_then(outline::items) else {
            let error = match members.iter().any(|member| member.name() == "messages") {
                true => Error::new(ErrorKind::WrongType, "must be one array"),
                false => Error::new(ErrorKind::MissingProperty, "is required, but missing"),
            };
            return Err(in_transport(error.at("/messages")));
        };
        let ranges = || texts.iter().map(|text| outline::range(body, text));
        let all = ranges().next().zip(ranges().next_back());
        let frame = outline::blanked(body, all.map(|(first, last)| first.start..last.end));
        let mut errors = json::inspect::<ReceiverResponse>(&frame, mode).errors;
        // The frame is judged without its items, which says nothing about their number or size.
        errors.retain(|error| {
            let is_count =
                error.pointer() == "/messages" && error.kind() == ErrorKind::InvalidValue;
            texts.is_empty() || !(is_count || error.kind() == ErrorKind::TooLarge)
        });
        let items = texts.iter().map(|text| ReceivedItem::inspect(text, mode));
        let limit = outline::only(&members, "maxMessages").and_then(|it| it.parse().ok());
        Ok(Self {
            items: items.collect(),
            max_messages: limit.filter(|&limit| limit > 0),
            errors,
        })
    }
}
