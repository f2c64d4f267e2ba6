use std::hash::{Hash, Hasher};
use std::{cmp::Ordering, fmt, str::FromStr, time::SystemTime};

use jiff::{ZonedDateTime, civil, tz::Offset};

use super::date::{Date, is_day_first};
use super::{Spelling, out_of_range, spell_two_digits, two_digits};
use crate::error::Error;

const MINUTES_PER_DAY: i16 = 24 * 60;

/// A point in time, with the offset and the fraction that it was written with.
///
/// It keeps a leap second, and the fraction to the nanosecond. Text without an offset is UTC, and
/// is written back with `Z`. Timestamps sort by instant, and are equal when both instant and
/// offset are.
///
/// The library reads no clock: convert from [`SystemTime`], [`jiff::Timestamp`] or
/// [`jiff::ZonedDateTime`], or with their features from `chrono::DateTime` or
/// `time::OffsetDateTime`.
///
/// ```
/// use ucri2_types::Timestamp;
///
/// let sent: Timestamp = "2026-05-04 14:32:05.250+0200".parse()?;
/// assert_eq!(sent.to_string(), "2026-05-04T14:32:05.250+02:00");
/// assert_eq!(sent.offset().seconds(), 7200);
/// let now = Timestamp::try_from(std::time::SystemTime::now())?;
/// assert_eq!(now.offset().seconds(), 0);
/// # Ok::<(), ucri2_types::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Timestamp {
    /// In a leap second, this holds second 59.
    local: civil::DateTime,
    leap_second: bool,
    offset_minutes: i16,
    /// `Z`, `+` or `-`. RFC 3339 gives `-00:00` a meaning of its own.
    offset_sign: u8,
    fraction_digits: u8,
}

impl Timestamp {
    /// The timestamp at which clocks at `offset` show `local`.
    ///
    /// # Errors
    ///
    /// If the year is negative, or the offset is not in whole minutes and under 24 hours.
    pub fn new(local: civil::DateTime, offset: Offset) -> Result<Self, Error> {
        Date::try_from(local.date())?;
        let offset_minutes = (offset.seconds() / 60) as i16;
        if offset.seconds() % 60 != 0 || offset_minutes.abs() >= MINUTES_PER_DAY {
            return Err(Error::invalid(
                "must have an offset in whole minutes, under 24 hours",
            ));
        }
        Ok(Self {
            local,
            leap_second: false,
            offset_minutes,
            offset_sign: match offset_minutes {
                0 => b'Z',
                1.. => b'+',
                _ => b'-',
            },
            fraction_digits: match local.subsec_nanosecond() {
                0 => 0,
                nanos if nanos % 1_000_000 == 0 => 3,
                nanos if nanos % 1_000 == 0 => 6,
                _ => 9,
            },
        })
    }

    /// The date and time on the sender's clock. A leap second shows as second 59.
    pub fn local(&self) -> civil::DateTime {
        self.local
    }

    /// How far the sender's clock is ahead of UTC.
    pub fn offset(&self) -> Offset {
        Offset::from_seconds(i32::from(self.offset_minutes) * 60).unwrap_or(Offset::UTC)
    }

    /// Whether this is in second 60, which jiff and time cannot express.
    pub fn is_leap_second(&self) -> bool {
        self.leap_second
    }

    /// Moves from second 59 to second 60, which exists only in the last minute of a UTC day.
    pub(super) fn in_leap_second(self) -> Option<Self> {
        let minute = i16::from(self.local.hour()) * 60 + i16::from(self.local.minute());
        let utc_minute = (minute - self.offset_minutes).rem_euclid(MINUTES_PER_DAY);
        (utc_minute == MINUTES_PER_DAY - 1 && self.local.second() == 59).then_some(Self {
            leap_second: true,
            ..self
        })
    }

    pub(crate) fn parse(text: &str) -> Result<(Self, Spelling), Error> {
        Self::scan(text).ok_or_else(|| {
            Error::invalid(match is_day_first(text) {
                true => {
                    "must be a timestamp as YYYY-MM-DDThh:mm:ssZ, not in the German form DD.MM.YYYY"
                }
                false => {
                    "must be a timestamp that exists, as YYYY-MM-DDThh:mm:ss and Z or an offset"
                }
            })
        })
    }

    // By hand, because jiff's grammar is both wider and narrower than the reference server's.
    fn scan(text: &str) -> Option<(Self, Spelling)> {
        let (date, rest) = text.split_at_checked(10)?;
        let date = Date::from_dashed(date.as_bytes())?;
        let [h0, h1, b':', m0, m1, b':', s0, s1, ref rest @ ..] =
            *rest.strip_prefix(is_separator)?.as_bytes()
        else {
            return None;
        };
        let (nanos, fraction_digits, zone) = scan_fraction(rest)?;
        let (offset_sign, offset_minutes) = scan_offset(zone)?;
        let second = two_digits(s0, s1)?;
        let hour = two_digits(h0, h1)?;
        let minute = two_digits(m0, m1)?;
        let time = civil::Time::new(hour, minute, second.min(59), nanos).ok()?;
        let timestamp = Self {
            local: civil::DateTime::from_parts(date.0, time),
            leap_second: false,
            offset_minutes,
            offset_sign,
            fraction_digits,
        };
        let spelling = match zone {
            [] => Spelling::Refused,
            _ => Spelling::Accepted,
        };
        match second {
            ..60 => Some((timestamp, spelling)),
            60 => Some((timestamp.in_leap_second()?, spelling)),
            _ => None,
        }
    }

    pub(crate) fn with_text<R>(self, then: impl FnOnce(&str) -> R) -> R {
        let mut text = *b"0000-00-00T00:00:00.000000000+00:00";
        let second = self.local.second() + i8::from(self.leap_second);
        text[..10].copy_from_slice(&Date(self.local.date()).spelt());
        text[11..13].copy_from_slice(&spell_two_digits(self.local.hour()));
        text[14..16].copy_from_slice(&spell_two_digits(self.local.minute()));
        text[17..19].copy_from_slice(&spell_two_digits(second));
        let mut end = 19;
        if self.fraction_digits > 0 {
            let mut nanos = self.local.subsec_nanosecond();
            for digit in text[20..29].iter_mut().rev() {
                *digit = b'0' + (nanos % 10) as u8;
                nanos /= 10;
            }
            end = 20 + usize::from(self.fraction_digits);
        }
        let [h0, h1] = spell_two_digits((self.offset_minutes / 60) as i8);
        let [m0, m1] = spell_two_digits((self.offset_minutes % 60) as i8);
        text[end..end + 6].copy_from_slice(&[self.offset_sign, h0, h1, b':', m0, m1]);
        end += if self.offset_sign == b'Z' { 1 } else { 6 };
        then(str::from_utf8(&text[..end]).unwrap_or_default())
    }

    fn sort_key(&self) -> (i64, bool, i32, i16) {
        let since_year_zero = self.local.duration_since(civil::DateTime::ZERO);
        let utc = since_year_zero.as_secs() - i64::from(self.offset_minutes) * 60;
        let nanos = self.local.subsec_nanosecond();
        (utc, self.leap_second, nanos, self.offset_minutes)
    }
}

/// `T`, or what JavaScript calls white space.
fn is_separator(c: char) -> bool {
    matches!(c, 'T' | 't' | '\u{feff}') || (c.is_whitespace() && c != '\u{85}')
}

/// The nanoseconds, the number of digits kept, and the rest of the text.
fn scan_fraction(text: &[u8]) -> Option<(i32, u8, &[u8])> {
    let [b'.', text @ ..] = text else {
        return Some((0, 0, text));
    };
    let (digits, rest) = text.split_at(text.iter().take_while(|c| c.is_ascii_digit()).count());
    let nanos = (0..9).fold(0, |nanos, place| {
        nanos * 10 + digits.get(place).map_or(0, |digit| i32::from(digit - b'0'))
    });
    (!digits.is_empty()).then_some((nanos, digits.len().min(9) as u8, rest))
}

fn scan_offset(text: &[u8]) -> Option<(u8, i16)> {
    let (sign, hours, minutes) = match *text {
        [] | [b'Z' | b'z'] => return Some((b'Z', 0)),
        [sign, h0, h1] => (sign, two_digits(h0, h1)?, 0),
        [sign, h0, h1, m0, m1] | [sign, h0, h1, b':', m0, m1] => {
            (sign, two_digits(h0, h1)?, two_digits(m0, m1)?)
        }
        _ => return None,
    };
    let total = (hours < 24 && minutes < 60).then(|| i16::from(hours) * 60 + i16::from(minutes))?;
    match sign {
        b'+' => Some((sign, total)),
        b'-' => Some((sign, -total)),
        _ => None,
    }
}

impl FromStr for Timestamp {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text).map(|(timestamp, _)| timestamp)
    }
}

impl TryFrom<&str> for Timestamp {
    type Error = Error;

    fn try_from(text: &str) -> Result<Self, Error> {
        text.parse()
    }
}

/// In UTC.
impl TryFrom<jiff::Timestamp> for Timestamp {
    type Error = Error;

    fn try_from(instant: jiff::Timestamp) -> Result<Self, Error> {
        Self::new(Offset::UTC.to_datetime(instant), Offset::UTC)
    }
}

/// In UTC.
impl TryFrom<SystemTime> for Timestamp {
    type Error = Error;

    fn try_from(instant: SystemTime) -> Result<Self, Error> {
        Self::try_from(jiff::Timestamp::try_from(instant).map_err(out_of_range)?)
    }
}

impl TryFrom<&ZonedDateTime> for Timestamp {
    type Error = Error;

    fn try_from(zoned: &ZonedDateTime) -> Result<Self, Error> {
        Self::new(zoned.datetime(), zoned.offset())
    }
}

/// Fails only in the last two days of 9999, where jiff's range ends.
impl TryFrom<Timestamp> for jiff::Timestamp {
    type Error = Error;

    fn try_from(timestamp: Timestamp) -> Result<Self, Error> {
        let instant = timestamp.offset().to_timestamp(timestamp.local);
        instant.map_err(out_of_range)
    }
}

impl PartialEq for Timestamp {
    fn eq(&self, other: &Self) -> bool {
        self.sort_key() == other.sort_key()
    }
}

impl Eq for Timestamp {}

impl PartialOrd for Timestamp {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Timestamp {
    fn cmp(&self, other: &Self) -> Ordering {
        self.sort_key().cmp(&other.sort_key())
    }
}

impl Hash for Timestamp {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.sort_key().hash(state);
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.with_text(|text| f.pad(text))
    }
}

impl fmt::Debug for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
