//! How a version's spelling differs from the newest one.

use crate::error::Error;

/// What `upgrade.json` says about a version, or `conversion.json` about the common request. A
/// conversion reads the dialect of its source forwards, and that of its target backwards.
pub(crate) struct Dialect {
    /// The version's own name for a property, and the newest name.
    pub renamed: &'static [(&'static str, &'static str)],
    /// Integers that the newest version spells as at least so many digits, by their newest name.
    pub digits: &'static [(&'static str, usize)],
    /// Inner properties that repeat the message's own property of that name.
    pub repeated: &'static [&'static str],
    /// The lists that are absent when they are empty.
    pub lists: &'static [&'static str],
    /// The common request keeps every value, if need be among its unknown properties.
    pub is_common: bool,
}

impl Dialect {
    pub const NEWEST: Self = Self {
        renamed: &[],
        digits: &[],
        repeated: &[],
        lists: &[],
        is_common: false,
    };

    pub fn newest_name<'a>(&self, own: &'a str) -> &'a str {
        let found = self.renamed.iter().find(|(name, _)| *name == own);
        found.map_or(own, |(_, newest)| newest)
    }

    /// Several properties, each in another object, may have got the same new name.
    pub fn own_names(&self, newest: &str) -> impl Iterator<Item = &'static str> {
        let found = self.renamed.iter().filter(move |(_, name)| *name == newest);
        found.map(|&(own, _)| own)
    }

    /// The digits that an integer of this version stands for.
    pub fn digits_of(&self, newest: &str, integer: i64) -> Option<String> {
        let width = self.width_of(newest)?;
        Some(format!("{integer:0width$}"))
    }

    /// The integer that stands for exactly these digits. `None` if this version has no integer there.
    pub fn integer_of(&self, newest: &str, digits: &str) -> Option<Result<i64, Error>> {
        let width = self.width_of(newest)?;
        let gives_them_back = |it: &i64| format!("{it:0width$}") == digits;
        let integer = digits.parse().ok().filter(gives_them_back);
        Some(integer.ok_or_else(|| match width {
            0 | 1 => Error::invalid("must be a 64-bit integer with no leading zero"),
            _ => Error::invalid(format!("must be a whole number of {width} digits")),
        }))
    }

    fn width_of(&self, newest: &str) -> Option<usize> {
        let found = self.digits.iter().find(|(name, _)| *name == newest);
        found.map(|&(_, width)| width)
    }
}
