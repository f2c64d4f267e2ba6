//! Splitting a file into records loses nothing but white space, and keeps their order.

#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../../src/input/mod.rs"]
mod input;

fn without_space(text: &str) -> String {
    text.replace(|c: char| c.is_ascii_whitespace() || c == '\u{feff}', "")
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let records: Vec<_> = input::Records::new(bytes)
        .unwrap()
        .map(Result::unwrap)
        .collect();
    assert!(records.is_sorted_by(|a, b| a.line < b.line));
    let Some(text) = str::from_utf8(bytes)
        .ok()
        .filter(|text| !text.contains('\0'))
    else {
        return;
    };
    let joined: String = records
        .iter()
        .map(|record| record.text.as_deref().unwrap())
        .collect();
    assert_eq!(without_space(&joined), without_space(text));
    if serde_json::from_str::<serde_json::Value>(text).is_ok() {
        assert_eq!(records.len(), 1);
    }
});
