//! Which keywords the generator knows. Any other stops it, unless it is a remark at a file's root.

use anyhow::{Result, ensure};
use serde_json::Value;

use super::{advice, dialects, unknown_words};
use crate::load::{Loader, NEXT_REFUSAL, Site};
use crate::model::TextFormat;

/// These put no rule on a value, and neither does any `x-…`.
const ANNOTATIONS: &[&str] = &[
    "$anchor",
    "$comment",
    "$defs",
    "$id",
    "$schema",
    "contentEncoding",
    "contentMediaType",
    "default",
    "definitions",
    "deprecated",
    "description",
    "example",
    "examples",
    "readOnly",
    "title",
    "writeOnly",
];

/// The types that a keyword is enforced on. `""` stands for a schema without a type.
fn types_for(keyword: &str) -> &'static [&'static str] {
    match keyword {
        "$ref" | "allOf" | "type" => &[
            "", "array", "boolean", "integer", "number", "object", "string",
        ],
        "anyOf" | "oneOf" => &["boolean", "integer", "number", "object", "string"],
        "const" | "enum" => &["boolean", "integer", "number", "string"],
        "format" => &["integer", "number", "string"],
        "maxLength" | "minLength" | "pattern" => &["string"],
        "exclusiveMaximum" | "exclusiveMinimum" | "maximum" | "minimum" | "multipleOf" => {
            &["integer", "number"]
        }
        "items" | "maxItems" | "minItems" | "uniqueItems" => &["array"],
        "additionalProperties" | "dependentRequired" | "maxProperties" | "minProperties" => {
            &["object"]
        }
        "dependencies" | "properties" | "required" | "unevaluatedProperties" => &["object"],
        _ => &[],
    }
}

fn is_annotation(keyword: &str) -> bool {
    ANNOTATIONS.contains(&keyword) || keyword.starts_with("x-")
}

fn is_remark(site: &Site, word: &str) -> bool {
    site.is_root()
        && !is_annotation(word)
        && types_for(word).is_empty()
        && unknown_words::is_remark(word, &site.value()[word])
}

fn words(site: &Site) -> impl Iterator<Item = &str> {
    let words = site.value().as_object().into_iter().flat_map(|o| o.keys());
    words.map(String::as_str)
}

pub fn rule_keywords(site: &Site) -> impl Iterator<Item = &str> {
    words(site)
        .filter(|word| !is_annotation(word) && !is_remark(site, word))
        .filter(|keyword| !dialects::has_no_effect(site, keyword))
}

/// For a caller that takes each lone branch as a schema of its own. Any other would ignore its rules.
pub fn rule_keywords_but_lone_branches(site: &Site) -> impl Iterator<Item = &str> {
    rule_keywords(site).filter(|keyword| lone_branch(site, keyword).is_none())
}

/// A `oneOf` or `anyOf` with one branch is no choice, and so is that branch. Tools write it to put
/// a description beside a `$ref`. A `not` is known only in a choice, and a `const` gets its own
/// documentation there, so those stay choices.
pub fn lone_branch(site: &Site, keyword: &str) -> Option<Site> {
    if !matches!(keyword, "anyOf" | "oneOf") {
        return None;
    }
    let [branch] = <[Site; 1]>::try_from(site.get(keyword)?.items().ok()?).ok()?;
    let is_value = branch.get("const").is_some()
        && rule_keywords(&branch).all(|it| matches!(it, "const" | "type"));
    (!is_value && branch.get("not").is_none()).then_some(branch)
}

pub fn lone_branches(site: &Site) -> Vec<Site> {
    let keywords = ["anyOf", "oneOf"].into_iter();
    keywords.filter_map(|it| lone_branch(site, it)).collect()
}

/// Checks the keywords of one schema object.
pub fn check(site: &Site, loader: &Loader) -> Result<()> {
    match site.value() {
        Value::Object(_) | Value::Bool(true) => {}
        Value::Bool(false) => return Err(site.error("the schema `false` is not supported")),
        Value::Array(_) if site.name() == "items" => {
            return Err(site.error(
                "a list in `items` is not supported: give all items one schema, or make the tuple an object",
            ));
        }
        _ => return Err(site.error("must be a schema, which is an object")),
    }
    for keyword in rule_keywords(site).filter(|keyword| types_for(keyword).is_empty()) {
        let place = site.location.child(keyword);
        loader.refuse(place.error(unknown_words::refusal(keyword, &site.value()[keyword])));
    }
    let remarks = Vec::from_iter(words(site).filter(|word| is_remark(site, word)));
    if !remarks.is_empty() {
        loader.note_remarks(&site.location.file, &remarks);
    }
    if site
        .get("examples")
        .is_some_and(|it| !it.value().is_array())
    {
        loader.note(format!(
            "{}: `examples` is no list, and so gets no test",
            site.location
        ));
    }
    dialects::check(site, loader)
}

/// The schemas within one that apply to its value, or to a part of that value.
pub fn parts(site: &Site) -> Vec<Site> {
    let mut parts = Vec::from_iter(site.get("items"));
    parts.extend(
        site.get("additionalProperties")
            .filter(|it| it.value().is_object()),
    );
    let properties = site.get("properties").and_then(|it| it.members().ok());
    parts.extend(properties.into_iter().flatten().map(|(_, part)| part));
    parts.extend(
        site.get("allOf")
            .and_then(|it| it.items().ok())
            .into_iter()
            .flatten(),
    );
    parts.extend(lone_branches(site));
    parts
}

/// Checks a whole file, so that a fault in a definition that nothing uses is found too.
pub fn check_tree(site: &Site, loader: &Loader) {
    loader.recover(check(site, loader));
    if let Some(reference) = site.get("$ref") {
        loader.recover(loader.follow(&reference));
    }
    if let Some(properties) = site.get("properties") {
        loader.recover(properties.members());
    }
    if let Some(all) = site.get("allOf") {
        loader.recover(all.items());
    }
    let lists = ["$defs", "definitions"]
        .iter()
        .filter_map(|it| site.get(it));
    let definitions = lists
        .filter_map(|it| loader.recover(it.members()))
        .flatten();
    for child in definitions.map(|(_, it)| it).chain(parts(site)) {
        check_tree(&child, loader);
    }
}

/// Gives all its refusals in one error, and none to the loader: for a block that gets its type
/// from beside the reference, the caller drops them.
pub fn check_applicable(sites: &[Site], json_type: Option<&str>, loader: &Loader) -> Result<()> {
    let mut refusals = Vec::new();
    for site in sites {
        for keyword in rule_keywords_but_lone_branches(site) {
            let types = types_for(keyword);
            if !types.is_empty() && !types.contains(&json_type.unwrap_or("")) {
                let place = site.location.child(keyword);
                refusals.push(format!(
                    "{place}: {}",
                    why_inapplicable(site, keyword, json_type, loader)
                ));
            }
        }
    }
    ensure!(refusals.is_empty(), refusals.join(NEXT_REFUSAL));
    Ok(())
}

/// It advises a `type` only where one would help.
fn why_inapplicable(
    site: &Site,
    keyword: &str,
    json_type: Option<&str>,
    loader: &Loader,
) -> String {
    let value = &site.value()[keyword];
    let is_presence =
        |branch: &Site| rule_keywords(branch).all(|it| matches!(it, "not" | "required"));
    let branches = site
        .get(keyword)
        .and_then(|it| it.items().ok())
        .unwrap_or_default();
    let types = match keyword {
        "anyOf" | "oneOf" if json_type.is_some() || !branches.iter().all(is_presence) => {
            return advice::union(keyword, &branches, loader);
        }
        "anyOf" | "oneOf" => "object".to_owned(),
        "const" | "enum" => {
            return format!("`{keyword}` is supported only for booleans, numbers and strings");
        }
        "format" => match types_of_format(value.as_str().unwrap_or_default()) {
            [] => return unknown_format(value.as_str().unwrap_or_default(), json_type),
            types => types.join(" or "),
        },
        _ => types_for(keyword).join(" or "),
    };
    match json_type {
        Some(own) => format!("the keyword `{keyword}` has no effect on the type {own}: remove it"),
        None => format!("the keyword `{keyword}` is supported only with type {types}"),
    }
}

fn types_of_format(name: &str) -> &'static [&'static str] {
    match name {
        "int32" | "int64" | "double" | "float" => &["integer", "number"],
        "base64url" | "binary" => &["string"],
        name if TextFormat::named(name).is_some() => &["string"],
        _ => &[],
    }
}

/// For the formats that tools make up, it says what to write instead.
fn unknown_format(name: &str, json_type: Option<&str>) -> String {
    let is_string = json_type == Some("string");
    let range = |min: i64, max: i64| {
        format!("`type: integer` with `minimum: {min}` and `maximum: {max}`, and no format")
    };
    let instead = match name {
        "guid" | "uuid1" | "uuid3" | "uuid4" | "uuid5" => "`format: uuid`".into(),
        "password" => "no format".into(),
        "utc-millisec" => "`format: int64`".into(),
        "url" => "`format: uri`".into(),
        "datetime" | "dateTime" => "`format: date-time`".into(),
        "decimal" if is_string => {
            r"a `pattern` such as `^-?[0-9]+(\.[0-9]+)?$`, and no format".into()
        }
        "decimal" => "`format: double`, or a string with a `pattern` if every digit counts".into(),
        "byte" if is_string => "`contentEncoding: base64`, and no format".into(),
        "byte" | "uint8" => range(0, u8::MAX.into()),
        "uint16" => range(0, u16::MAX.into()),
        "uint32" => range(0, u32::MAX.into()),
        "uint" | "uint64" => "`format: int64` with `minimum: 0`".into(),
        "int8" => range(i8::MIN.into(), i8::MAX.into()),
        "int16" => range(i16::MIN.into(), i16::MAX.into()),
        _ => return format!("`format: {name}` is not supported"),
    };
    format!("`format: {name}` is not supported: write {instead}")
}

/// Of these `format` keywords, the one that needs no type of its own.
pub fn plain_format(formats: &[Site], json_type: Option<&str>) -> Result<Option<String>> {
    let json_type = json_type.unwrap_or_default();
    let mut plain = None;
    for site in formats {
        let name = site.text()?;
        match types_of_format(name) {
            [] => return Err(site.error(unknown_format(name, Some(json_type)))),
            types if !types.contains(&json_type) => {
                return Err(
                    site.error(format!("`format: {name}` is not supported for {json_type}"))
                );
            }
            // Of all these, only this one is checked.
            _ if plain.as_deref() == Some("base64url") => {}
            _ if TextFormat::named(name).is_none() => plain = Some(name.to_owned()),
            _ => {}
        }
    }
    Ok(plain)
}
