//! From the wire to a typed value: a deserializer feeds incoming values into sinks.

mod builtin;
mod deserialize;
mod incoming;
mod text;

pub(crate) use builtin::is_strictly;
pub(crate) use deserialize::{Scalar, deserialize, deserialize_scalar};
pub(crate) use incoming::{FieldSink, Incoming, Read, Reader};
pub(crate) use text::{explain, inspect, parse, parse_delivered};
