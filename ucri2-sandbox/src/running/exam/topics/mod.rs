//! The checks, by topic. Each is a short script: send this, expect that.

mod answering;
mod entry;
mod hindsight;
mod rebuilding;
mod receiving;
mod repeats;
mod resends;
mod review;
mod senders;
mod sending;
mod shapes;
mod trouble;
mod verifying;
