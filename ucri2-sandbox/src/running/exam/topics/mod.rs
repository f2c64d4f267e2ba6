//! The checks, by topic. Each is a short script: send this, expect that.

mod answering;
mod entry;
mod receiving;
mod repeats;
mod review;
mod senders;
mod sending;
mod shapes;
mod trouble;
mod verifying;
