//! The machine by itself: each rule once, and receiving as a whole in seeded runs.

mod directory;
mod inquiries;
mod ledger;
mod receiving;
mod requests;
mod rig;
mod server;
