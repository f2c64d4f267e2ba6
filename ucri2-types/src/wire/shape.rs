//! The rules of objects and lists, as tables. Reading and writing both judge by these.

use std::collections::HashSet;

use super::node::List;
use super::place::Place;
use crate::error::{Error, ErrorKind, nearest};

/// One bit for each field of a shape, in the table's order.
pub(super) type FieldSet = u128;

pub(crate) struct Shape {
    pub(super) fields: &'static [Field],
    pub(super) open: bool,
    required: FieldSet,
    pub(super) presence: &'static [Presence],
    /// The fields that hold a rule which their Rust type cannot.
    pub(super) checked: FieldSet,
}

pub(crate) struct Field {
    pub(super) name: &'static str,
    pub(super) usage: &'static Usage,
    required: bool,
    checked: bool,
}

/// The rules that a place puts on a value beyond those of the value's type.
pub(crate) struct Usage {
    pub min_items: usize,
    pub max_items: usize,
    pub unique_items: bool,
    pub items: Option<&'static Usage>,
    pub also_required: FieldSet,
}

/// A rule about which properties an object has. The text is the rule in words.
pub(crate) enum Presence {
    AtLeast(usize, &'static str),
    AnyOf(&'static [Branch], &'static str),
    OneOf(&'static [Branch], &'static str),
    /// With the first set, the second is required.
    Dependent(FieldSet, FieldSet, &'static str),
}

pub(crate) struct Branch {
    pub all: FieldSet,
    pub not_all: FieldSet,
}

impl Field {
    pub const fn optional(name: &'static str) -> Self {
        Self {
            name,
            usage: &Usage::NONE,
            required: false,
            checked: false,
        }
    }

    pub const fn required(name: &'static str) -> Self {
        Self {
            required: true,
            ..Self::optional(name)
        }
    }

    /// Compares in two overlapping words. Names are too short to repay a call to memcmp.
    #[inline(always)]
    pub(super) fn is_named(&self, name: &str) -> bool {
        fn ends_match<const N: usize>(a: &[u8], b: &[u8]) -> bool {
            a.first_chunk::<N>() == b.first_chunk::<N>()
                && a.last_chunk::<N>() == b.last_chunk::<N>()
        }
        let (a, b) = (self.name.as_bytes(), name.as_bytes());
        a.len() == b.len()
            && match a.len() {
                4..8 => ends_match::<4>(a, b),
                8..16 => ends_match::<8>(a, b),
                16..32 => ends_match::<16>(a, b),
                _ => a == b,
            }
    }

    pub const fn checked(self) -> Self {
        Self {
            checked: true,
            ..self
        }
    }

    pub const fn with(self, usage: &'static Usage) -> Self {
        Self {
            usage,
            ..self.checked()
        }
    }
}

impl Shape {
    pub(super) const ANY: Self = Self::open(&[], &[]);

    pub const fn closed(fields: &'static [Field], presence: &'static [Presence]) -> Self {
        let (mut required, mut checked, mut index) = (0, 0, 0);
        while index < fields.len() {
            required |= (fields[index].required as FieldSet) << index;
            checked |= (fields[index].checked as FieldSet) << index;
            index += 1;
        }
        Self {
            fields,
            open: false,
            required,
            presence,
            checked,
        }
    }

    pub const fn open(fields: &'static [Field], presence: &'static [Presence]) -> Self {
        Self {
            open: true,
            ..Self::closed(fields, presence)
        }
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.is_named(name))
    }

    pub(super) fn nearest(&self, name: &str) -> Option<&'static str> {
        nearest(name, self.fields.iter().map(|field| field.name))
    }

    #[inline]
    pub(super) fn check_presence(&self, present: FieldSet, unknown: usize, at: &Place<'_>) {
        let missing = (self.required | at.usage.also_required) & !present;
        if missing != 0 {
            self.report_missing(missing, "is required, but missing", at);
        }
        for rule in self.presence {
            self.check_rule(rule, present, unknown, at);
        }
    }

    fn check_rule(&self, rule: &Presence, present: FieldSet, unknown: usize, at: &Place<'_>) {
        let has_all = |set: FieldSet| present & set == set;
        let holds = |b: &&Branch| has_all(b.all) && (b.not_all == 0 || !has_all(b.not_all));
        let broken = match *rule {
            Presence::AtLeast(least, text) if present.count_ones() as usize + unknown < least => {
                text
            }
            Presence::AnyOf(branches, text) if branches.iter().filter(holds).count() == 0 => text,
            Presence::OneOf(branches, text) if branches.iter().filter(holds).count() != 1 => text,
            Presence::Dependent(trigger, needed, text) if has_all(trigger) => {
                return self.report_missing(needed & !present, text, at);
            }
            _ => return,
        };
        at.report(Error::new(ErrorKind::InvalidCombination, broken));
    }

    #[cold]
    fn report_missing(&self, missing: FieldSet, rule: &'static str, at: &Place<'_>) {
        for index in indices(missing) {
            let error = Error::new(ErrorKind::MissingProperty, rule);
            at.field(&self.fields[index]).report(error);
        }
    }
}

pub(super) fn indices(mut set: FieldSet) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(index)
    })
}

impl Usage {
    pub const NONE: Self = Self {
        min_items: 0,
        max_items: usize::MAX,
        unique_items: false,
        items: None,
        also_required: 0,
    };

    /// `count` includes any items that were invalid, and so are not in `list`.
    pub(super) fn check_list(&self, list: &dyn List, count: usize, at: &Place<'_>) {
        let refuse = |bound: &str, items: usize| {
            let plural = if items == 1 { "" } else { "s" };
            let rule = format!("must have at {bound} {items} item{plural}");
            at.report(Error::invalid(rule));
        };
        if count < self.min_items {
            refuse("least", self.min_items);
        }
        if count > self.max_items {
            refuse("most", self.max_items);
        }
        if self.unique_items {
            let mut seen = HashSet::new();
            if !(0..list.len()).all(|index| seen.insert(list.item(index).canonical())) {
                at.report(Error::invalid("must not have the same item twice"));
            }
        }
    }
}

pub(super) fn duplicate() -> Error {
    Error::new(
        ErrorKind::DuplicateProperty,
        "is a duplicate key: a property may appear only once",
    )
}
