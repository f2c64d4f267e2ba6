use std::{fmt, str::FromStr};

use jiff::civil;

use super::{Spelling, spell_two_digits, two_digits};
use crate::error::Error;

/// A calendar day in the years 0 to 9999, written as `YYYY-MM-DD`.
///
/// `YYYYMMDD` is read too, because the standard's own examples use it. It converts to and from
/// [`jiff::civil::Date`], and with their features `chrono::NaiveDate` and `time::Date`.
///
/// ```
/// let date: ucri2_types::Date = "19580923".parse()?;
/// assert_eq!(date.to_string(), "1958-09-23");
/// assert_eq!(ucri2_types::jiff::civil::Date::from(date).year(), 1958);
/// # Ok::<(), ucri2_types::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(pub(super) civil::Date);

impl Date {
    pub(crate) fn parse(text: &str) -> Result<(Self, Spelling), Error> {
        let parsed = match text.as_bytes().try_into() {
            Ok(digits) => Self::from_digits(digits).map(|date| (date, Spelling::Refused)),
            Err(_) => Self::from_dashed(text.as_bytes()).map(|date| (date, Spelling::Accepted)),
        };
        parsed.ok_or_else(|| {
            Error::invalid(match is_day_first(text) {
                true => "must be a date as YYYY-MM-DD, not in the German form DD.MM.YYYY",
                false => "must be a date that exists, as YYYY-MM-DD",
            })
        })
    }

    #[inline]
    pub(super) fn from_dashed(text: &[u8]) -> Option<Self> {
        match *text {
            [y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1] => {
                Self::from_digits([y0, y1, y2, y3, m0, m1, d0, d1])
            }
            _ => None,
        }
    }

    #[inline]
    fn from_digits([y0, y1, y2, y3, m0, m1, d0, d1]: [u8; 8]) -> Option<Self> {
        let year = i16::from(two_digits(y0, y1)?) * 100 + i16::from(two_digits(y2, y3)?);
        let date = civil::Date::new(year, two_digits(m0, m1)?, two_digits(d0, d1)?);
        date.ok().map(Self)
    }

    pub(super) fn spelt(self) -> [u8; 10] {
        let [y0, y1] = spell_two_digits((self.0.year() / 100) as i8);
        let [y2, y3] = spell_two_digits((self.0.year() % 100) as i8);
        let [m0, m1] = spell_two_digits(self.0.month());
        let [d0, d1] = spell_two_digits(self.0.day());
        [y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1]
    }

    pub(crate) fn with_text<R>(self, then: impl FnOnce(&str) -> R) -> R {
        then(str::from_utf8(&self.spelt()).unwrap_or_default())
    }
}

/// Whether the text starts like `14.03.1975`.
pub(super) fn is_day_first(text: &str) -> bool {
    let short_number = |part: &str| part.len() <= 2 && part.parse::<u8>().is_ok();
    let mut parts = text.splitn(3, '.');
    parts.by_ref().take(2).all(short_number) && parts.next().is_some()
}

impl FromStr for Date {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text).map(|(date, _)| date)
    }
}

impl TryFrom<&str> for Date {
    type Error = Error;

    fn try_from(text: &str) -> Result<Self, Error> {
        text.parse()
    }
}

/// Fails before the year 0.
impl TryFrom<civil::Date> for Date {
    type Error = Error;

    fn try_from(date: civil::Date) -> Result<Self, Error> {
        match date.year() {
            0.. => Ok(Self(date)),
            _ => Err(Error::invalid("must be in the years 0 to 9999")),
        }
    }
}

impl From<Date> for civil::Date {
    fn from(date: Date) -> Self {
        date.0
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.with_text(|text| f.pad(text))
    }
}

impl fmt::Debug for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
