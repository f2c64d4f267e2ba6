//! What to write instead of null, and instead of a union of whole schemas.

use std::collections::BTreeSet;

use anyhow::Result;
use serde_json::Value;

use crate::load::{Loader, Site};

pub const NULL: &str = "null is no value in UCRI2: remove it, keep the property out of \
                        `required`, and let senders leave it out";

const SEVERAL_TYPES: &str = "choose one type, or give each type a property of its own";

/// Refuses a schema object that allows null, or lists several types.
pub fn check_one_type(site: &Site) -> Result<()> {
    let schema = site.value();
    let has_null_branch = |keyword: &&str| {
        let mut branches = schema[*keyword].as_array().into_iter().flatten();
        branches.any(|branch| null_keyword(branch).is_some())
    };
    let union = ["anyOf", "oneOf"].into_iter().find(has_null_branch);
    if let Some(keyword) = null_keyword(schema).or(union) {
        let place = site.location.child(keyword);
        return Err(place.error(format!("`{keyword}` allows null, and {NULL}")));
    }
    match site.get("type").filter(|it| it.value().is_array()) {
        Some(list) => Err(list.error(format!(
            "a list in `type` is not supported: {SEVERAL_TYPES}"
        ))),
        None => Ok(()),
    }
}

fn null_keyword(schema: &Value) -> Option<&'static str> {
    let lists = |keyword, it: Value| {
        schema[keyword]
            .as_array()
            .is_some_and(|all| all.contains(&it))
    };
    if schema["type"] == "null" || lists("type", "null".into()) {
        Some("type")
    } else if lists("enum", Value::Null) {
        Some("enum")
    } else {
        schema
            .get("const")
            .is_some_and(Value::is_null)
            .then_some("const")
    }
}

/// The refusal of an `anyOf` or `oneOf` with these branches.
pub fn union(keyword: &str, branches: &[Site], loader: &Loader) -> String {
    let types = BTreeSet::from_iter(branches.iter().filter_map(|it| type_of(it, loader)));
    let types = Vec::from_iter(types.iter().map(String::as_str));
    let instead = match types[..] {
        [] | ["object"] => {
            "list all properties in one object, and give each branch only `required`"
        }
        ["string"] => "write one string, with all values in one `enum` or one `pattern`",
        ["integer" | "number"] | ["integer", "number"] => {
            "write one number, with one range or one `enum`"
        }
        [_] => "write one schema that takes the values of every branch",
        _ => SEVERAL_TYPES,
    };
    format!("`{keyword}` of whole schemas is not supported, with or without a `type`: {instead}")
}

fn type_of(branch: &Site, loader: &Loader) -> Option<String> {
    let target = branch.get("$ref").and_then(|it| loader.follow(&it).ok());
    [branch].into_iter().chain(&target).find_map(|site| {
        let schema = site.value();
        let implied = match schema.get("const").unwrap_or(&schema["enum"][0]) {
            Value::String(_) => Some("string"),
            Value::Number(_) => Some("number"),
            _ => None,
        };
        schema["type"].as_str().or(implied).map(str::to_owned)
    })
}
