//! The sandbox that runs. Its `world` has no I/O: the `server`, the `faults` before it, the
//! `partner` and the `journal`. `http` gives it a network. The `exam` acts on the world, while
//! `grading` and the `page` only read the journal.

mod builder;
mod config;
mod exam;
mod faults;
mod grading;
mod handle;
mod http;
mod journal;
pub(crate) mod kept;
mod keys;
mod page;
mod partner;
mod server;
mod shared;
mod syllabus;
mod world;

pub use builder::{Builder, Hold, Settings, held};
pub use config::Config;
pub use faults::Fault;
pub use grading::{Basis, Check, Coverage, Grade, Results, Verdict};
pub use handle::{Sandbox, results_of};
pub use journal::Event;
pub use partner::Answer;
