//! The rules of checked strings and numbers.

use std::fmt::Display;
use std::ops::{Bound, RangeInclusive};

use crate::error::Error;

/// A rule in words, and the generated function that says whether a value keeps it.
type TextTest = (&'static str, fn(&str) -> bool);
type NumberTest<T> = (&'static str, fn(T) -> bool);

pub(crate) struct TextRules {
    pub min_length: usize,
    pub max_length: usize,
    pub tests: &'static [TextTest],
}

/// Whether the whole text is so many of the ASCII characters whose bits are set.
#[inline]
pub(crate) fn is_run(text: &str, allowed: u128, length: RangeInclusive<usize>) -> bool {
    length.contains(&text.len()) && text.bytes().all(|c| c.is_ascii() && allowed >> c & 1 == 1)
}

impl TextRules {
    pub fn check(&self, text: &str) -> Result<(), Error> {
        let min = self.min_length;
        let max = self.max_length;
        if (min > 0 || max < text.len()) && !(min..=max).contains(&text.chars().count()) {
            let (bound, length) = match text.chars().count() {
                _ if min == max => ("exactly", min),
                count if count < min => ("at least", min),
                _ => ("at most", max),
            };
            let plural = if length == 1 { "" } else { "s" };
            let rule = format!("must have {bound} {length} character{plural}");
            return Err(Error::invalid(rule));
        }
        match self.tests.iter().find(|(_, passes)| !passes(text)) {
            Some(&(rule, _)) => Err(Error::invalid(rule)),
            None => Ok(()),
        }
    }
}

pub(crate) struct NumberRules<T: 'static> {
    pub lower: Bound<T>,
    pub upper: Bound<T>,
    /// Empty if any number within the bounds will do.
    pub choices: &'static [T],
    pub tests: &'static [NumberTest<T>],
}

impl<T: PartialOrd + Display + Copy> NumberRules<T> {
    pub const NONE: Self = Self {
        lower: Bound::Unbounded,
        upper: Bound::Unbounded,
        choices: &[],
        tests: &[],
    };

    pub fn check(&self, value: T) -> Result<T, Error> {
        if let Some(&(rule, _)) = self.tests.iter().find(|(_, passes)| !passes(value)) {
            return Err(Error::invalid(rule));
        }
        let (relation, bound) = match (self.lower, self.upper) {
            (Bound::Included(bound), _) if value < bound => ("at least", bound),
            (Bound::Excluded(bound), _) if value <= bound => ("more than", bound),
            (_, Bound::Included(bound)) if value > bound => ("at most", bound),
            (_, Bound::Excluded(bound)) if value >= bound => ("less than", bound),
            _ if self.choices.is_empty() || self.choices.contains(&value) => return Ok(value),
            _ => return Err(not_a_choice(self.choices)),
        };
        Err(Error::invalid(format!("must be {relation} {bound}")))
    }
}

#[cold]
pub(crate) fn not_a_choice<T: Display>(choices: &[T]) -> Error {
    let listed: Vec<_> = choices.iter().map(|choice| format!("`{choice}`")).collect();
    let one_of = if listed.len() > 1 { "one of " } else { "" };
    Error::invalid(format!("must be {one_of}{}", listed.join(", ")))
}
