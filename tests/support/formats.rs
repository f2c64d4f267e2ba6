//! The formats as the contract has them, written apart from the library's and the generator's.

use std::net::Ipv6Addr;
use std::sync::LazyLock;

use regex::Regex;
use ucri2_types::Mode;

static UUID: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new("^(?i-u)(urn:uuid:)?[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}$").unwrap()
});
static BASE64URL: LazyLock<Regex> = LazyLock::new(|| Regex::new("^[A-Za-z0-9_-]+$").unwrap());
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

pub fn is_valid(format: &str, text: &str, mode: Mode) -> bool {
    match format {
        "uuid" => UUID.is_match(text),
        "date" => is_date(text, mode),
        "date-time" => is_timestamp(text, mode),
        "time" => is_timestamp(&format!("2026-05-04T{text}"), Mode::Strict),
        "base64url" => mode == Mode::Normal || BASE64URL.is_match(text),
        "duration" => is_duration(text),
        "email" => is_email(text),
        "uri" => is_uri(text),
        _ => true,
    }
}

fn is_made_of(text: &str, signs: &str) -> bool {
    text.chars()
        .all(|c| c.is_ascii_alphanumeric() || signs.contains(c))
}

fn is_email(text: &str) -> bool {
    let (user, domain) = text.split_once('@').unwrap_or_default();
    let is_label = |label: &str| {
        !label.is_empty() && label.trim_matches('-') == label && is_made_of(label, "-")
    };
    user.split('.')
        .all(|atom| !atom.is_empty() && is_made_of(atom, "!#$%&'*+-/=?^_`{|}~"))
        && domain.contains('.')
        && domain.split('.').all(is_label)
}

fn is_duration(text: &str) -> bool {
    let counts = |text: &str, units: &str| {
        let mut units = units.chars();
        let is_count = |part: &str| {
            let digits = part.trim_end_matches(|c: char| !c.is_ascii_digit());
            !digits.is_empty() && units.any(|unit| part == format!("{digits}{unit}"))
        };
        !text.is_empty()
            && text
                .split_inclusive(|c: char| !c.is_ascii_digit())
                .all(is_count)
    };
    text.strip_prefix('P')
        .is_some_and(|rest| match rest.split_once('T') {
            Some((date, time)) => (date.is_empty() || counts(date, "YMD")) && counts(time, "HMS"),
            None => counts(rest, "YMD") || counts(rest, "W"),
        })
}

/// It knows only the usual bracketed hosts, which is all that the generated values have.
fn is_uri(text: &str) -> bool {
    let is_part = |part: &str, more: &str| {
        let mut escapes = part.split('%').skip(1);
        is_made_of(part, &format!("-._~!$&'()*+,;=%{more}"))
            && escapes.all(|it| {
                it.get(..2)
                    .is_some_and(|hex| hex.bytes().all(|c| c.is_ascii_hexdigit()))
            })
    };
    let (text, fragment) = text.split_once('#').unwrap_or((text, ""));
    let (text, query) = text.split_once('?').unwrap_or((text, ""));
    let (scheme, path) = text.split_once(':').unwrap_or_default();
    let has_bracketed_host = || {
        let (host, rest) = path
            .strip_prefix("//[")
            .or(path.strip_prefix("/["))?
            .split_once(']')?;
        let (port, rest) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        let is_port =
            port.is_empty() || port.strip_prefix(':')?.bytes().all(|c| c.is_ascii_digit());
        Some(host.parse::<Ipv6Addr>().is_ok() && is_port && is_part(rest, ":@/"))
    };
    scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && is_made_of(scheme, "+-.")
        && ((!path.is_empty() && is_part(path, ":@/")) || has_bracketed_host() == Some(true))
        && [query, fragment].iter().all(|part| is_part(part, ":@/?"))
}
