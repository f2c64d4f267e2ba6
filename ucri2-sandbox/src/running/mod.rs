//! The sandbox that runs. Its `world` has no I/O: the `server`, the `faults` before it, the
//! `partner` and the `journal`. `http` gives it a network, and the `page` and the
//! `exam` read the journal.

mod builder;
mod config;
mod exam;
mod faults;
mod handle;
mod http;
mod journal;
pub(crate) mod kept;
mod keys;
mod page;
mod partner;
mod server;
mod shared;
mod world;

pub use builder::{Builder, Hold, Settings, held};
pub use config::Config;
pub use exam::{Basis, Check, Grade};
pub use faults::Fault;
pub use handle::Sandbox;
pub use journal::Event;
pub use partner::Answer;
