//! Words that the sandbox and the command both say.

use ucri2_types::flow::DeliveryOutcome;

/// The warning for a message with the id of another.
pub const REUSED_ID: &str = "this is a new message, but its messageId was used before";

/// Says what became of a message, in words that follow a subject such as "The request".
pub fn status_in_words(outcome: DeliveryOutcome) -> &'static str {
    match outcome {
        DeliveryOutcome::Delivered => "was delivered (200)",
        DeliveryOutcome::TimedOut => "was not delivered in time (504), though it may still arrive",
        _ => "was not delivered: the other server refused it (502)",
    }
}
