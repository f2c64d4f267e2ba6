//! Whether `upgrade()` would give something else for a version that exists already.

use super::output::VersionId;
use super::record::{Facts, Record, differences};
use crate::report::Entry;

pub const HOW_TO_KEEP: &str = "To keep `upgrade()` as it was, leave the upgrade.json of a released \
    version as it is, add none there, and keep the version that it leads to. Programs rely on what it \
    gives, and the common request of that version takes its new names from it.";

pub fn change(version: &VersionId, before: &Record, after: &Record) -> Option<Entry> {
    before.version(version)?;
    let ways = [before, after].map(|record| way_from(version, record));
    let [from, to] = ways
        .each_ref()
        .map(|way| way.last().map_or(&version.number, |step| step.0));
    let head = format!("{version} exists already, and what `upgrade()` gives for it changes:");
    if from != to {
        return Some(Entry::warning(format!(
            "{head} it gave {from}, and now gives {to}"
        )));
    }
    let steps = ways[0].iter().zip(&ways[1]);
    let rules = Vec::from_iter(steps.flat_map(|(old, new)| differences(old.1, new.1)));
    (!rules.is_empty()).then(|| Entry::warning(head).listing(rules))
}

/// The version that each step gives, and the step's `upgrade.json`.
fn way_from<'a>(version: &VersionId, record: &'a Record) -> Vec<(&'a String, &'a Facts)> {
    let step_from = |number: &str| {
        let (app, number) = (version.app.clone(), number.to_owned());
        let upgrade = &record.version(&VersionId { app, number })?.upgrade;
        Some((upgrade.get("/to")?, upgrade))
    };
    let mut way = Vec::from_iter(step_from(&version.number));
    // A damaged record may lead in a circle.
    while let Some(step) = way
        .last()
        .and_then(|last| step_from(last.0))
        .filter(|it| !way.contains(it))
    {
        way.push(step);
    }
    way
}
