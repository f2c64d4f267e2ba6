//! Conversions to and from the `time` crate.

use jiff::{civil, tz::Offset};
use time::{OffsetDateTime, UtcOffset};

use super::{Date, Timestamp, out_of_range};
use crate::error::Error;

impl TryFrom<time::Date> for Date {
    type Error = Error;

    fn try_from(date: time::Date) -> Result<Self, Error> {
        let year = date.year().try_into().map_err(out_of_range)?;
        let date = civil::Date::new(year, u8::from(date.month()) as i8, date.day() as i8);
        date.map_err(out_of_range)?.try_into()
    }
}

impl From<Date> for time::Date {
    fn from(Date(date): Date) -> Self {
        // The range of `time` holds all of ours.
        Self::from_ordinal_date(date.year().into(), date.day_of_year() as u16).unwrap_or(Self::MIN)
    }
}

impl TryFrom<OffsetDateTime> for Timestamp {
    type Error = Error;

    fn try_from(instant: OffsetDateTime) -> Result<Self, Error> {
        let (hour, minute, second, nanos) = instant.to_hms_nano();
        let time = civil::Time::new(hour as i8, minute as i8, second as i8, nanos as i32);
        let date = Date::try_from(instant.date())?.0;
        Self::new(
            civil::DateTime::from_parts(date, time.map_err(out_of_range)?),
            Offset::from_seconds(instant.offset().whole_seconds()).map_err(out_of_range)?,
        )
    }
}

/// A leap second becomes second 59.
impl From<Timestamp> for OffsetDateTime {
    fn from(timestamp: Timestamp) -> Self {
        let local = timestamp.local();
        let time = time::Time::from_hms_nano(
            local.hour() as u8,
            local.minute() as u8,
            local.second() as u8,
            local.subsec_nanosecond() as u32,
        );
        // The range of `time` holds all of ours.
        Self::new_in_offset(
            Date(local.date()).into(),
            time.unwrap_or(time::Time::MIDNIGHT),
            UtcOffset::from_whole_seconds(timestamp.offset().seconds()).unwrap_or(UtcOffset::UTC),
        )
    }
}
