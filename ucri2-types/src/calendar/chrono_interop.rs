//! Conversions to and from chrono, which expresses a leap second as an over-long fraction.

use chrono::{DateTime, Datelike, FixedOffset, NaiveDate, Offset as _, TimeZone, Timelike};
use jiff::{civil, tz::Offset};

use super::{Date, Timestamp, out_of_range};
use crate::error::Error;

const NANOS_PER_SECOND: u32 = 1_000_000_000;

impl TryFrom<NaiveDate> for Date {
    type Error = Error;

    fn try_from(date: NaiveDate) -> Result<Self, Error> {
        let year = date.year().try_into().map_err(out_of_range)?;
        let date = civil::Date::new(year, date.month() as i8, date.day() as i8);
        date.map_err(out_of_range)?.try_into()
    }
}

impl From<Date> for NaiveDate {
    fn from(Date(date): Date) -> Self {
        // chrono's range holds all of ours.
        Self::from_ymd_opt(date.year().into(), date.month() as u32, date.day() as u32)
            .unwrap_or_default()
    }
}

impl<Tz: TimeZone> TryFrom<DateTime<Tz>> for Timestamp {
    type Error = Error;

    fn try_from(instant: DateTime<Tz>) -> Result<Self, Error> {
        let offset = instant.offset().fix();
        let local = instant.naive_utc().checked_add_offset(offset);
        let local = local.ok_or_else(|| out_of_range(()))?;
        let time = civil::Time::new(
            local.hour() as i8,
            local.minute() as i8,
            local.second() as i8,
            (local.nanosecond() % NANOS_PER_SECOND) as i32,
        );
        let date = Date::try_from(local.date())?.0;
        let timestamp = Self::new(
            civil::DateTime::from_parts(date, time.map_err(out_of_range)?),
            Offset::from_seconds(offset.local_minus_utc()).map_err(out_of_range)?,
        )?;
        match local.nanosecond() {
            ..NANOS_PER_SECOND => Ok(timestamp),
            _ => timestamp.in_leap_second().ok_or_else(|| out_of_range(())),
        }
    }
}

impl From<Timestamp> for DateTime<FixedOffset> {
    fn from(timestamp: Timestamp) -> Self {
        let local = timestamp.local();
        let leap = u32::from(timestamp.is_leap_second()) * NANOS_PER_SECOND;
        let naive = NaiveDate::from(Date(local.date())).and_hms_nano_opt(
            local.hour() as u32,
            local.minute() as u32,
            local.second() as u32,
            local.subsec_nanosecond() as u32 + leap,
        );
        // chrono's range holds all of ours.
        naive
            .zip(FixedOffset::east_opt(timestamp.offset().seconds()))
            .and_then(|(naive, offset)| naive.and_local_timezone(offset).single())
            .unwrap_or_default()
    }
}
