//! Rust identifiers from the names in schemas.

use std::collections::BTreeSet;

use heck::{ToPascalCase, ToSnakeCase};
use unicode_normalization::UnicodeNormalization;

/// Types that would shadow what generated code, or a user's glob import, relies on.
const PRELUDE: &[&str] = &[
    "AsRef",
    "Box",
    "Clone",
    "Copy",
    "Debug",
    "Default",
    "Drop",
    "Eq",
    "Err",
    "From",
    "Hash",
    "Into",
    "IntoIterator",
    "Iterator",
    "None",
    "Ok",
    "Option",
    "Ord",
    "PartialEq",
    "PartialOrd",
    "Result",
    "Self",
    "Send",
    "Sized",
    "Some",
    "String",
    "Sync",
    "TryFrom",
    "Vec",
];

/// What the library's root has, and the features that are not apps.
const ROOT_NAMES: &[&str] = &[
    "calendar",
    "chrono",
    "common",
    "convert",
    "core",
    "default",
    "error",
    "flow",
    "generated",
    "jiff",
    "json",
    "message",
    "redacted",
    "regex",
    "regex_lite",
    "report",
    "schemars",
    "serde",
    "serde_json",
    "signing",
    "std",
    "strsim",
    "time",
    "transport",
    "uuid",
    "wire",
];

fn ascii(name: &str) -> String {
    let mut spelt = String::new();
    for c in name.nfc() {
        match c {
            'ä' | 'ö' | 'ü' | 'Ä' | 'Ö' | 'Ü' => {
                spelt.extend([deunicode::deunicode_char(c).unwrap_or_default(), "e"]);
            }
            _ => spelt.push(c),
        }
    }
    super::signs::spelt_out(&deunicode::deunicode(&spelt))
}

/// Applies a case conversion until it changes nothing, so that typify leaves the result alone.
fn settled(mut name: String, prefix: &str, convert: fn(&str) -> String) -> String {
    loop {
        let mut next = convert(&name);
        if !next.starts_with(|c: char| c.is_ascii_alphabetic()) {
            next.insert_str(0, prefix);
        }
        if next == name {
            return name;
        }
        name = next;
    }
}

/// For fields and modules. A keyword gets a trailing underscore.
pub fn snake(name: &str) -> String {
    let name = settled(ascii(name), "n", str::to_snake_case);
    match syn::parse_str::<syn::Ident>(&name).is_err() || name == "gen" {
        true => name + "_",
        false => name,
    }
}

pub fn pascal(name: &str) -> String {
    settled(ascii(name), "V", str::to_pascal_case)
}

pub fn type_name(name: &str, suffix_if_reserved: &str) -> String {
    let name = pascal(name);
    match PRELUDE.contains(&name.as_str()) {
        true => name + suffix_if_reserved,
        false => name,
    }
}

pub fn variant(value: &str) -> String {
    match pascal(value) {
        _ if value.is_empty() => "Empty".to_owned(),
        name if name == "Self" => name + "Value",
        name => name,
    }
}

pub fn app_module(app_id: &str) -> String {
    let name = snake(app_id);
    match ROOT_NAMES.contains(&name.as_str()) {
        true => name + "_app",
        false => name,
    }
}

/// The name for one item of a list.
pub fn singular(list: &str) -> String {
    let unclear = ["ss", "us", "is", "ses", "ies", "xes", "hes"];
    match list.strip_suffix('s') {
        Some(stem) if stem.len() > 1 && !unclear.iter().any(|end| list.ends_with(end)) => {
            stem.to_owned()
        }
        _ => format!("{list} item"),
    }
}

pub fn is_one_word(name: &str) -> bool {
    !snake(name).trim_end_matches('_').contains('_')
}

/// Hands out each name once.
#[derive(Default)]
pub struct Scope(BTreeSet<String>);

impl Scope {
    pub fn has(&self, name: &str) -> bool {
        self.0.contains(name)
    }

    /// `wanted`, or if that is taken `wanted` with the lowest free number.
    pub fn claim(&mut self, wanted: &str) -> String {
        let is_snake = wanted.starts_with(|c: char| c.is_ascii_lowercase());
        let stem = wanted.trim_end_matches('_');
        let joint = if is_snake { "_" } else { "" };
        let mut name = wanted.to_owned();
        let mut number = 1;
        while !self.0.insert(name.clone()) {
            number += 1;
            name = format!("{stem}{joint}{number}");
        }
        name
    }

    /// Names all of `sources`. The result does not depend on their order.
    pub fn claim_all(&mut self, sources: &[&str], convert: impl Fn(&str) -> String) -> Vec<String> {
        let mut names: Vec<_> = sources.iter().map(|source| convert(source)).collect();
        let mut order: Vec<_> = (0..names.len()).collect();
        // A source that needs no conversion keeps its name.
        order.sort_by_key(|&index| (names[index] != sources[index], sources[index]));
        // Numbers are given last, so that none takes the name that another source has by itself.
        order.retain(|&index| !self.0.insert(names[index].clone()));
        for index in order {
            names[index] = self.claim(&names[index]);
        }
        names
    }
}
