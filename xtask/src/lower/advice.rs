//! What to write instead of null, of a union of whole schemas, and of the forms of older drafts.

use std::collections::BTreeSet;

use anyhow::Result;
use serde_json::Value;

use crate::load::{Loader, Site};

pub const NULL: &str = "null is no value in UCRI2: allow only the other values, let senders leave \
                        out what they lack, and keep such a property out of `required`";

const SEVERAL_TYPES: &str = "choose one type, or give each type a property of its own";

/// Refuses a schema object that allows null, lists its types, or has a form of draft 3 or 4.
pub fn check(site: &Site) -> Result<()> {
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
    for (keyword, value) in schema.as_object().into_iter().flatten() {
        let problem = match (keyword.as_str(), value) {
            ("type", Value::Array(one)) if one.len() == 1 => "a list in `type` is not supported: drop the brackets".to_owned(),
            ("type", Value::Array(_)) => format!("a list in `type` is not supported: {SEVERAL_TYPES}"),
            ("type", any) if any == "any" => "`type: any` is not supported: leave `type` out".to_owned(),
            ("required", Value::Bool(_)) => "`required` must be a list, in the object around: name there each property that is required".to_owned(),
            ("exclusiveMaximum" | "exclusiveMinimum", Value::Bool(_)) => format!("`{keyword}` must be a number: give it the bound itself, if that is excluded"),
            _ => continue,
        };
        return Err(site.location.child(keyword).error(problem));
    }
    Ok(())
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
