//! From a typed value to the wire: it is seen as JSON, checked, and handed to a serializer.

mod check;
mod json_ref;
mod serialize;

pub(crate) use check::{check, judge_uniqueness};
pub(crate) use json_ref::{AsJson, Entries, JsonRef, List, Object, Unchecked};
pub(crate) use serialize::{serialize, to_text, write_member};
