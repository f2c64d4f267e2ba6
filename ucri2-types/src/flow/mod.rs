//! Who sends what, in which order, and what a participant may leave out.
//!
//! [`AppVersion`] knows the roles, and [`Tracker`] checks the order. Replies are methods on the
//! messages that they answer, such as `Incident::accept`.

mod app_version;
mod delivery;
mod digest;
mod exchange;
mod exchanges;
pub(crate) mod joining;
mod key;
mod preview;
mod recent_ids;
mod sameness;
mod saved;
mod state;
mod step;
mod tracker;
mod violation;

pub use app_version::{AppVersion, Role};
pub use delivery::{DeliveryOutcome, SentMessage};
pub use exchange::Exchange;
pub use joining::{answer_to, awaits_answer, joining_ids};
pub use key::ExchangeKey;
pub use recent_ids::Seen;
pub use sameness::is_same_answer;
pub use state::State;
pub use tracker::{Outcome, Tracker};
pub use violation::{Violation, ViolationKind};
