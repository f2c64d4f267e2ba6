//! Lists of allowed values: `enum`, `const`, and `oneOf` or `anyOf` of `const`.

use std::collections::BTreeMap;

use anyhow::Result;
use serde_json::Value;

use super::{facets::Facets, vocabulary};
use crate::load::Site;
use crate::model::Location;

/// Each `oneOf` and `anyOf` in which a branch has a `const`.
fn unions(facets: &Facets) -> Vec<Site> {
    let mut unions = [facets.all("anyOf"), facets.all("oneOf")].concat();
    unions.retain(|union| {
        union
            .items()
            .into_iter()
            .flatten()
            .any(|it| it.get("const").is_some())
    });
    unions
}

fn constant_of(branch: &Site, keyword: &str) -> Result<Site> {
    let refuse = |place: &Location| {
        place.error(format!(
            "`{keyword}` on a scalar is supported only if each branch is a `const`"
        ))
    };
    if let Some(other) =
        vocabulary::rule_keywords(branch).find(|it| !matches!(*it, "const" | "type"))
    {
        return Err(refuse(&branch.location.child(other)));
    }
    let constant = branch
        .get("const")
        .ok_or_else(|| refuse(&branch.location))?;
    if let Some(declared) = branch.get("type") {
        let own = type_of(std::slice::from_ref(&constant));
        if own != Some(declared.text()?) && (own, declared.text()?) != (Some("integer"), "number") {
            return Err(declared.error("`type` contradicts the `const` beside it"));
        }
    }
    Ok(constant)
}

fn constants_of(union: &Site) -> Result<Vec<Site>> {
    let keyword = union.name();
    let all = union
        .items()?
        .iter()
        .map(|branch| constant_of(branch, &keyword))
        .collect::<Result<Vec<_>>>()?;
    let is_same =
        |a: &Value, b: &Value| a == b || (a.is_f64() != b.is_f64() && a.as_f64() == b.as_f64());
    // A value that two branches of a `oneOf` take is not valid.
    let values = Vec::from_iter(all.iter().map(Site::value));
    let is_alone = |it: &&Site| {
        let value = it.value();
        values.iter().filter(|other| is_same(other, value)).count() == 1
    };
    Ok(all
        .iter()
        .filter(|it| keyword == "anyOf" || is_alone(it))
        .cloned()
        .collect())
}

fn lists(facets: &Facets, unions: &[Site]) -> Result<Vec<Vec<Site>>> {
    let mut lists = facets.each("enum", Site::items)?;
    lists.extend(facets.all("const").into_iter().map(|only| vec![only]));
    lists.extend(
        unions
            .iter()
            .map(constants_of)
            .collect::<Result<Vec<_>>>()?,
    );
    Ok(lists)
}

/// The type of the listed values.
pub fn implied_type(facets: &Facets) -> Result<Option<&'static str>> {
    Ok(type_of(&lists(facets, &unions(facets))?.concat()))
}

fn type_of(choices: &[Site]) -> Option<&'static str> {
    match choices.first()?.value() {
        Value::String(_) => Some("string"),
        Value::Bool(_) => Some("boolean"),
        _ if choices.iter().all(|choice| choice.value().is_i64()) => Some("integer"),
        Value::Number(_) => Some("number"),
        _ => None,
    }
}

pub fn docs(facets: &Facets) -> BTreeMap<String, String> {
    let branches = unions(facets)
        .into_iter()
        .flat_map(|union| union.items())
        .flatten();
    let described = branches.filter_map(|branch| {
        let texts = ["title", "description"]
            .iter()
            .filter_map(|key| branch.get(key)?.prose().ok());
        let texts = Vec::from_iter(texts);
        let branch = branch.value();
        let mut text = texts.join(": ");
        if branch["deprecated"] == true {
            text += " (deprecated)";
        }
        let value = branch["const"]
            .as_str()
            .map_or_else(|| branch["const"].to_string(), str::to_owned);
        (!text.is_empty()).then_some((value, text))
    });
    described.collect()
}

/// The values that every list allows and that pass the other rules, sorted.
pub fn allowed<T: PartialOrd>(
    facets: &Facets,
    location: &Location,
    cast: impl Fn(&Value) -> Option<T>,
    passes: impl Fn(&T) -> bool,
) -> Result<Vec<T>> {
    let what = "of one type in `enum` and `const`: the schema's own";
    let read = |list: &Vec<Site>| list.iter().map(|site| site.expect(what, &cast)).collect();
    let unions = [facets.all("anyOf"), facets.all("oneOf")].concat();
    let lists = lists(facets, &unions)?;
    let is_too_large = |it: &&Site| it.value().is_u64() && !it.value().is_i64();
    if let Some(value) = lists.iter().flatten().find(is_too_large) {
        return Err(value.error("a whole number must fit in a signed 64-bit integer"));
    }
    let lists: Result<Vec<Vec<T>>> = lists.iter().map(read).collect();
    let mut lists = lists?;
    let Some(mut allowed) = lists.pop() else {
        return Ok(Vec::new());
    };
    allowed.retain(|value| passes(value) && lists.iter().all(|list| list.contains(value)));
    allowed.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    allowed.dedup();
    match allowed.is_empty() {
        true => Err(location.error("no value can pass `enum` or `const` and the other rules")),
        false => Ok(allowed),
    }
}

pub fn boolean(facets: &Facets, location: &Location) -> Result<Option<bool>> {
    let allowed = allowed(facets, location, Value::as_bool, |_| true)?;
    Ok(allowed.first().copied().filter(|_| allowed.len() == 1))
}
