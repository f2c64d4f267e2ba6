//! The project's own annotations, which the standard's files do not have.

use std::rc::Rc;

use anyhow::Result;
use serde_json::Value;

use super::facets::Facets;
use crate::keywords;
use crate::load::Site;
use crate::model::{Hints, Rules, Schema};

pub fn read(facets: &Facets, rules: &Rules) -> Result<Hints> {
    let mut hints = Hints::default();
    for (name, site) in facets.each("x-constants", Site::members)?.concat() {
        let is_listed = |n: &i64| matches!(rules, Rules::Integer(it) if it.choices.contains(n));
        let listed = |value: &Value| value.as_i64().filter(is_listed);
        let value = site.expect("one of the integers in `enum`", listed)?;
        let is_upper_case = name.starts_with(|c: char| c.is_ascii_uppercase())
            && name
                .chars()
                .all(|c| matches!(c, 'A'..='Z' | '0'..='9' | '_'));
        if !is_upper_case || hints.constants.iter().any(|(known, _)| *known == name) {
            return Err(site.error("a constant needs a name of its own, in UPPER_CASE"));
        }
        hints.constants.push((name, value));
    }
    for site in facets.all("x-cut-to-fit") {
        hints.cut_to = match rules {
            Rules::Text(text) if text.max_length.is_some() => {
                text.max_length.filter(|_| site.value() == true)
            }
            _ => return Err(site.error("`x-cut-to-fit` needs a string with `maxLength`")),
        };
        site.flag()?;
    }
    for site in facets.all("examples") {
        hints.examples = site.value().as_array().cloned().unwrap_or_default();
    }
    Ok(hints)
}

/// Copies the hints of `ours` to `theirs`, wherever a value has the same place and rules.
pub fn lend(ours: &Schema, theirs: &mut Schema) {
    let has_none = theirs.hints.constants.is_empty() && theirs.hints.cut_to.is_none();
    if has_none && keywords::own(ours) == keywords::own(theirs) {
        theirs.hints = ours.hints.clone();
    }
    match (&ours.rules, &mut theirs.rules) {
        (Rules::List(ours), Rules::List(theirs)) => {
            lend(&ours.items, &mut Rc::make_mut(theirs).items)
        }
        (Rules::Object(ours), Rules::Object(theirs)) => {
            for (name, theirs) in &mut Rc::make_mut(theirs).properties {
                if let Some(ours) = ours.property(name) {
                    lend(ours, theirs);
                }
            }
        }
        _ => {}
    }
}
