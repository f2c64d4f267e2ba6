//! A date that is read is written as the same digits.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(date) = text.parse::<ucri2_types::Date>() {
        let written = date.to_string();
        assert!(written == text || written.replace('-', "") == text);
        assert_eq!(written.parse::<jiff::civil::Date>().ok(), Some(date.into()));
    }
});
