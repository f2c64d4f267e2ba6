//! The machine by itself: each rule once, and all together in seeded runs.

mod receiving;
mod server;
