//! What the command makes of a received item: its line, its digest and its kind.

use ucri2_client::Arrival;
use ucri2_tooling::layout;
use ucri2_types::flow::{AppVersion, DeliveryOutcome, awaits_answer};
use ucri2_types::tooling::{Act, part_of, with_act};
use ucri2_types::transport::ReceivedItem;
use ucri2_types::{Message, Mode};

use crate::commands::state::{Mark, digest_of_item};
use crate::console::portable_json;

/// Gives the item as a program or a file gets it.
pub fn line_of(arrival: &Arrival) -> String {
    portable_json(&layout::compact(arrival.text())).into_owned() + "\n"
}

pub fn mark_of(arrival: &Arrival) -> Mark {
    Mark {
        digest: digest_of(arrival.unverified_item()),
        is_trusted: arrival.message().is_ok(),
    }
}

pub fn digest_of_text(item: &str) -> String {
    digest_of(&ReceivedItem::inspect(item, Mode::Normal))
}

fn digest_of(item: &ReceivedItem) -> String {
    digest_of_item(item.envelope().ok().map(|it| it.message_id), item.text())
}

/// Whether `send --wait` may be waiting for this: a decision, a response or a delivery status.
pub fn is_awaited(message: &Message) -> bool {
    let act = part_of(message.message_type()).map(|part| part.act);
    matches!(act, Some(Act::Decide | Act::Respond))
        || DeliveryOutcome::reported_by(message).is_some()
}

/// Gives the value of `UCRI2_KIND` for a trusted message, which spares a handler a JSON parser.
pub fn kind_of(message: &Message) -> &'static str {
    let kind = message.message_type();
    let app = AppVersion::find(kind.app_id(), kind.app_version());
    let is_decided = app.is_ok_and(|app| with_act(app, Act::Decide).is_some());
    match DeliveryOutcome::reported_by(message) {
        Some(DeliveryOutcome::Delivered) => "delivered",
        Some(_) => "undelivered",
        None if !awaits_answer(message) => "other",
        None if is_decided => "request",
        None => "query",
    }
}
