//! `cargo xtask diff`: compares schemas by their rules, whatever their wording, order or layout.

mod constraints;
mod walk;

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::flow::Flow;
use crate::load::{Loader, app_folders, is_version_folder};
use crate::lower;
use crate::model::{Root, Schema};
pub use walk::Level;
use walk::{Change, Walk};

/// Prints the differences. Returns whether the rules are the same, apart from the versions that
/// `new` lacks if `allow_removed` is set.
pub fn diff(old: &Path, new: &Path, allow_removed: bool) -> Result<bool> {
    let loader = Loader::default();
    let olds = versions(old, &loader)?;
    let news = versions(new, &loader)?;
    ensure!(
        olds.contains_key("") == news.contains_key(""),
        "compare two app versions, or two folders of apps, not one of each"
    );
    let mut lines = Vec::new();
    let mut levels = Vec::new();
    let mut compared = 0;
    let mut has_other_versions = false;
    for label in olds.keys().chain(news.keys()).collect::<BTreeSet<_>>() {
        let roots = |folder: Option<&PathBuf>| folder.map(|f| lower::roots(f, &loader)).transpose();
        let (Some(before), Some(after)) = (roots(olds.get(label))?, roots(news.get(label))?) else {
            let side = if olds.contains_key(label) {
                "OLD"
            } else {
                "NEW"
            };
            has_other_versions |= side == "NEW" || !allow_removed;
            lines.push(format!(
                "{}: this app version is only in {side}",
                label.trim_end_matches('/')
            ));
            continue;
        };
        let flows = [flow_in(&olds[label])?, flow_in(&news[label])?];
        compared += ids(&before, &after).len();
        for (level, line) in between(&before, &after, flows.each_ref().map(Option::as_ref), label) {
            lines.push(line);
            levels.push(level);
        }
    }
    loader.stop_if_refused()?;
    let level = levels
        .into_iter()
        .filter(|&level| level != Level::Note)
        .max();
    let same = level.is_none() && !has_other_versions;
    let summary = match level {
        _ if same => format!("The rules are the same in all {compared} messages."),
        Some(level) => {
            format!("The rules differ. By the standard's versioning rule this is {level}.")
        }
        None => "The folders hold different app versions.".to_owned(),
    };
    lines.extend(loader.take_notes().iter().map(ToString::to_string));
    // A closed pipe is no reason to hide the exit status.
    _ = writeln!(
        std::io::stdout(),
        "{}",
        [lines, vec![summary]].concat().join("\n")
    );
    Ok(same)
}

fn flow_in(version: &Path) -> Result<Option<Flow>> {
    let file = version.join("flow.json");
    file.is_file().then(|| Flow::read(&file)).transpose()
}

/// Each change between the messages of two versions, as a line. `label` stands before their ids.
pub fn between(
    before: &[Root],
    after: &[Root],
    flows: [Option<&Flow>; 2],
    label: &str,
) -> Vec<(Level, String)> {
    let mut lines = Vec::new();
    for id in ids(before, after) {
        let mut changes = message_changes(id, before, after, flows);
        changes.sort_by(|a, b| a.pointer.split('/').cmp(b.pointer.split('/')));
        for Change {
            level,
            pointer,
            what,
        } in changes
        {
            let place = format!("{label}{id} {pointer}");
            lines.push((level, format!("{level} {}: {what}", place.trim_end())));
        }
    }
    lines
}

pub fn has_same_rules(old: &Schema, new: &Schema) -> bool {
    let changes = Walk::default().changes(old, new, "");
    changes.iter().all(|change| change.level == Level::Note)
}

/// The gravest level among these changes.
pub fn level(changes: &[(Level, String)]) -> Option<Level> {
    changes.iter().map(|&(level, _)| level).max()
}

fn ids<'a>(before: &'a [Root], after: &'a [Root]) -> BTreeSet<&'a String> {
    before.iter().chain(after).map(|root| &root.id).collect()
}

/// The version folders under `path` by label. If `path` is one itself, its label is empty.
fn versions(path: &Path, loader: &Loader) -> Result<BTreeMap<String, PathBuf>> {
    if is_version_folder(path)? {
        // Its blocks are beside its app, if it is in a folder of apps.
        let is_in_app = path
            .canonicalize()?
            .file_name()
            .is_some_and(|name| name.to_string_lossy().contains('.'));
        loader.look_for_ids_in(&if is_in_app {
            path.join("../..")
        } else {
            path.to_owned()
        });
        return Ok(BTreeMap::from([(String::new(), path.to_owned())]));
    }
    let folders = app_folders(path, loader)?.into_iter();
    Ok(folders
        .map(|f| (format!("{}/{}/", f.app_id, f.version), f.path))
        .collect())
}

fn message_changes(
    id: &str,
    before: &[Root],
    after: &[Root],
    flows: [Option<&Flow>; 2],
) -> Vec<Change> {
    let [old, new] = [before, after].map(|roots| roots.iter().find(|root| root.id == id));
    let [was_optional, is_optional] = flows.map(|flow| Some(flow?.messages.get(id)?.optional));
    let (level, what) = match (old, new, is_optional) {
        (Some(old), Some(new), _) => {
            let mut changes = Walk::default().changes(&old.schema, &new.schema, "");
            if (was_optional, is_optional) == (Some(true), Some(false)) {
                changes.push(Change::new(Level::Major, "", "message now required"));
            }
            return changes;
        }
        (Some(_), None, _) => (Level::Major, "message removed"),
        (_, _, Some(true)) => (Level::Minor, "optional message added"),
        (_, _, Some(false)) => (Level::Major, "required message added"),
        (_, _, None) => (
            Level::Minor,
            "message added (MAJOR if it is required, which no schema says)",
        ),
    };
    vec![Change::new(level, "", what)]
}
