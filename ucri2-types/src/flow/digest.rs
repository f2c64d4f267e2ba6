//! Tells a repeat from a different message, without keeping personal data.
//!
//! Saved trackers hold these digests, so the recipe may never change. It is 64-bit FNV-1a, spelt
//! out because the standard library's hashers and serde_json's spelling of floats may change.

use crate::wire::JsonRef;

const START: u64 = 0xcbf2_9ce4_8422_2325;
const PRIME: u64 = 0x0000_0100_0000_01b3;

pub(super) fn of_nodes(nodes: &[JsonRef<'_>]) -> u64 {
    nodes.iter().fold(START, |digest, &node| add(digest, node))
}

pub(super) fn of_bytes(bytes: &[u8]) -> u64 {
    mix(START, bytes)
}

fn mix(digest: u64, bytes: &[u8]) -> u64 {
    let step = |digest: u64, &byte| (digest ^ u64::from(byte)).wrapping_mul(PRIME);
    bytes.iter().fold(digest, step)
}

fn add(digest: u64, node: JsonRef<'_>) -> u64 {
    let tagged = |tag: u8, number: u64| mix(mix(digest, &[tag]), &number.to_le_bytes());
    let text = |text: &str| mix(tagged(b's', text.len() as u64), text.as_bytes());
    match node {
        JsonRef::Absent | JsonRef::Null => tagged(b'0', 0),
        JsonRef::Bool(value) => tagged(b'b', value.into()),
        JsonRef::Integer(integer) => tagged(b'i', integer as u64),
        // Adding zero makes -0 the same as 0.
        JsonRef::Float(float) => tagged(b'f', (float + 0.0).to_bits()),
        JsonRef::Untyped(number) => {
            let whole = number.as_i128().map(|whole| whole as u64);
            match (whole, number.as_f64().unwrap_or_default()) {
                (Some(whole), _) => tagged(b'i', whole),
                (None, float) if float.fract() == 0.0 => tagged(b'i', float as i128 as u64),
                (None, float) => tagged(b'f', float.to_bits()),
            }
        }
        JsonRef::Text(value) => text(value),
        JsonRef::Uuid(uuid) => text(&uuid.to_string()),
        JsonRef::Date(date) => date.with_text(text),
        JsonRef::Timestamp(timestamp) => timestamp.with_text(text),
        JsonRef::List(list) => (0..list.len())
            .map(|index| list.item(index))
            .fold(tagged(b'[', list.len() as u64), add),
        JsonRef::Object(_) => {
            let mut members = node.members();
            members.sort_by_key(|&(name, _)| name);
            let start = tagged(b'{', members.len() as u64);
            members.into_iter().fold(start, |digest, (name, value)| {
                add(add(digest, JsonRef::Text(name)), value)
            })
        }
    }
}
