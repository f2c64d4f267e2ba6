//! The rules of objects and lists, as tables.

use crate::error::nearest;

/// One bit for each field of an object, in the table's order.
pub type FieldSet = u128;

pub(crate) struct ObjectRules {
    /// Of the Rust type.
    pub name: &'static str,
    pub fields: &'static [Field],
    pub open: bool,
    pub required: FieldSet,
    pub presence: &'static [Presence],
    /// The fields that hold a rule which their Rust type cannot.
    pub checked: FieldSet,
    /// For the values of unknown properties.
    pub others: Option<&'static PlacementRules>,
}

pub(crate) struct Field {
    pub name: &'static str,
    pub placement: &'static PlacementRules,
    required: bool,
    checked: bool,
}

/// The rules that a place puts on a value beyond those of the value's type.
pub(crate) struct PlacementRules {
    pub min_items: usize,
    pub max_items: usize,
    pub unique_items: bool,
    /// For the items of a list, or the values of a map.
    pub items: Option<&'static PlacementRules>,
    /// For a map.
    pub presence: &'static [Presence],
    pub also_required: FieldSet,
    /// The characters that are kept of a delivered text.
    pub cut_to: Option<usize>,
    pub base64url: bool,
}

/// A rule about which properties an object has. The text is the rule in words.
pub(crate) enum Presence {
    AtLeast(usize, &'static str),
    AtMost(usize, &'static str),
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
    pub const fn new(name: &'static str, required: bool) -> Self {
        Self {
            name,
            placement: &PlacementRules::NONE,
            required,
            checked: false,
        }
    }

    /// Compares in two overlapping words. Names are too short to repay a call to memcmp.
    #[inline(always)]
    pub fn is_named(&self, name: &str) -> bool {
        fn ends_match<const N: usize>(a: &[u8], b: &[u8]) -> bool {
            a.first_chunk::<N>() == b.first_chunk::<N>()
                && a.last_chunk::<N>() == b.last_chunk::<N>()
        }
        let a = self.name.as_bytes();
        let b = name.as_bytes();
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

    pub const fn with(self, placement: &'static PlacementRules) -> Self {
        Self {
            placement,
            ..self.checked()
        }
    }
}

impl ObjectRules {
    pub const ANY: Self = Self::new("", &[], &[]).open(None);

    pub const fn new(
        name: &'static str,
        fields: &'static [Field],
        presence: &'static [Presence],
    ) -> Self {
        let mut required = 0;
        let mut checked = 0;
        let mut index = 0;
        while index < fields.len() {
            required |= (fields[index].required as FieldSet) << index;
            checked |= (fields[index].checked as FieldSet) << index;
            index += 1;
        }
        Self {
            name,
            fields,
            open: false,
            required,
            presence,
            checked,
            others: None,
        }
    }

    pub const fn open(self, others: Option<&'static PlacementRules>) -> Self {
        Self {
            open: true,
            others,
            ..self
        }
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.is_named(name))
    }

    pub fn nearest(&self, name: &str) -> Option<&'static str> {
        nearest(name, self.fields.iter().map(|field| field.name))
    }
}

/// The fields with these names. Tables are built with it at compile time.
pub const fn field_set(fields: &[Field], names: &[&str]) -> FieldSet {
    const fn is_same(mut a: &[u8], mut b: &[u8]) -> bool {
        while let ([a_first, a_rest @ ..], [b_first, b_rest @ ..]) = (a, b)
            && *a_first == *b_first
        {
            a = a_rest;
            b = b_rest;
        }
        a.is_empty() && b.is_empty()
    }
    let mut set = 0;
    let mut pair = 0;
    while pair < fields.len() * names.len() {
        let index = pair / names.len();
        let name = names[pair % names.len()];
        set |= (is_same(fields[index].name.as_bytes(), name.as_bytes()) as FieldSet) << index;
        pair += 1;
    }
    set
}

pub fn indices(mut set: FieldSet) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(index)
    })
}

impl PlacementRules {
    pub const NONE: Self = Self {
        min_items: 0,
        max_items: usize::MAX,
        unique_items: false,
        items: None,
        presence: &[],
        also_required: 0,
        cut_to: None,
        base64url: false,
    };
}
