//! One module for each kind of command, and what they share.

pub mod convert;
#[cfg(feature = "network")]
mod digest;
mod doubtful;
mod files;
mod findings;
pub mod generate;
pub mod keys;
#[cfg(feature = "network")]
pub mod network;
mod output;
mod pretty;
pub mod reference;
mod registry_file;
pub mod reply;
pub mod rewrite;
#[cfg(feature = "network")]
pub mod sandbox;
mod secrets;
mod shared;
#[cfg(feature = "network")]
mod state;
pub mod trace;
pub mod validate;

use files::for_each_file;
use findings::{Origin, judge_record};
pub use shared::{Done, Failure, Status};
use shared::{cannot, counted, read_text};
