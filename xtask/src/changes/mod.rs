//! What a run changes, in the schemas' terms. The generated folder is the record of the last run,
//! so its bundles are compared with the new ones.

mod acts;
mod names;
mod output;
mod record;
mod upgrades;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;

use crate::diff::{self, Level};
use crate::name::{Library, Module};
use crate::report::Entry;
use output::{Output, VersionId};
pub use record::Record;

const HOW_TO_KEEP: &str = "To keep an existing version as it was, undo the edit, and give the new \
    version its own copy of each file that must differ. An erratum, or a version that is not \
    released yet, needs nothing more. docs/schemas.md has the steps.";

/// Compares `files` with those in `folder`, and each new version with the one before it.
pub fn entries(
    library: &Library,
    files: &BTreeMap<String, String>,
    folder: &Path,
) -> Result<Vec<Entry>> {
    let written = Output::read_files(folder)?;
    let (old, new) = (Output::new(&written, library), Output::new(files, library));
    let mut existing = Vec::new();
    let mut added = Vec::new();
    for versions in [&library.transport[..]].into_iter().chain(library.by_app()) {
        for (index, module) in versions.iter().enumerate() {
            match old.has(&VersionId::of(module)) {
                true => existing.extend(changed_version(module, &old, &new)),
                false => added.extend(new_version(module, versions[..index].last(), &new)),
            }
        }
    }
    let mut entries = existing;
    if entries.iter().any(Entry::is_warning) {
        entries.push(Entry::line(HOW_TO_KEEP));
    }
    if let (Some(before), Some(after)) = (Record::of(&old), Record::of(&new)) {
        entries.extend(
            library
                .apps
                .iter()
                .filter_map(|it| acts::changes(it, &before)),
        );
        let kept = old.versions().filter(|it| new.has(it));
        entries.extend(upgrades::changes(kept, &before, &after));
    }
    entries.extend(old.versions().filter(|it| !new.has(it)).map(|gone| {
        Entry::warning(format!(
            "{gone} is removed, and programs that use it no longer compile"
        ))
    }));
    entries.extend(added);
    Ok(entries)
}

fn changed_version(module: &Module, old: &Output<'_>, new: &Output<'_>) -> Vec<Entry> {
    let id = VersionId::of(module);
    if old.has_same_bundles(new, &id) {
        return Vec::new();
    }
    let (Some(before), Some(after)) = (old.messages(&id), new.messages(&id)) else {
        return vec![Entry::line(format!(
            "note: the generated schemas of {id} are damaged, so its rules are not compared"
        ))];
    };
    let changes = diff::between(&before, &after, module.flow.as_ref(), "");
    let mut entries = Vec::from_iter(diff::level(&changes).map(|level| {
        match level {
            Level::Note => Entry::line(format!("note: {id} keeps its rules, but:")),
            _ => Entry::warning(format!("{id} exists already, and its rules change:")),
        }
        .listing(gravest_first(changes))
    }));
    let moved = names::moved(&before, &after);
    if !moved.is_empty() {
        let head = format!("{id} exists already, and its Rust names change:");
        entries.push(Entry::warning(head).listing(moved));
    }
    entries
}

fn new_version(module: &Module, previous: Option<&Module>, new: &Output<'_>) -> Vec<Entry> {
    let id = VersionId::of(module);
    let compared = previous.and_then(|previous| {
        Some((
            &previous.folder,
            new.messages(&VersionId::of(previous))?,
            new.messages(&id)?,
        ))
    });
    let Some((previous, before, after)) = compared else {
        return vec![Entry::line(format!("new: {id}"))];
    };
    let older = &previous.version;
    let changes = diff::between(&before, &after, module.flow.as_ref(), "");
    let level = diff::level(&changes).filter(|&level| level != Level::Note);
    let head = match level {
        Some(level) => format!("new: {id}, a {level} change from {older}:"),
        None => format!("new: {id}, with the same rules as {older}"),
    };
    let [from, to] = [previous, &module.folder].map(|it| crate::report::argument(&it.path));
    let entry = Entry::line(head).listing(gravest_first(changes));
    let mut entries = vec![entry.shown_by(format!("cargo xtask diff {from} {to}"))];
    if level == Some(Level::Major) && previous.major_minor.0 == module.folder.major_minor.0 {
        entries.push(Entry::warning(format!(
            "the number of {id} promises a MINOR change from {older}, but it is MAJOR"
        )));
    }
    let moved = names::moved(&before, &after);
    if !moved.is_empty() {
        let head = format!("{id} names its Rust types otherwise than {older}:");
        entries.push(Entry::warning(head).listing(moved));
    }
    entries
}

/// A list may be cut short, and must still show why it is MAJOR.
fn gravest_first(mut changes: Vec<(Level, String)>) -> Vec<String> {
    changes.sort_by_key(|&(level, _)| std::cmp::Reverse(level));
    changes.into_iter().map(|(_, line)| line).collect()
}
