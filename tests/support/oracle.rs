//! The jsonschema crate as a second judge, with formats as the contract has them.

use std::{error::Error, path::Path};

use jsonschema::{Keyword, Retrieve, Uri, ValidationError, ValidationOptions, Validator};
use serde_json::{Value, json};
use ucri2_types::Mode;

use crate::formats;
use crate::support::sources;

struct Rule<F>(F);

impl<'i, F: Fn(&Value) -> bool + Send + Sync> Keyword<'i> for Rule<F> {
    fn validate(&self, value: &'i Value) -> Result<(), ValidationError<'i>> {
        self.0(value)
            .then_some(())
            .ok_or_else(|| ValidationError::custom("breaks the rule"))
    }

    fn is_valid(&self, value: &'i Value) -> bool {
        self.0(value)
    }
}

pub fn options(mode: Mode) -> ValidationOptions<'static> {
    jsonschema::options()
        .with_keyword("format", move |schema, format, _| {
            let format = format.as_str().unwrap().to_owned();
            // Such a value keeps its spelling, so it must have one that the server takes.
            let is_kept = ["pattern", "minLength", "maxLength"]
                .iter()
                .any(|it| schema.contains_key(*it));
            let mode = if is_kept { Mode::Strict } else { mode };
            Ok(Box::new(Rule(move |value: &Value| {
                match (value.as_str(), value.as_f64()) {
                    (Some(text), _) => formats::is_valid(&format, text, mode),
                    (_, Some(number)) if format == "int32" => f64::from(number as i32) == number,
                    (_, Some(number)) if format == "int64" => number.fract() == 0.0,
                    _ => true,
                }
            })))
        })
        // Ajv divides in floating point.
        .with_keyword("multipleOf", |_, divisor, _| {
            let divisor = divisor.as_f64().unwrap();
            let is_whole = |quotient: f64| quotient == quotient.round() && quotient.abs() < 1e21;
            Ok(Box::new(Rule(move |value: &Value| {
                value.as_f64().is_none_or(|it| is_whole(it / divisor))
            })))
        })
}

/// Judges by the source file, so that nothing of the generator is in the verdict.
pub fn for_file(file: &Path, mode: Mode) -> Validator {
    for_url(&sources::url(file, ""), mode)
}

pub fn for_url(url: &str, mode: Mode) -> Validator {
    let options = options(mode).with_retriever(Sources);
    options.build(&json!({ "$ref": url })).unwrap()
}

struct Sources;

impl Retrieve for Sources {
    fn retrieve(&self, url: &Uri<String>) -> Result<Value, Box<dyn Error + Send + Sync>> {
        match sources::at(url.as_str()) {
            Value::Null => Err("there is no such schema".into()),
            schema => Ok(schema.clone()),
        }
    }
}
