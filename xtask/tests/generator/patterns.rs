//! Translated patterns against regress, an ECMA-262 engine.

#[path = "../../../ucri2-types/src/wire/rules/automaton.rs"]
mod automaton;

use fastrand::Rng;
use xtask::pattern::{ascii_run, translate};

const PIECES: &[&str] = &[
    "a",
    "b",
    "0",
    "ä",
    "🚒",
    "-",
    "&",
    "~",
    " ",
    "#",
    ".",
    "^",
    "$",
    "|",
    "(",
    ")",
    "(?:",
    "(?<n>",
    "[",
    "[^",
    "]",
    "[a-c]",
    "[--0]",
    "*",
    "+",
    "?",
    "{2}",
    "{1,}",
    "{0,2}",
    r"\d",
    r"\D",
    r"\w",
    r"\W",
    r"\s",
    r"\S",
    r"\b",
    r"\B",
    r"\n",
    r"\.",
    r"\/",
    r"\-",
    r"\0",
    r"\cJ",
    r"\x41",
    r"\u00e4",
    r"\u{1F692}",
    r"\uD83D\uDE92",
    r"\p{Lu}",
    r"\P{L}",
];
const CHARS: &[char] = &[
    'a', 'b', 'A', '0', '٤', 'ä', '🚒', '-', '.', '&', ' ', '\n', '\r', '\u{85}', '\u{feff}',
    '\u{8}',
];

/// As the generated code matches.
fn matcher(translated: &str) -> Box<dyn Fn(&str) -> bool> {
    let Some(table) = xtask::automaton::table(translated) else {
        let engine = regex_lite::Regex::new(translated).unwrap();
        return Box::new(move |text| engine.is_match(text));
    };
    let automaton = automaton::Automaton::new(&table.class_starts, table.rows.leak());
    Box::new(move |text| automaton.matches(text))
}

fn assert_agrees(source: &str, translated: &str, texts: &[impl AsRef<str>]) {
    let matches = matcher(translated);
    for text in texts.iter().map(AsRef::as_ref) {
        let wanted = regress::Regex::with_flags(source, "u")
            .unwrap()
            .find(text)
            .is_some();
        assert_eq!(
            regex::Regex::new(translated).unwrap().is_match(text),
            wanted,
            "{source} on {text:?}"
        );
        assert_eq!(matches(text), wanted, "{source} on {text:?}");
        if let Some(run) = ascii_run(translated) {
            let fits = (run.min..=run.max.unwrap_or(u32::MAX)).contains(&(text.len() as u32));
            assert_eq!(
                fits && text.bytes().all(|c| c < 128 && run.allowed >> c & 1 == 1),
                wanted,
                "{source} on {text:?}"
            );
        }
    }
}

#[test]
fn where_the_two_dialects_differ() {
    for (source, texts) in [
        (r"^\d{1,2}$", &["42", "٤٢", "42\n", "", "123"][..]),
        (
            r"^\w+\s.$",
            &["a\u{feff}b", "ä b", "a\u{85}b", "a \r", "a \u{2028}"],
        ),
        ("^(?:a+)?$", &["", "aa"]),
        ("^[a&&b~~[]+$", &["&", "~", "[", "c"]),
        ("^[^]$|[]", &["\n", ""]),
        (r"a\b", &["aä", "ab"]),
        (r"\B", &["aäa", "ä"]),
        (
            r"a[ab]{20}\b",
            &["aaaaaaaaaaaaaaaaaaaaaä", "aaaaaaaaaaaaaaaaaaaa"],
        ),
    ] {
        let translated = translate(source).unwrap();
        assert_agrees(source, &translated, texts);
    }
}

#[test]
fn random_patterns_match_alike() {
    let mut rng = Rng::with_seed(112);
    let mut valid = 0;
    for _ in 0..1_000 {
        let body: String = (0..rng.usize(1..6))
            .map(|_| PIECES[rng.usize(..PIECES.len())])
            .collect();
        let source = if rng.bool() {
            format!("^{body}$")
        } else {
            body
        };
        let translated = translate(&source);
        assert_eq!(
            translated.is_ok(),
            regress::Regex::with_flags(&source, "u").is_ok(),
            "{source}"
        );
        let Ok(translated) = translated else { continue };
        valid += 1;
        let texts = [(); 6].map(|()| {
            String::from_iter((0..rng.usize(..4)).map(|_| CHARS[rng.usize(..CHARS.len())]))
        });
        assert_agrees(&source, &translated, &texts);
    }
    assert!(valid > 300);
}
