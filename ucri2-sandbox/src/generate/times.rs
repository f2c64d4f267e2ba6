//! Makes timestamps and birth dates, by default as a German control centre writes them.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use fastrand::Rng;
use serde_json::Value;
use ucri2_types::Timestamp;
use ucri2_types::jiff::{self, Span, tz::TimeZone};

/// The zone is spelt out, so that no time zone database is needed.
const GERMANY: &str = "CET-1CEST,M3.5.0,M10.5.0/3";
const QUARTER_HOUR: i64 = 900;
/// Each offset stands with its minutes east of UTC.
const OFFSETS: [(&str, i64); 6] = [
    ("Z", 0),
    ("+01:00", 60),
    ("+02:00", 120),
    ("+00:00", 0),
    ("-05:00", -300),
    ("+05:30", 330),
];

fn german(second: i64) -> Option<Timestamp> {
    let instant = jiff::Timestamp::from_second(second).ok()?;
    let offset = TimeZone::posix(GERMANY).ok()?.to_offset(instant);
    Timestamp::new(offset.to_datetime(instant), offset).ok()
}

fn second_of(time: SystemTime) -> Option<i64> {
    Some(jiff::Timestamp::try_from(time).ok()?.as_second())
}

/// Writes the German time so many `seconds` from `now`. A time in the future is a planned one, so it
/// is rounded up to a quarter of an hour.
pub fn timestamp(now: SystemTime, seconds: i64) -> Option<String> {
    let mut second = second_of(now)?.checked_add(seconds)?;
    if seconds > 0 {
        second = second.checked_add(QUARTER_HOUR - second.rem_euclid(QUARTER_HOUR))?;
    }
    Some(german(second)?.to_string())
}

/// Writes the time so many `seconds` from `now`, with any offset, and perhaps with a fraction.
pub fn timestamp_anywhere(now: SystemTime, seconds: i64, rng: &mut Rng) -> Option<String> {
    let (offset, minutes) = rng.choice(&OFFSETS[..])?;
    let now = now.duration_since(UNIX_EPOCH).ok()?.as_secs();
    let millis = if rng.bool() { 0 } else { rng.u64(..1_000) };
    let local = Duration::from_secs(now.checked_add_signed(seconds.checked_add(minutes * 60)?)?)
        + Duration::from_millis(millis);
    let text = Timestamp::try_from(UNIX_EPOCH.checked_add(local)?)
        .ok()?
        .to_string();
    Some(text.replace('Z', offset))
}

/// Makes the birth date of someone who is so many `years` old.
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

/// Reads a timestamp as Unix time.
pub fn read(value: &Value) -> Option<i64> {
    Some(value.as_str()?.parse::<jiff::Timestamp>().ok()?.as_second())
}

/// Finds the latest timestamp anywhere in `value`, as Unix time.
pub fn latest(value: &Value) -> Option<i64> {
    match value {
        Value::Array(items) => items.iter().filter_map(latest).max(),
        Value::Object(members) => members.values().filter_map(latest).max(),
        _ => read(value),
    }
}
