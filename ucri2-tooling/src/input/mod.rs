//! Cuts the bytes of a file, as people save them, into JSON texts. Memory stays bounded.

mod archive;
mod array;
mod encoding;
mod lines;
pub mod log;
mod nesting;
mod record;
mod records;
mod window;

pub use encoding::whole_text;
pub use record::Record;
pub use records::Records;
