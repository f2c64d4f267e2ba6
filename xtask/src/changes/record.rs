//! What a run leaves for the next to compare with, beyond the rules that the bundles hold.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::output::VersionId;
use crate::emit;
use crate::load::{Loader, read_json};
use crate::model::Schema;
use crate::name::{Library, Module, Type, idents};
use crate::print::MARK;

const FILE: &str = "record.json";

/// Values by what they are the value of, both as a report shows them.
pub type Facts = BTreeMap<String, String>;

#[derive(Default, Deserialize, Serialize)]
pub struct Record {
    #[serde(rename = "$comment")]
    mark: String,
    /// The id of each message that its bundle is not named after, by the bundle's path.
    pub ids: BTreeMap<String, String>,
    /// A remark changes no code. It is here so that a new one is a change, and gets its note.
    remarks: BTreeSet<String>,
    /// The common request's `conversion.json`. Only a record that is lost has none.
    pub conversion: Option<Facts>,
    versions: BTreeMap<String, VersionRecord>,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub struct VersionRecord {
    #[serde(skip_serializing_if = "Facts::is_empty")]
    pub flow: Facts,
    /// Its `upgrade.json`, if that is in use.
    #[serde(skip_serializing_if = "Facts::is_empty")]
    pub upgrade: Facts,
    /// What the project's own `x-` annotations give.
    #[serde(skip_serializing_if = "Facts::is_empty")]
    pub annotations: Facts,
    /// The app's id, and the names that needed a number.
    pub names: Facts,
    /// The parameters of each `new` that follows its schema's order.
    #[serde(skip_serializing_if = "Facts::is_empty")]
    pub constructors: Facts,
}

impl Record {
    pub fn add_to(
        files: &mut BTreeMap<String, String>,
        library: &Library,
        loader: &Loader,
    ) -> Result<()> {
        let ids =
            emit::bundled_ids(library).filter(|(path, id)| !path.ends_with(&format!("/{id}.json")));
        let mut conversion = Facts::new();
        if let Some((path, _)) = library.common.folder.companion("conversion.json") {
            flatten("", &read_json(&path)?, &mut conversion);
        }
        let mut record = Self {
            conversion: Some(conversion),
            mark: MARK.to_owned(),
            ids: ids.map(|(path, id)| (path, id.to_owned())).collect(),
            remarks: loader.take_remarks(),
            versions: BTreeMap::new(),
        };
        for module in library.transport.iter().chain(&library.apps) {
            let mut version = VersionRecord::of(module, library)?;
            let is_used =
                files.contains_key(&format!("apps/{}/upgrade_{}.rs", module.app, module.name));
            if let Some((path, _)) = module.folder.companion("upgrade.json").filter(|_| is_used) {
                flatten("", &read_json(&path)?, &mut version.upgrade);
            }
            record
                .versions
                .insert(VersionId::of(module).to_string(), version);
        }
        files.insert(
            FILE.to_owned(),
            serde_json::to_string_pretty(&record)? + "\n",
        );
        Ok(())
    }

    /// Gives nothing if the file is missing or damaged.
    pub fn read(files: &BTreeMap<String, String>) -> Option<Self> {
        serde_json::from_str(files.get(FILE)?).ok()
    }

    /// For a run whose record is lost. It most likely had these ids, and nothing else is known.
    pub fn only_ids(&self) -> Self {
        Self {
            ids: self.ids.clone(),
            ..Self::default()
        }
    }

    pub fn version(&self, id: &VersionId) -> Option<&VersionRecord> {
        self.versions.get(&id.to_string())
    }
}

impl VersionRecord {
    fn of(module: &Module, library: &Library) -> Result<Self> {
        let mut record = Self::default();
        flatten("", &serde_json::to_value(&module.flow)?, &mut record.flow);
        record
            .names
            .insert("the app's id".to_owned(), module.folder.app_id.clone());
        for (root, _) in &module.documents {
            let code = root
                .error_code
                .map(|code| (format!("`x-error-code` of {}", root.id), code.to_string()));
            record.annotations.extend(code);
        }
        for message in &module.messages {
            record.add_type(&message.ty.name, &message.ty);
        }
        for (&id, name) in &module.exports {
            record.add_type(name, &library.shared[id]);
        }
        Ok(record)
    }

    fn add_type(&mut self, name: &str, ty: &Type) {
        for (constant, value) in &ty.schema.hints.constants {
            self.annotations.insert(
                format!("the constant {name}::{constant}"),
                value.to_string(),
            );
        }
        for field in &ty.fields {
            let mut schemas = std::iter::successors(Some(&field.schema), |it| Schema::items(it));
            if let Some(length) = schemas.find_map(|it| it.hints.cut_to) {
                self.annotations.insert(
                    format!("`x-cut-to-fit` of {name}::{}", field.name),
                    length.to_string(),
                );
            }
        }
        let fields = ty.fields.iter().map(|it| {
            (
                &*it.wire_name,
                it.name.clone(),
                idents::snake(&it.wire_name),
            )
        });
        let variants = ty
            .variants()
            .into_iter()
            .map(|(value, it)| (value, it, idents::variant(value)));
        for (source, given, _) in fields
            .chain(variants)
            .filter(|(_, given, plain)| given != plain)
        {
            self.names
                .insert(format!("the numbered name of `{source}` in {name}"), given);
        }
        let parameters =
            Vec::from_iter(ty.required_fields().iter().map(|field| field.name.as_str()));
        if !ty.is_shareable && parameters.len() > 1 {
            self.constructors
                .insert(format!("the order in {name}::new"), parameters.join(", "));
        }
    }
}

/// One fact for each value that is set, by its pointer.
fn flatten(pointer: &str, value: &Value, facts: &mut Facts) {
    match value {
        Value::Null | Value::Bool(false) => {}
        Value::Object(members) => {
            for (key, member) in members {
                flatten(&format!("{pointer}/{key}"), member, facts);
            }
        }
        Value::String(text) => _ = facts.insert(pointer.to_owned(), text.clone()),
        other => _ = facts.insert(pointer.to_owned(), other.to_string()),
    }
}

/// One line for each fact that differs.
pub fn differences(before: &Facts, after: &Facts) -> Vec<String> {
    let keys = BTreeSet::from_iter(before.keys().chain(after.keys()));
    let lines = keys.into_iter().filter_map(|key| {
        let [from, to] = [before, after].map(|facts| facts.get(key).map_or("none", String::as_str));
        (from != to).then(|| format!("{key}: {from} -> {to}"))
    });
    lines.collect()
}

/// Of these constructors, those that take the same parameters in another order.
pub fn reordered(before: &Facts, after: &Facts) -> Vec<String> {
    let kept = |facts: &Facts, other: &Facts| {
        let mut facts = facts.clone();
        facts.retain(|key, it| {
            other
                .get(key)
                .is_some_and(|other| parameters(it) == parameters(other))
        });
        facts
    };
    differences(&kept(before, after), &kept(after, before))
}

fn parameters(list: &str) -> BTreeSet<&str> {
    list.split(", ").collect()
}
