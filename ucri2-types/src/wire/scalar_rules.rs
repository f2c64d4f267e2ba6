//! The rules of checked strings and numbers.

use std::fmt::Display;
use std::ops::{Bound, RangeInclusive};
use std::sync::OnceLock;

use regex::Regex;

use crate::error::Error;

pub(crate) struct TextRules {
    pub min_length: usize,
    pub max_length: usize,
    pub patterns: &'static [Pattern],
}

pub(crate) struct Pattern {
    /// As the schema has it.
    source: &'static str,
    matcher: Matcher,
}

enum Matcher {
    /// The whole text is so many of the ASCII characters whose bits are set.
    Run(u128, RangeInclusive<usize>),
    /// The same language in the `regex` crate's syntax. The generator has compiled it once.
    Regex(&'static str, OnceLock<Option<Regex>>),
}

impl Pattern {
    pub const fn run(source: &'static str, allowed: u128, length: RangeInclusive<usize>) -> Self {
        let matcher = Matcher::Run(allowed, length);
        Self { source, matcher }
    }

    pub const fn regex(source: &'static str, translated: &'static str) -> Self {
        let matcher = Matcher::Regex(translated, OnceLock::new());
        Self { source, matcher }
    }

    fn matches(&self, text: &str) -> bool {
        match &self.matcher {
            Matcher::Run(allowed, length) => {
                length.contains(&text.len())
                    && text.bytes().all(|c| c.is_ascii() && allowed >> c & 1 == 1)
            }
            Matcher::Regex(translated, compiled) => {
                let compiled = compiled.get_or_init(|| Regex::new(translated).ok());
                compiled.as_ref().is_some_and(|regex| regex.is_match(text))
            }
        }
    }
}

impl TextRules {
    pub fn check(&self, text: &str) -> Result<(), Error> {
        let (min, max) = (self.min_length, self.max_length);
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
        match self.patterns.iter().find(|pattern| !pattern.matches(text)) {
            Some(Pattern { source, .. }) => {
                Err(Error::invalid(format!("must match the pattern {source}")))
            }
            None => Ok(()),
        }
    }
}

pub(crate) struct NumberRules<T: 'static> {
    pub lower: Bound<T>,
    pub upper: Bound<T>,
    /// Empty if any number within the bounds will do.
    pub choices: &'static [T],
}

impl<T: PartialOrd + Display + Copy> NumberRules<T> {
    pub const NONE: Self = Self {
        lower: Bound::Unbounded,
        upper: Bound::Unbounded,
        choices: &[],
    };

    pub fn check(&self, value: T) -> Result<T, Error> {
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
