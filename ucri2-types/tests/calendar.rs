//! Timestamps and dates, and their conversions.

use ucri2_types::{Date, Timestamp, jiff};

fn at(text: &str) -> Timestamp {
    text.parse().unwrap()
}

#[test]
fn offset_fraction_and_leap_second_are_kept() {
    for (read, written) in [
        ("2026-05-04t12:00:00.250z", "2026-05-04T12:00:00.250Z"),
        ("2026-05-04\u{3000}12:00:00+05", "2026-05-04T12:00:00+05:00"),
        ("2026-05-04T12:00:00-0030", "2026-05-04T12:00:00-00:30"),
        ("2026-05-04T12:00:00-00:00", "2026-05-04T12:00:00-00:00"),
        (
            "2026-05-04T12:00:59.99999999999999999Z",
            "2026-05-04T12:00:59.999999999Z",
        ),
        ("2017-01-01T00:59:60.5+01:00", "2017-01-01T00:59:60.5+01:00"),
        ("0000-01-01T00:00:00+23:59", "0000-01-01T00:00:00+23:59"),
        ("9999-12-31T23:59:59-23:59", "9999-12-31T23:59:59-23:59"),
    ] {
        assert_eq!(at(read).to_string(), written);
    }
}

#[test]
fn the_reference_server_s_bugs_are_not_copied() {
    for text in [
        "2016-12-31T24:59:60+01:00",
        "2016-12-31T23:60:00+00:01",
        "2016-12-31T23:59:60+01:00",
    ] {
        assert!(text.parse::<Timestamp>().is_err(), "{text}");
    }
}

#[test]
fn timestamps_sort_by_instant() {
    let ascending = [
        "2017-01-01T00:59:59.9+01:00",
        "2016-12-31T23:59:60Z",
        "2016-12-31T19:00:00-05:00",
    ];
    assert!(ascending.map(at).is_sorted_by(|a, b| a < b));
    assert_eq!(at("2026-05-04T12:00:00.0+00:00"), at("2026-05-04T12:00:00"));
    assert_ne!(at("2026-05-04T13:00:00+01:00"), at("2026-05-04T12:00:00Z"));
}

#[test]
fn jiff_converts_within_the_range_that_can_be_written() {
    let instant = jiff::Timestamp::try_from(at("1970-01-01T01:00:01.5+01:00")).unwrap();
    assert_eq!(
        Timestamp::try_from(instant).unwrap().to_string(),
        "1970-01-01T00:00:01.500Z"
    );
    let zoned = jiff::ZonedDateTime::new(instant, jiff::tz::offset(-3).to_time_zone());
    assert_eq!(
        Timestamp::try_from(&zoned),
        Ok(at("1969-12-31T21:00:01.5-03:00"))
    );
    assert!(jiff::Timestamp::try_from(at("9999-12-31T23:59:59Z")).is_err());
    assert!(Date::try_from(jiff::civil::date(-1, 1, 1)).is_err());
    let odd_offset = jiff::tz::Offset::from_seconds(3208).unwrap();
    assert!(Timestamp::new(zoned.datetime(), odd_offset).is_err());
}

#[test]
#[cfg(feature = "chrono")]
fn chrono_converts_both_ways() {
    for text in ["2017-01-01T00:59:60.500+01:00", "0000-01-01T00:00:00+23:59"] {
        let converted = chrono::DateTime::<chrono::FixedOffset>::from(at(text));
        assert_eq!(
            converted,
            chrono::DateTime::parse_from_rfc3339(text).unwrap()
        );
        assert_eq!(Timestamp::try_from(converted).unwrap().to_string(), text);
    }
    let date = chrono::NaiveDate::from("2024-02-29".parse::<Date>().unwrap());
    assert_eq!(Date::try_from(date).unwrap().to_string(), "2024-02-29");
    assert!(Date::try_from(chrono::NaiveDate::MAX).is_err());
}

#[test]
#[cfg(feature = "time")]
fn time_converts_both_ways() {
    let text = "1970-01-01T01:00:01.000000007+01:00";
    let converted = time::OffsetDateTime::from(at(text));
    assert_eq!(converted.unix_timestamp_nanos(), 1_000_000_007);
    assert_eq!(Timestamp::try_from(converted).unwrap().to_string(), text);
    let date = time::Date::from("2024-02-29".parse::<Date>().unwrap());
    assert_eq!(Date::try_from(date).unwrap().to_string(), "2024-02-29");
}
