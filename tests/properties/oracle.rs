//! The jsonschema crate as a second judge, with formats as the contract has them.

use std::path::Path;
use std::sync::LazyLock;

use jsonschema::{ValidationOptions, Validator};
use regex::Regex;
use ucri2_types::Mode;

use crate::support::read_json;

static UUID: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new("^(?i-u)(urn:uuid:)?[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}$").unwrap()
});
static DATE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new("^([0-9]{4})-([0-9]{2})-([0-9]{2})$").unwrap());
static TIMESTAMP: LazyLock<Regex> = LazyLock::new(|| {
    let time = r"(?<h>[01][0-9]|2[0-3]):(?<m>[0-5][0-9]):(?<s>[0-5][0-9]|60)(\.[0-9]+)?";
    let zone = r"(?<zone>[Zz]|(?<sign>[+-])(?<zh>[01][0-9]|2[0-3])(:?(?<zm>[0-5][0-9]))?)?";
    Regex::new(&format!(
        r"^(?<date>.{{10}})[Tt\x{{feff}}\s--\x85]{time}{zone}$"
    ))
    .unwrap()
});

fn is_date(text: &str, mode: Mode) -> bool {
    if mode == Mode::Normal && text.len() == 8 && text.is_ascii() {
        return is_date(
            &[&text[..4], &text[4..6], &text[6..]].join("-"),
            Mode::Strict,
        );
    }
    DATE.captures(text).is_some_and(|parts| {
        let [year, month, day] = parts.extract().1.map(|part| part.parse::<u32>().unwrap());
        let days = match month {
            2 if year % 400 == 0 || (year % 4 == 0 && year % 100 != 0) => 29,
            2 => 28,
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        };
        (1..=12).contains(&month) && (1..=days).contains(&day)
    })
}

fn is_timestamp(text: &str, mode: Mode) -> bool {
    TIMESTAMP.captures(text).is_some_and(|parts| {
        let number = |name| {
            parts
                .name(name)
                .map_or(0, |part| part.as_str().parse::<i32>().unwrap())
        };
        let sign = if parts.name("sign").is_some_and(|sign| sign.as_str() == "-") {
            -1
        } else {
            1
        };
        let utc_minute = number("h") * 60 + number("m") - sign * (number("zh") * 60 + number("zm"));
        is_date(&parts["date"], Mode::Strict)
            && (number("s") < 60 || utc_minute.rem_euclid(1440) == 1439)
            && (mode == Mode::Normal || parts.name("zone").is_some())
    })
}

pub fn options(mode: Mode) -> ValidationOptions<'static> {
    jsonschema::options()
        .should_validate_formats(true)
        .with_format("uuid", |text: &str| UUID.is_match(text))
        .with_format("date", move |text: &str| is_date(text, mode))
        .with_format("date-time", move |text: &str| is_timestamp(text, mode))
}

/// Judges by the source file, so that nothing of the generator is in the verdict.
pub fn for_file(file: &Path, mode: Mode) -> Validator {
    let escaped = file
        .to_str()
        .unwrap()
        .replace('\\', "/")
        .into_bytes()
        .into_iter()
        .map(|byte| match byte {
            b'/' | b'.' | b':' | b'-' | b'_' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => {
                char::from(byte).to_string()
            }
            _ => format!("%{byte:02X}"),
        });
    let uri = format!(
        "file:///{}",
        escaped.collect::<String>().trim_start_matches('/')
    );
    options(mode)
        .with_base_uri(uri)
        .build(&read_json(file))
        .unwrap()
}
