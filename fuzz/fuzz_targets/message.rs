//! Any text is refused, or read and written as a valid equal message. The first byte picks the type.

#![no_main]

use ucri2_types::flow::Tracker;
use ucri2_types::{MessageType, Mode};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((pick, Ok(text))) = bytes
        .split_first()
        .map(|(pick, rest)| (pick, str::from_utf8(rest)))
    else {
        return;
    };
    let kind = MessageType::all()[usize::from(*pick) % MessageType::all().len()];
    let parsed = kind.parse(text);
    let report = kind.inspect(text, Mode::Normal);
    assert_eq!(parsed.as_ref().ok(), report.value.as_ref());
    assert_eq!(parsed.as_ref().err(), report.errors.first());
    let Ok(message) = parsed else { return };
    _ = Tracker::new().track(&message);
    for message in message.clone().upgrade().into_iter().chain([message]) {
        let written = serde_json::to_string(&message).unwrap();
        assert_eq!(message.message_type().parse_strict(&written), Ok(message));
    }
});
