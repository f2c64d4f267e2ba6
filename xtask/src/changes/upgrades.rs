//! Whether `upgrade()` would give something else for a version that exists already.

use std::collections::BTreeMap;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::output::{Output, VersionId};
use crate::load::read_json;
use crate::name::Library;
use crate::print::MARK;
use crate::report::Entry;

const FILE: &str = "upgrades.json";

#[derive(Deserialize, Serialize)]
struct Record {
    #[serde(rename = "$comment")]
    mark: String,
    /// Each `upgrade.json` that is in use, by the version that it starts from.
    upgrades: BTreeMap<String, Step>,
}

#[derive(PartialEq, Deserialize, Serialize)]
struct Step {
    to: String,
    #[serde(flatten)]
    rules: Map<String, Value>,
}

/// Adds the file from which the next run learns what this one's upgrades were.
pub fn record(library: &Library, files: &mut BTreeMap<String, String>) -> Result<()> {
    let mut upgrades = BTreeMap::new();
    for module in &library.apps {
        let is_used =
            files.contains_key(&format!("apps/{}/upgrade_{}.rs", module.app, module.name));
        if let Some((path, _)) = module.folder.companion("upgrade.json").filter(|_| is_used) {
            upgrades.insert(VersionId::of(module).to_string(), read_json(&path)?);
        }
    }
    let mark = MARK.to_owned();
    let text = serde_json::to_string_pretty(&Record { mark, upgrades })?;
    files.insert(FILE.to_owned(), text + "\n");
    Ok(())
}

pub fn changes(old: &Output<'_>, new: &Output<'_>) -> Vec<Entry> {
    let read = |output: &Output<'_>| serde_json::from_str::<Record>(output.files.get(FILE)?).ok();
    let (Some(before), Some(after)) = (read(old), read(new)) else {
        return Vec::new();
    };
    let mut entries = Vec::new();
    for version in old.versions().filter(|it| new.has(it)) {
        let ways = [&before, &after].map(|record| record.way_from(version));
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

impl Record {
    fn way_from(&self, version: &VersionId) -> Vec<&Step> {
        let step_from = |number: &str| {
            let number = number.to_owned();
            self.upgrades.get(
                &VersionId {
                    number,
                    ..version.clone()
                }
                .to_string(),
            )
        };
        let way = std::iter::successors(step_from(&version.number), |step| step_from(&step.to));
        // A damaged record may lead in a circle.
        way.take(self.upgrades.len()).collect()
    }
}
