//! From the wire to a typed value: a deserializer feeds incoming values into sinks.

mod builtin;
mod deserialize;
mod incoming;
mod text;

pub(crate) use builtin::is_strictly;
pub(crate) use deserialize::{Scalar, deserialize, deserialize_scalar, feed};
pub(crate) use incoming::{
    Entry, EntrySink, FieldSink, Incoming, Items, Members, Read, Reader, Root, ValueSink,
};
pub(crate) use text::{explain, inspect, parse, parse_delivered};
