//! Times and birth dates, as a German control centre writes them.

use std::time::SystemTime;

use fastrand::Rng;
use serde_json::Value;
use ucri2_types::Timestamp;
use ucri2_types::jiff::{self, Span, tz::TimeZone};

/// Spelt out, so that no time zone database is needed.
const GERMANY: &str = "CET-1CEST,M3.5.0,M10.5.0/3";
const QUARTER_HOUR: i64 = 900;

fn german(second: i64) -> Option<Timestamp> {
    let instant = jiff::Timestamp::from_second(second).ok()?;
    let offset = TimeZone::posix(GERMANY).ok()?.to_offset(instant);
    Timestamp::new(offset.to_datetime(instant), offset).ok()
}

fn second_of(time: SystemTime) -> Option<i64> {
    Some(jiff::Timestamp::try_from(time).ok()?.as_second())
}

/// So many `seconds` from `now`. A later time is a planned one, and so on a quarter of an hour.
pub fn timestamp(now: SystemTime, seconds: i64) -> Option<String> {
    let mut second = second_of(now)?.checked_add(seconds)?;
    if seconds > 0 {
        second = second.checked_add(QUARTER_HOUR - second.rem_euclid(QUARTER_HOUR))?;
    }
    Some(german(second)?.to_string())
}

/// Of someone who is so many `years` old.
pub fn birth_date(now: SystemTime, years: i64, rng: &mut Rng) -> Option<String> {
    // The margin keeps the age true in every time zone.
    let age = Span::new().try_years(years).ok()?.days(rng.i64(2..=360));
    Some(
        german(second_of(now)?)?
            .local()
            .date()
            .checked_sub(age)
            .ok()?
            .to_string(),
    )
}

pub fn year(now: SystemTime) -> Option<i16> {
    Some(german(second_of(now)?)?.local().year())
}

/// The second that a timestamp names.
pub fn read(value: &Value) -> Option<i64> {
    Some(value.as_str()?.parse::<jiff::Timestamp>().ok()?.as_second())
}

/// The latest timestamp anywhere in `value`.
pub fn latest(value: &Value) -> Option<i64> {
    match value {
        Value::Array(items) => items.iter().filter_map(latest).max(),
        Value::Object(members) => members.values().filter_map(latest).max(),
        _ => read(value),
    }
}
