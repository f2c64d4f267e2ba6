//! The project's own annotations, which the standard's files do not have.

use std::{collections::HashMap, rc::Rc};

use anyhow::Result;
use serde_json::Value;

use super::facets::Facets;
use crate::keywords;
use crate::load::Site;
use crate::model::{Hints, ObjectRules, Rules, Schema};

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

/// Copies the hints of one version's schemas to another's.
#[derive(Default)]
pub struct Lender {
    /// For each pair of objects: theirs as it was, which keeps its address taken, and as it is now.
    lent: HashMap<[*const ObjectRules; 2], [Rc<ObjectRules>; 2]>,
}

impl Lender {
    /// A value gets the hints if it has the same place and rules.
    pub fn lend(&mut self, ours: &Schema, theirs: &mut Schema) {
        let has_none = theirs.hints.constants.is_empty() && theirs.hints.cut_to.is_none();
        if has_none && keywords::own(ours) == keywords::own(theirs) {
            theirs.hints = ours.hints.clone();
        }
        match (&ours.rules, &mut theirs.rules) {
            (Rules::List(ours), Rules::List(theirs)) => {
                self.lend(&ours.items, &mut Rc::make_mut(theirs).items)
            }
            (Rules::Object(ours), Rules::Object(theirs)) => *theirs = self.object(ours, theirs),
            _ => {}
        }
    }

    fn object(&mut self, ours: &Rc<ObjectRules>, theirs: &Rc<ObjectRules>) -> Rc<ObjectRules> {
        let key = [ours, theirs].map(Rc::as_ptr);
        if !self.lent.contains_key(&key) {
            let mut lent = ObjectRules::clone(theirs);
            for (name, theirs) in &mut lent.properties {
                if let Some(ours) = ours.property(name) {
                    self.lend(ours, theirs);
                }
            }
            self.lent.insert(key, [theirs.clone(), lent.into()]);
        }
        self.lent[&key][1].clone()
    }
}
