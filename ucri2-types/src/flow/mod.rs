//! Who sends what, in which order, and what a participant may leave out.
//!
//! [`AppVersion`] knows the roles, and [`Tracker`] checks the order. Replies are methods on the
//! messages that they answer, such as `Incident::accept`.

mod app_version;
mod exchange;
mod recent_ids;
mod tracker;
mod violation;

pub use app_version::{AppVersion, Role};
pub use exchange::{Exchange, ExchangeKey, State};
pub use tracker::{Outcome, Tracker};
pub use violation::{Violation, ViolationKind};
