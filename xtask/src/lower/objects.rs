//! The rules of objects.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use super::{Lowering, facets::Facets, vocabulary};
use crate::load::Site;
use crate::model::{Branch, ObjectRules, Presence, Rules};

/// The library keeps one bit for each property in a `u128`.
const MAX_PROPERTIES: usize = 128;

type Declared = Vec<(String, Vec<Site>)>;

pub fn object(facets: &Facets, lowering: &Lowering<'_>) -> Result<ObjectRules> {
    let loader = lowering.loader;
    let mut declared = declared(facets.sites())?;
    let required = facets.each("required", Site::names)?.into_iter().flatten();
    let required: BTreeSet<_> = required.collect();
    let presence = loader.recover(presence(facets)).unwrap_or_default();
    // A property that a rule names and no schema describes may hold anything.
    for name in required
        .iter()
        .chain(presence.iter().flat_map(Presence::names))
    {
        if !declared.iter().any(|(known, _)| known == name) {
            declared.push((name.clone(), Vec::new()));
        }
    }
    let open = loader
        .recover(is_open(facets, &declared, lowering))
        .unwrap_or(true);
    let parent = &facets.sites()[facets.sites().len() - 1].location;
    let mut others = Vec::new();
    for site in facets.sites() {
        let Some(rule) = site
            .get("additionalProperties")
            .filter(|it| !it.value().is_boolean())
        else {
            continue;
        };
        // It is for every property that its own object does not name.
        for (name, sites) in &mut declared {
            if site.value()["properties"].get(&*name).is_none() {
                sites.insert(0, rule.clone());
            }
        }
        others.push(rule);
    }
    let others =
        Some(lowering.part(&others, parent)?).filter(|it| open && !matches!(it.rules, Rules::Any));
    let mut properties = Vec::new();
    for (name, sites) in declared {
        if properties.len() == MAX_PROPERTIES {
            return Err(parent.error(format!("has more than {MAX_PROPERTIES} `properties`")));
        }
        properties.push((name, lowering.part(&sites, parent)?));
    }
    Ok(ObjectRules {
        properties,
        required,
        open,
        others: others.map(Box::new),
        presence,
    })
}

fn declared(sites: &[Site]) -> Result<Declared> {
    let mut declared = Declared::new();
    for properties in sites.iter().filter_map(|site| site.get("properties")) {
        for (name, site) in properties.members()? {
            match declared.iter_mut().find(|(known, _)| *known == name) {
                Some((_, sites)) => sites.push(site),
                None => declared.push((name, vec![site])),
            }
        }
    }
    Ok(declared)
}

fn is_open(facets: &Facets, all: &Declared, lowering: &Lowering<'_>) -> Result<bool> {
    let mut open = true;
    for site in facets.sites() {
        // `additionalProperties` sees only its own object. `unevaluatedProperties` also sees
        // through `$ref` and `allOf`.
        let own = std::slice::from_ref(site);
        let below = match site.get("unevaluatedProperties") {
            Some(_) => Facets::of(own, lowering)?,
            None => Facets::default(),
        };
        for (keyword, scope) in [
            ("additionalProperties", own),
            ("unevaluatedProperties", below.sites()),
        ] {
            let Some(rule) = site
                .get(keyword)
                .filter(|it| keyword != "additionalProperties" || it.value().is_boolean())
            else {
                continue;
            };
            if rule.expect(
                &format!("true or false: a schema in `{keyword}` is not supported"),
                |v| v.as_bool(),
            )? {
                continue;
            }
            let opens = |inner: &Site| {
                ["additionalProperties", "unevaluatedProperties"]
                    .iter()
                    .any(|k| inner.get(k).is_some_and(|rule| rule.value() != false))
            };
            if keyword == "unevaluatedProperties" && scope.iter().any(opens) {
                // That one has evaluated every property, so none is left to refuse.
                continue;
            }
            let seen = declared(scope)?;
            let is_seen = |name: &String| seen.iter().any(|(known, _)| known == name);
            if let Some((name, _)) = all.iter().find(|(name, _)| !is_seen(name)) {
                let problem = format!("`{keyword}` forbids `{name}`, which another rule names");
                return Err(rule.error(problem));
            }
            open = false;
        }
    }
    Ok(open)
}

fn presence(facets: &Facets) -> Result<BTreeSet<Presence>> {
    let mut rules = BTreeSet::new();
    let (least, most) = facets.count_range("minProperties", "maxProperties")?;
    rules.extend((least > 0).then_some(Presence::AtLeast(least)));
    rules.extend(most.map(Presence::AtMost));
    rules.extend(facets.each("anyOf", |any| Ok(Presence::AnyOf(branches(any)?)))?);
    rules.extend(facets.each("oneOf", |one| Ok(Presence::OneOf(branches(one)?)))?);
    let mut dependent = BTreeMap::<_, BTreeSet<_>>::new();
    let mut lists = facets.each("dependentRequired", Site::members)?.concat();
    for (trigger, needed) in facets.each("dependencies", Site::members)?.concat() {
        let only = "a list of names: a schema in `dependencies` is not supported";
        needed.expect(only, |it| it.as_array())?;
        lists.push((trigger, needed));
    }
    for (trigger, needed) in lists {
        for name in needed.names()? {
            dependent.entry(trigger.clone()).or_default().insert(name);
        }
    }
    let dependent = dependent.into_iter();
    rules.extend(dependent.map(|(trigger, needed)| Presence::Dependent(trigger, needed)));
    Ok(rules)
}

fn branches(list: &Site) -> Result<Vec<Branch>> {
    let keyword = list.name();
    let required = |site: &Site, may_negate: bool| -> Result<BTreeSet<String>> {
        site.members()?;
        let allowed = |inner: &&str| *inner == "required" || (may_negate && *inner == "not");
        if let Some(inner) = vocabulary::rule_keywords(site).find(|inner| !allowed(inner)) {
            return Err(site.location.child(inner).error(format!(
                "`{inner}` in `{keyword}` is not supported: list all properties in one object, \
                 and give each branch only `required`, and `not` of `required`"
            )));
        }
        let names = site.get("required").map(|names| names.names());
        Ok(names.transpose()?.unwrap_or_default())
    };
    let mut branches = Vec::new();
    for site in list.items()? {
        let all = required(&site, true)?;
        let not_all = site
            .get("not")
            .map(|not| required(&not, false))
            .transpose()?;
        if not_all.as_ref().unwrap_or(&all).is_empty() {
            return Err(site.error(format!("a branch of `{keyword}` must name a property")));
        }
        let not_all = not_all.unwrap_or_default();
        branches.push(Branch { all, not_all });
    }
    branches.sort();
    match branches.is_empty() {
        true => Err(list.error(format!("`{keyword}` must not be empty"))),
        false => Ok(branches),
    }
}
