//! A place in a loaded file.

use std::collections::BTreeSet;
use std::{path::Path, rc::Rc};

use anyhow::Result;
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use super::files::{schema_id, without_ending};
use crate::model::Location;

/// A value in a schema file.
#[derive(Clone)]
pub struct Site {
    pub location: Location,
    pub(super) document: Rc<Value>,
}

impl Site {
    pub(super) fn root(file: &Path, document: Rc<Value>) -> Self {
        let file = file.to_owned();
        let pointer = String::new();
        Self {
            location: Location { file, pointer },
            document,
        }
    }

    pub fn value(&self) -> &Value {
        let found = self.document.pointer(&self.location.pointer);
        found.unwrap_or(&Value::Null)
    }

    /// Whether it is the whole file.
    pub fn is_root(&self) -> bool {
        self.location.pointer.is_empty()
    }

    /// The string under `key` here, or else in the nearest object around that has one.
    pub fn nearest_text(&self, key: &str) -> Option<Self> {
        let mut holder = self.clone();
        while !holder.value()[key].is_string() {
            let pointer = &mut holder.location.pointer;
            pointer.truncate(pointer.rfind('/')?);
        }
        holder.get(key)
    }

    pub fn error(&self, problem: impl std::fmt::Display) -> anyhow::Error {
        self.location.error(problem)
    }

    /// The name of the definition or file.
    pub fn name(&self) -> String {
        let file = self.location.file.file_name().unwrap_or_default();
        let name = match self.location.pointer.rsplit_once('/') {
            Some((_, last)) => last.replace("~1", "/").replace("~0", "~"),
            None => file.to_string_lossy().into_owned(),
        };
        let bare = schema_id(&name).or(without_ending(&name, ".json"));
        bare.unwrap_or(&name).to_owned()
    }

    fn child(&self, step: &str) -> Self {
        Self {
            location: self.location.child(step),
            ..self.clone()
        }
    }

    pub fn get(&self, key: &str) -> Option<Self> {
        self.value().get(key).map(|_| self.child(key))
    }

    pub fn members(&self) -> Result<Vec<(String, Self)>> {
        let members = self.expect("an object", Value::as_object)?.keys();
        Ok(members.map(|key| (key.clone(), self.child(key))).collect())
    }

    pub fn items(&self) -> Result<Vec<Self>> {
        let indices = 0..self.expect("an array", Value::as_array)?.len();
        Ok(indices.map(|i| self.child(&i.to_string())).collect())
    }

    pub fn text(&self) -> Result<&str> {
        self.expect("a string", Value::as_str)
    }

    /// A title or a description. Its letters are composed, since a Mac may paste an umlaut in two
    /// parts. Names, values and patterns must stay as they are on the wire.
    pub fn prose(&self) -> Result<String> {
        Ok(self.text()?.nfc().collect())
    }

    pub fn names(&self) -> Result<BTreeSet<String>> {
        let names = self.items()?.into_iter();
        names.map(|name| Ok(name.text()?.to_owned())).collect()
    }

    pub fn flag(&self) -> Result<bool> {
        self.expect("true or false", Value::as_bool)
    }

    pub fn count(&self) -> Result<usize> {
        // 32 bits, so that the generated code compiles for every target.
        let fits = |n: &f64| n.fract() == 0.0 && (0.0..=u32::MAX.into()).contains(n);
        let count = self.expect("a count", |value| value.as_f64().filter(fits))?;
        Ok(count as usize)
    }

    pub fn expect<'a, T>(&'a self, what: &str, cast: impl Fn(&'a Value) -> Option<T>) -> Result<T> {
        cast(self.value()).ok_or_else(|| self.error(format!("must be {what}")))
    }
}
