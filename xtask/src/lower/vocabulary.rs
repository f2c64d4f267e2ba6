//! Which keywords the generator knows. Any other stops it.

use anyhow::Result;
use serde_json::Value;

use super::facets::Facets;
use crate::load::{Loader, Site};
use crate::model::DIALECT;

/// These put no rule on a value.
const ANNOTATIONS: &[&str] = &[
    "$comment",
    "$defs",
    "$id",
    "$schema",
    "default",
    "deprecated",
    "description",
    "example",
    "examples",
    "readOnly",
    "title",
    "writeOnly",
    "x-error-code",
];

/// The types that a keyword is enforced on. `""` stands for a schema without a type.
fn types_for(keyword: &str) -> &'static [&'static str] {
    match keyword {
        "$ref" | "allOf" | "type" => &[
            "", "array", "boolean", "integer", "number", "object", "string",
        ],
        "const" | "enum" => &["boolean", "integer", "number", "string"],
        "format" => &["integer", "string"],
        "maxLength" | "minLength" | "pattern" => &["string"],
        "exclusiveMaximum" | "exclusiveMinimum" | "maximum" | "minimum" => &["integer", "number"],
        "items" | "maxItems" | "minItems" | "uniqueItems" => &["array"],
        "additionalProperties" | "anyOf" | "dependentRequired" | "minProperties" | "oneOf" => {
            &["object"]
        }
        "properties" | "required" | "unevaluatedProperties" => &["object"],
        _ => &[],
    }
}

pub fn rule_keywords(site: &Site) -> impl Iterator<Item = &str> {
    let keywords = site.value().as_object().into_iter().flat_map(|o| o.keys());
    keywords
        .map(String::as_str)
        .filter(|keyword| !ANNOTATIONS.contains(keyword))
}

/// Checks the keywords of one schema object.
pub fn check(site: &Site) -> Result<()> {
    match site.value() {
        Value::Object(_) | Value::Bool(true) => {}
        Value::Bool(false) => return Err(site.error("the schema `false` is not supported")),
        _ => return Err(site.error("must be a schema, which is an object")),
    }
    if let Some(keyword) = rule_keywords(site).find(|keyword| types_for(keyword).is_empty()) {
        let location = site.location.child(keyword);
        return Err(location.error(format!("the keyword `{keyword}` is not supported")));
    }
    if let Some(dialect) = site.get("$schema")
        && dialect.text()?.trim_end_matches('#') != DIALECT
    {
        return Err(dialect.error(format!("`$schema` must be {DIALECT}")));
    }
    if let Some(id) = site.get("$id")
        && !site.location.pointer.is_empty()
        && site.value().to_string().contains("\"$ref\"")
    {
        return Err(id.error("an inner `$id` that changes the base of a `$ref` is not supported"));
    }
    Ok(())
}

/// Checks a whole file, so that a fault in a definition that nothing uses is found too.
pub fn check_tree(site: &Site, loader: &Loader) -> Result<()> {
    check(site)?;
    if let Some(reference) = site.get("$ref") {
        loader.follow(&reference)?;
    }
    let mut children = Vec::from_iter(site.get("items"));
    for named in ["$defs", "properties"].iter().filter_map(|k| site.get(k)) {
        children.extend(named.members()?.into_iter().map(|(_, child)| child));
    }
    if let Some(all) = site.get("allOf") {
        children.extend(all.items()?);
    }
    children.iter().try_for_each(|c| check_tree(c, loader))
}

pub fn check_applicable(facets: &Facets, json_type: Option<&str>) -> Result<()> {
    for site in facets.sites() {
        let applies = |keyword: &&str| types_for(keyword).contains(&json_type.unwrap_or(""));
        if let Some(keyword) = rule_keywords(site).find(|keyword| !applies(keyword)) {
            let types = types_for(keyword).join(" or ");
            let problem = format!("the keyword `{keyword}` is supported only with type {types}");
            return Err(site.location.child(keyword).error(problem));
        }
    }
    Ok(())
}
