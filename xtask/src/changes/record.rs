//! What a run leaves for the next to compare with, beyond the rules that the bundles hold.

use std::collections::BTreeMap;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::output::{Output, VersionId};
use crate::flow::Act;
use crate::load::read_json;
use crate::name::Library;
use crate::print::MARK;

const FILE: &str = "record.json";

/// Its maps go by versions, as in `incident_transfer 1.0`.
#[derive(Default, Deserialize, Serialize)]
pub struct Record {
    #[serde(rename = "$comment")]
    mark: String,
    /// The act of each message that a flow names.
    pub acts: BTreeMap<String, BTreeMap<String, Act>>,
    /// Each `upgrade.json` that is in use.
    pub upgrades: BTreeMap<String, Upgrade>,
}

#[derive(PartialEq, Deserialize, Serialize)]
pub struct Upgrade {
    pub to: String,
    #[serde(flatten)]
    rules: Map<String, Value>,
}

impl Record {
    pub fn add_to(files: &mut BTreeMap<String, String>, library: &Library) -> Result<()> {
        let mut record = Self {
            mark: MARK.to_owned(),
            ..Self::default()
        };
        for module in &library.apps {
            let version = VersionId::of(module).to_string();
            if let Some(flow) = &module.flow {
                let acts = flow
                    .messages
                    .iter()
                    .map(|(id, part)| (id.clone(), part.act));
                record.acts.insert(version.clone(), acts.collect());
            }
            let is_used =
                files.contains_key(&format!("apps/{}/upgrade_{}.rs", module.app, module.name));
            if let Some((path, _)) = module.folder.companion("upgrade.json").filter(|_| is_used) {
                record.upgrades.insert(version, read_json(&path)?);
            }
        }
        files.insert(
            FILE.to_owned(),
            serde_json::to_string_pretty(&record)? + "\n",
        );
        Ok(())
    }

    /// Gives nothing if the file is missing or damaged.
    pub fn of(output: &Output<'_>) -> Option<Self> {
        serde_json::from_str(output.files.get(FILE)?).ok()
    }
}
