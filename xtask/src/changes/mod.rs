//! What a run changes, in the schemas' terms. The generated folder holds what the last run made,
//! so its bundles and its record are compared with the new ones.

mod names;
mod output;
mod record;
mod upgrades;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;

use crate::diff::{self, Level};
use crate::name::{Library, Module};
use crate::report::{Entry, argument};
use output::{Output, VersionId};
pub use record::Record;
use record::{VersionRecord, differences, reordered};

const HOW_TO_KEEP: &str = "To keep an existing version as it was, undo the edit, and give the new \
    version its own copy of each file that must differ. One that takes its flow from another needs \
    a flow.json of its own. An erratum, or a version that is not released yet, needs nothing more. \
    docs/schemas.md has the steps.";

/// Compares `files` with those in `folder`, and each new version with the one before it.
pub fn entries(
    library: &Library,
    files: &BTreeMap<String, String>,
    folder: &Path,
) -> Result<Vec<Entry>> {
    let written = Output::read_files(folder)?;
    let new = Output::new(files, Record::read(files).unwrap_or_default());
    let record = Record::read(&written).unwrap_or_else(|| new.record.only_ids());
    let old = Output::new(&written, record);
    let mut entries = Vec::new();
    let mut steps = Vec::new();
    for versions in [&library.transport[..]].into_iter().chain(library.by_app()) {
        for (index, module) in versions.iter().enumerate() {
            let id = VersionId::of(module);
            let step = || Step::new(versions[..index].last()?, module, &new);
            if !old.has(&id) {
                let first = || vec![Entry::line(format!("new: {id}"))];
                steps.extend(step().map_or_else(first, |step| step.entries(&new)));
                continue;
            }
            let changes = [
                changed_rules(module, &old, &new),
                changed_facts(&id, &old, &new),
            ];
            // A later edit can break the promise that a version kept when it was new.
            if changes.iter().flatten().any(Entry::is_warning) {
                steps.extend(step().and_then(|step| step.broken_promise()));
            }
            entries.extend(changes.into_iter().flatten());
        }
    }
    if entries.iter().any(Entry::is_warning) {
        entries.push(Entry::line(HOW_TO_KEEP));
    }
    let (kept, gone): (Vec<_>, Vec<_>) = old.versions().partition(|it| new.has(it));
    let upgrades = Vec::from_iter(
        kept.iter()
            .filter_map(|it| upgrades::change(it, &old.record, &new.record)),
    );
    let advice = (!upgrades.is_empty()).then(|| Entry::line(upgrades::HOW_TO_KEEP));
    entries.extend(upgrades.into_iter().chain(advice));
    entries.extend(gone.iter().map(|id| {
        Entry::warning(format!(
            "{id} is removed, and programs that use it no longer compile"
        ))
    }));
    entries.extend(changed_common_request(&library.common, &old, &new));
    if let Some((before, after)) = old
        .record
        .conversion
        .as_ref()
        .zip(new.record.conversion.as_ref())
    {
        let head = "conversion.json changes, and with it the common request of existing versions:";
        entries.extend(with_lists([(
            Entry::warning(head.to_owned()),
            differences(before, after),
        )]));
    } else if old.versions().next().is_some() {
        entries.push(Entry::line("note: the generated record.json is missing or damaged, so only rules and type names are compared"));
    }
    entries.extend(steps);
    Ok(entries)
}

fn changed_rules(module: &Module, old: &Output<'_>, new: &Output<'_>) -> Vec<Entry> {
    let id = VersionId::of(module);
    if old.has_same_bundles(new, &id) {
        return Vec::new();
    }
    let (Some(before), Some(after)) = (old.messages(&id), new.messages(&id)) else {
        return vec![Entry::line(format!(
            "note: the generated schemas of {id} are damaged, so its rules are not compared"
        ))];
    };
    let changes = diff::between(&before, &after, [None, module.flow.as_ref()], "");
    let rules = match diff::level(&changes) {
        Some(Level::Note) => Entry::line(format!("note: {id} keeps its rules, but:")),
        _ => exists_already(&id, "its rules change"),
    };
    let names = exists_already(&id, "its Rust names change");
    with_lists([
        (rules, gravest_first(changes)),
        (names, names::moved(&before, &after)),
    ])
}

fn changed_facts(id: &VersionId, old: &Output<'_>, new: &Output<'_>) -> Vec<Entry> {
    let (Some(before), Some(after)) = (old.record.version(id), new.record.version(id)) else {
        return Vec::new();
    };
    let api = [
        differences(&before.names, &after.names),
        differences(&before.annotations, &after.annotations),
        reordered(&before.constructors, &after.constructors),
    ];
    let flow = match after.flow.is_empty() && !before.flow.is_empty() {
        true => vec!["it has no flow any more, and needs a flow.json of its own".to_owned()],
        false => differences(&before.flow, &after.flow),
    };
    with_lists([
        (exists_already(id, "its flow changes"), flow),
        (exists_already(id, "its API changes"), api.concat()),
    ])
}

/// It may grow by optional properties and by values of an enum, and in no other way.
fn changed_common_request(common: &Module, old: &Output<'_>, new: &Output<'_>) -> Vec<Entry> {
    let id = VersionId::of(common);
    let sides = (!old.has_same_bundles(new, &id)).then(|| old.messages(&id).zip(new.messages(&id)));
    let Some((before, after)) = sides.flatten() else {
        return Vec::new();
    };
    let is_new_value = |line: &str| line.contains("loosened: enum ") && line.contains(" -> enum ");
    let (growth, breaks): (Vec<_>, Vec<_>) = diff::between(&before, &after, [None, None], "")
        .into_iter()
        .partition(|(level, line)| *level < Level::Major || is_new_value(line));
    let breaks = [gravest_first(breaks), names::moved(&before, &after)].concat();
    let warning = "users store the common request, so it may only grow, but:".to_owned();
    with_lists([
        (
            Entry::line("the common request grows:"),
            gravest_first(growth),
        ),
        (Entry::warning(warning), breaks),
    ])
}

/// From one version of an app to the next.
struct Step<'a> {
    previous: &'a Module,
    module: &'a Module,
    changes: Vec<(Level, String)>,
    moved_names: Vec<String>,
}

impl<'a> Step<'a> {
    fn new(previous: &'a Module, module: &'a Module, output: &Output<'_>) -> Option<Self> {
        let before = output.messages(&VersionId::of(previous))?;
        let after = output.messages(&VersionId::of(module))?;
        Some(Self {
            previous,
            module,
            changes: diff::between(
                &before,
                &after,
                [previous, module].map(|it| it.flow.as_ref()),
                "",
            ),
            moved_names: names::moved(&before, &after),
        })
    }

    fn entries(self, output: &Output<'_>) -> Vec<Entry> {
        let [previous, id] = [self.previous, self.module].map(VersionId::of);
        let older = &previous.number;
        let head = match diff::level(&self.changes).filter(|&level| level != Level::Note) {
            Some(level) => format!("new: {id}, a {level} change from {older}:"),
            None => format!("new: {id}, with the same rules as {older}"),
        };
        let [from, to] = [self.previous, self.module].map(|it| argument(&it.folder.path));
        let broken_promise = self.broken_promise();
        let changes = Entry::line(head).listing(gravest_first(self.changes));
        let mut entries = vec![changes.shown_by(format!("cargo xtask diff {from} {to}"))];
        entries.extend(broken_promise);

        let head = format!("{id} names its Rust types otherwise than {older}:");
        entries.extend(with_lists([(Entry::warning(head), self.moved_names)]));
        if let Some((before, after)) = output
            .record
            .version(&previous)
            .zip(output.record.version(&id))
        {
            entries.extend(facts_of_a_new_version(&id, older, before, after));
        }
        entries
    }

    fn broken_promise(&self) -> Option<Entry> {
        let [previous, id] = [self.previous, self.module].map(VersionId::of);
        let is_promised = self.previous.folder.major_minor.0 == self.module.folder.major_minor.0;
        let (_, first) = self
            .changes
            .iter()
            .find(|(level, _)| *level == Level::Major && is_promised)?;
        let older = previous.number;
        let head = format!(
            "the number of {id} promises a MINOR change from {older}, but it is MAJOR, as in:"
        );
        Some(Entry::warning(head).listing(vec![first.clone()]))
    }
}

fn facts_of_a_new_version(
    id: &VersionId,
    older: &str,
    before: &VersionRecord,
    after: &VersionRecord,
) -> Vec<Entry> {
    let traps = [
        differences(&before.names, &after.names),
        reordered(&before.constructors, &after.constructors),
    ];
    let flow = (!after.flow.is_empty()).then(|| differences(&before.flow, &after.flow));
    let lacking = before
        .annotations
        .keys()
        .filter(|&key| !after.annotations.contains_key(key));
    with_lists([
        (
            Entry::warning(format!(
                "code for {older} may compile for {id}, and mean something else:"
            )),
            traps.concat(),
        ),
        (
            Entry::line(format!(
                "note: the flow of {id} differs from that of {older}:"
            )),
            flow.unwrap_or_default(),
        ),
        (
            Entry::line(format!(
                "note: {id} lacks what the `x-` annotations give {older}:"
            )),
            lacking.cloned().collect(),
        ),
    ])
}

fn exists_already(id: &VersionId, what: &str) -> Entry {
    Entry::warning(format!("{id} exists already, and {what}:"))
}

/// Each head with its list, unless that is empty.
fn with_lists<const N: usize>(entries: [(Entry, Vec<String>); N]) -> Vec<Entry> {
    let filled = entries.into_iter().filter(|(_, list)| !list.is_empty());
    filled.map(|(head, list)| head.listing(list)).collect()
}

/// A list may be cut short, and must still show why it is MAJOR.
fn gravest_first(mut changes: Vec<(Level, String)>) -> Vec<String> {
    changes.sort_by_key(|&(level, _)| std::cmp::Reverse(level));
    changes.into_iter().map(|(_, line)| line).collect()
}
