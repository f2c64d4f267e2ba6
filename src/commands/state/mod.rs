//! The state folder: the one memory of a receiver, its handlers, and each `send` and `reply`.
//!
//! The folder is a stored format, which every later release must read.

mod best_effort;
mod database;
mod error;
mod facts;
mod file_id;
mod folder;
mod mark;
mod status;
#[cfg(test)]
mod tests;

pub use best_effort::BestEffort;
pub use error::{Error, Trouble};
pub use facts::{Position, Question, State};
pub use mark::{Mark, digest_of_item};
pub use status::{Condition, Health};
