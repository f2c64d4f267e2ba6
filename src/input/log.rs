//! Finds the JSON in a line of an application's log.

use std::ops::Range;

use serde::de::IgnoredAny;

/// One of these is in everything that carries a message.
const MARKS: [&[u8]; 2] = [br#""payload""#, br#""schemaId""#];

/// Every object that carries a message, or if there is none the longest. One that is cut off or
/// broken goes to the end of the line, so that it is reported and not skipped.
pub fn objects(line: &[u8]) -> Vec<Range<usize>> {
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(start) = memchr::memchr(b'{', &line[at..]).map(|offset| at + offset) {
        at = start + 1;
        if line[at..].trim_ascii_start().starts_with(b"\"") {
            let mut values =
                serde_json::Deserializer::from_slice(&line[start..]).into_iter::<IgnoredAny>();
            at = match values.next() {
                Some(Ok(_)) => start + values.byte_offset(),
                _ => line.len(),
            };
            found.push(start..at);
        }
    }
    if found.len() > 1 {
        let longest = found.iter().max_by_key(|range| range.len()).cloned();
        found.retain(|range| {
            MARKS
                .iter()
                .any(|mark| memchr::memmem::find(&line[range.clone()], mark).is_some())
        });
        found.extend(longest.filter(|_| found.is_empty()));
    }
    found
}
