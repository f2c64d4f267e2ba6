//! The sandbox that runs. Its `world` has no I/O: the `server`, the `faults` before it, the
//! `partner` and the `journal`. `http` gives it a network, and the rest reads the journal.

mod builder;
mod config;
mod faults;
mod handle;
mod http;
mod journal;
mod partner;
mod server;
mod shared;
mod world;

pub use builder::{Builder, Settings};
pub use config::Config;
pub use faults::Fault;
pub use handle::Sandbox;
pub use journal::Event;
pub use partner::Answer;
