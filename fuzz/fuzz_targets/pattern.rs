//! A translated pattern matches what an ECMA-262 engine matches. The input is a pattern, a line
//! feed, and a text.

#![no_main]

use xtask::pattern;

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (source, text) = input.split_once('\n').unwrap_or((input, ""));
    // The second opinion backtracks, so it gets only small cases.
    let has_large_count = source
        .as_bytes()
        .windows(3)
        .any(|w| w.iter().all(u8::is_ascii_digit));
    let repetitions = source.matches(['*', '+', '{']).count();
    if source.len() > 40 || text.len() > 8 || has_large_count || repetitions > 3 {
        return;
    }
    if let Ok(translated) = pattern::translate(source) {
        let wanted = regress::Regex::with_flags(source, "u")
            .unwrap()
            .find(text)
            .is_some();
        assert_eq!(
            regex::Regex::new(&translated).unwrap().is_match(text),
            wanted
        );
    }
});
