//! A timestamp that is read is written stably, and jiff takes the result for the same instant.

#![no_main]

use ucri2_types::Timestamp;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(timestamp) = text.parse::<Timestamp>() {
        let written = timestamp.to_string();
        let again: Timestamp = written.parse().unwrap();
        assert_eq!((again, again.to_string()), (timestamp, written.clone()));
        assert_eq!(
            written.parse::<jiff::Timestamp>().ok(),
            timestamp.try_into().ok()
        );
    }
});
