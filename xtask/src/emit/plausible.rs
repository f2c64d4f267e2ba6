//! Checks `plausible.json`, and hands it to the library. schemas/README.md describes the format.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use regex::Regex;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::load::read_json;
use crate::name::Library;
use crate::print::MARK;

pub const FILE: &str = "plausible.json";

#[derive(Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Plausible {
    objects: Vec<Object>,
    tables: BTreeMap<String, Vec<Map<String, Value>>>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Object {
    with: Vec<String>,
    #[serde(default)]
    draw: BTreeMap<String, String>,
    #[serde(default)]
    values: Map<String, Value>,
    #[serde(default)]
    extras: Map<String, Value>,
}

/// The file lies beside `apps/`, in the given schemas or else in the project's own.
fn path(library: &Library) -> Option<PathBuf> {
    let folder = &library.apps.first()?.folder;
    // The counterpart of a new app does not exist, so `..` would not lead out of it.
    let versions = [&folder.path].into_iter().chain(&folder.counterpart);
    let roots = versions.filter_map(|version| version.ancestors().nth(3));
    roots
        .map(|root| root.join(FILE))
        .find(|path| path.is_file())
}

pub fn file(library: &Library) -> Result<String> {
    let mut plausible = Plausible::default();
    if let Some(path) = path(library) {
        plausible = read_json(&path)?;
        plausible
            .check()
            .with_context(|| path.display().to_string())?;
    }
    let marked = json!({
        "$comment": MARK,
        "objects": plausible.objects,
        "tables": plausible.tables,
    });
    Ok(serde_json::to_string_pretty(&marked)? + "\n")
}

impl Plausible {
    /// A misspelt name would only leave a value out, which nobody would notice.
    fn check(&self) -> Result<()> {
        let drawn = self.objects.iter().flat_map(|object| &object.draw);
        let by_own_name = self.tables.keys().map(|table| (table, table));
        let mut columns = BTreeSet::new();
        for (name, table) in drawn.chain(by_own_name) {
            let rows = self.tables.get(table).filter(|rows| !rows.is_empty());
            let rows =
                rows.with_context(|| format!("there are no rows for the table `{table}`"))?;
            let keys = rows.iter().flat_map(Map::keys);
            columns.extend(keys.map(|column| format!("{name}.{column}")));
        }
        let gap = Regex::new(r#"\{([^{}"]+)\}"#)?;
        let built_in = Regex::new(r"^(#+|-?\d{1,15}\.\.-?\d{1,15}|uuid|year)$")?;
        for found in gap.captures_iter(&serde_json::to_string(self)?) {
            ensure!(
                built_in.is_match(&found[1]) || columns.contains(&found[1]),
                "`{}` is no column of a table, and neither digits, a range, `uuid` nor `year`",
                &found[0]
            );
        }
        Ok(())
    }
}
