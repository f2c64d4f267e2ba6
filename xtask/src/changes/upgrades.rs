//! Whether `upgrade()` would give something else for a version that exists already.

use super::output::VersionId;
use super::record::{Record, Upgrade};
use crate::report::Entry;

pub fn changes<'a>(
    versions: impl Iterator<Item = &'a VersionId>,
    before: &Record,
    after: &Record,
) -> Vec<Entry> {
    let mut entries = Vec::new();
    for version in versions {
        let ways = [before, after].map(|record| way_from(version, record));
        let [from, to] = ways
            .each_ref()
            .map(|way| way.last().map_or(&version.number, |step| &step.to));
        let change = match from == to {
            _ if ways[0] == ways[1] => continue,
            true => format!("it still gives {to}, but by other rules"),
            false => format!("it gave {from}, and now gives {to}"),
        };
        entries.push(Entry::warning(format!(
            "{version} exists already, and what `upgrade()` gives for it changes: {change}"
        )));
    }
    if !entries.is_empty() {
        entries.push(Entry::line(
            "A program that matches on the result of `upgrade()` may then pass over these messages. \
             To keep it as it was, leave the upgrade.json of a released version as it is, and add none there.",
        ));
    }
    entries
}

fn way_from<'a>(version: &VersionId, record: &'a Record) -> Vec<&'a Upgrade> {
    let step_from = |number: &str| {
        let (app, number) = (version.app.clone(), number.to_owned());
        record.upgrades.get(&VersionId { app, number }.to_string())
    };
    let way = std::iter::successors(step_from(&version.number), |step| step_from(&step.to));
    // A damaged record may lead in a circle.
    way.take(record.upgrades.len()).collect()
}
