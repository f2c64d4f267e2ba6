//! What one run has read, and what it has to say.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Result, bail};
use serde_json::Value;

use super::files::read_schema;
use super::identifiers::Resource;
use super::site::Site;
use super::text;

/// Reads each file once, and collects notes and refusals.
#[derive(Default)]
pub struct Loader {
    documents: RefCell<HashMap<PathBuf, Rc<Value>>>,
    /// Every `$ref` asks for those of its file.
    resources: RefCell<HashMap<PathBuf, Rc<[Resource]>>>,
    /// Folders in which a `$ref` may find an `$id`.
    pub(super) trees: RefCell<Vec<PathBuf>>,
    notes: RefCell<BTreeSet<String>>,
    refusals: RefCell<Vec<String>>,
}

impl Loader {
    pub fn open(&self, file: &Path) -> Result<Site> {
        let cached = self.documents.borrow().get(file).cloned();
        if cached.is_none() {
            self.warn_of_encoding(file);
        }
        let document = cached.map_or_else(|| read_schema(file).map(Rc::new), Ok)?;
        self.documents
            .borrow_mut()
            .insert(file.to_owned(), document.clone());
        Ok(Site::root(file, document))
    }

    /// The file itself, and the schemas in it that have an `$id`.
    pub(super) fn resources_in(&self, file: &Path) -> Result<Rc<[Resource]>> {
        if let Some(known) = self.resources.borrow().get(file) {
            return Ok(known.clone());
        }
        let found = Rc::<[_]>::from(Resource::of_file(self.open(file)?)?.with_embedded());
        self.resources
            .borrow_mut()
            .insert(file.to_owned(), found.clone());
        Ok(found)
    }

    pub fn look_for_ids_in(&self, tree: &Path) {
        self.trees.borrow_mut().push(tree.to_owned());
    }

    pub fn note(&self, note: String) {
        self.notes.borrow_mut().insert(format!("note: {note}"));
    }

    pub(super) fn warn_of_encoding(&self, file: &Path) {
        if text::read(file).is_ok_and(|text| text.is_windows_1252) {
            self.notes.borrow_mut().insert(format!(
                "warning: {} is not UTF-8, and was read as Windows-1252: check its umlauts, and save it as UTF-8",
                file.display()
            ));
        }
    }

    /// Each is a line that starts with `note:` or `warning:`.
    pub fn take_notes(&self) -> BTreeSet<String> {
        self.notes.take()
    }

    /// Keeps an error for later, so that the run can go on and find the next.
    pub fn refuse(&self, error: anyhow::Error) {
        self.refusals.borrow_mut().push(format!("{error:#}"));
    }

    /// The value, or nothing once its error is kept.
    pub fn recover<T>(&self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.refuse(error)).ok()
    }

    /// It grows with every refusal, even a repeated one.
    pub fn refusal_count(&self) -> usize {
        self.refusals.borrow().len()
    }

    pub fn stop_if_refused(&self) -> Result<()> {
        let refusals = self.refusals.take();
        let lines = refusals
            .iter()
            .flat_map(|refusal| refusal.split(NEXT_REFUSAL));
        let mut seen = BTreeSet::new();
        match Vec::from_iter(lines.filter(|&line| seen.insert(line))) {
            none if none.is_empty() => Ok(()),
            all => bail!(all.join(NEXT_REFUSAL)),
        }
    }
}

/// Stands between several refusals in one error.
pub const NEXT_REFUSAL: &str = "\nerror: ";
