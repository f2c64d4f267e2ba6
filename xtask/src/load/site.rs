//! Places in loaded files, and the references between them.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use anyhow::Result;
use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::{read_json, schema_id};
use crate::model::Location;

/// Reads each file once, and keeps the remarks that are not errors.
#[derive(Default)]
pub struct Loader {
    documents: RefCell<HashMap<PathBuf, Rc<Value>>>,
    notes: RefCell<BTreeSet<String>>,
}

/// A value in a schema file.
#[derive(Clone)]
pub struct Site {
    pub location: Location,
    document: Rc<Value>,
    /// The targets of the references that led here.
    trail: Vec<Location>,
}

impl Loader {
    pub fn open(&self, file: &Path) -> Result<Site> {
        let cached = self.documents.borrow().get(file).cloned();
        let document = cached.map_or_else(|| read_json(file).map(Rc::new), Ok)?;
        let mut documents = self.documents.borrow_mut();
        documents.insert(file.to_owned(), document.clone());
        Ok(Site {
            location: Location {
                file: file.to_owned(),
                pointer: String::new(),
            },
            document,
            trail: Vec::new(),
        })
    }

    /// Follows the value of a `$ref`.
    pub fn follow(&self, reference: &Site) -> Result<Site> {
        let text = percent_decode_str(reference.text()?).decode_utf8_lossy();
        let refuse = |why: &str| reference.error(format!("`$ref` to {text} {why}"));
        let (file, pointer) = text.split_once('#').unwrap_or((&text, ""));
        if file.contains(':') {
            return Err(refuse("is a URL, and the generator works offline"));
        }
        let file = match file {
            "" => reference.location.file.clone(),
            _ => beside(&reference.location.file, file),
        };
        if !file.is_file() {
            return Err(refuse("is dangling: there is no such file"));
        }
        let mut target = self.open(&file)?;
        if target.document.pointer(pointer).is_none() {
            return Err(refuse("is dangling: there is no such definition"));
        }
        target.location.pointer = pointer.to_owned();
        if reference.trail.contains(&target.location) {
            return Err(refuse("is recursive, which is not supported"));
        }
        target.trail = [&reference.trail[..], std::slice::from_ref(&target.location)].concat();
        Ok(target)
    }

    pub fn note(&self, note: String) {
        self.notes.borrow_mut().insert(note);
    }

    pub fn into_notes(self) -> BTreeSet<String> {
        self.notes.into_inner()
    }
}

/// Resolves `..` by name, as a URL does, so that one file has one path.
fn beside(file: &Path, relative: &str) -> PathBuf {
    let mut path = file.parent().map(Path::to_owned).unwrap_or_default();
    for component in Path::new(relative).components() {
        match component {
            Component::ParentDir if path.file_name().is_some() => _ = path.pop(),
            Component::CurDir => {}
            _ => path.push(component),
        }
    }
    path
}

impl Site {
    pub fn value(&self) -> &Value {
        let found = self.document.pointer(&self.location.pointer);
        found.unwrap_or(&Value::Null)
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
        let bare = schema_id(&name).or(name.strip_suffix(".json"));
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
