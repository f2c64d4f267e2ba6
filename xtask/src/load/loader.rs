//! What one run has read, and what it has to say.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Result, bail};
use serde_json::Value;
use url::Url;

use super::files::{file_name, read_schema};
use super::identifiers::Resource;
use super::notes::{Note, Weight};
use super::references::Addresses;
use super::site::Site;
use super::text;
use crate::model::{Location, quoted};

/// Reads each file once, and collects notes and refusals.
#[derive(Default)]
pub struct Loader {
    documents: RefCell<HashMap<PathBuf, Rc<Value>>>,
    /// Every `$ref` asks for those of its file.
    resources: RefCell<HashMap<PathBuf, Rc<HashMap<Url, Resource>>>>,
    /// Those of each resource in which a `$ref` has looked for one.
    pub(super) anchors: RefCell<HashMap<Location, HashMap<String, Site>>>,
    /// Those of each tree in which a `$ref` has looked for one.
    pub(super) addresses: RefCell<HashMap<PathBuf, Addresses>>,
    /// Folders in which a `$ref` may find an `$id`.
    pub(super) trees: RefCell<Vec<PathBuf>>,
    notes: RefCell<BTreeSet<Note>>,
    remarks: RefCell<BTreeSet<String>>,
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

    /// Takes `document` for the content of `file`, which need not exist.
    pub fn hold(&self, file: &Path, document: Value) -> Site {
        let document = Rc::new(document);
        self.documents
            .borrow_mut()
            .insert(file.to_owned(), document.clone());
        Site::root(file, document)
    }

    /// The file itself, and the schemas in it that have an `$id`.
    pub(super) fn resources_in(&self, file: &Path) -> Result<Rc<HashMap<Url, Resource>>> {
        if let Some(known) = self.resources.borrow().get(file) {
            return Ok(known.clone());
        }
        let found = Resource::of_file(self.open(file)?)?.with_embedded();
        // Of two with the same `$id`, the first has it.
        let found = found.into_iter().rev().map(|it| (it.url.clone(), it));
        let found = Rc::new(HashMap::from_iter(found));
        self.resources
            .borrow_mut()
            .insert(file.to_owned(), found.clone());
        Ok(found)
    }

    pub fn look_for_ids_in(&self, tree: &Path) {
        self.trees.borrow_mut().push(tree.to_owned());
    }

    #[track_caller]
    pub fn note(&self, text: String) {
        self.say(Weight::Note, text, false);
    }

    #[track_caller]
    pub fn warn(&self, text: String) {
        self.say(Weight::Warning, text, false);
    }

    /// Notes the words at a file's root that are taken for no rule.
    pub fn note_remarks(&self, file: &Path, words: &[&str]) {
        let words = quoted(words, ", ");
        self.note(format!(
            "{}: taken for a remark, and not for a rule: {words}",
            file.display()
        ));
        self.remarks
            .borrow_mut()
            .insert(format!("{}: {words}", file_name(file)));
    }

    /// They name no folder, and so are the same in every checkout.
    pub fn take_remarks(&self) -> BTreeSet<String> {
        self.remarks.take()
    }

    pub(super) fn pass_over(&self, file: &Path, why: &str) {
        let text = format!("{} {why}, and is passed over", file.display());
        self.say(Weight::Note, text, true);
    }

    pub(super) fn warn_of_encoding(&self, file: &Path) {
        if text::read(file).is_ok_and(|text| text.is_windows_1252) {
            let text = format!(
                "{} is not UTF-8, and was read as Windows-1252: check its umlauts, and save it as UTF-8",
                file.display()
            );
            self.say(Weight::Warning, text, true);
        }
    }

    #[track_caller]
    fn say(&self, weight: Weight, text: String, is_about_reading: bool) {
        self.notes
            .borrow_mut()
            .insert(Note::new(weight, text, is_about_reading));
    }

    pub fn take_notes(&self) -> BTreeSet<Note> {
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
