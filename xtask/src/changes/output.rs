//! The generated files of one run, read as rules again.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use anyhow::Result;

use super::record::Record;
use crate::load::Loader;
use crate::model::Root;
use crate::name::Module;
use crate::{lower, write};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct VersionId {
    /// The app's module, or `transport`.
    pub app: String,
    /// Such as `1.0`. The common request has none.
    pub number: String,
}

impl VersionId {
    pub fn of(module: &Module) -> Self {
        if module.name.is_empty() {
            return Self::common();
        }
        let (major, minor) = module.folder.major_minor;
        let app = if module.messages.is_empty() {
            "transport"
        } else {
            &module.app
        };
        Self {
            app: app.to_owned(),
            number: format!("{major}.{minor}"),
        }
    }

    fn common() -> Self {
        Self {
            app: "common".to_owned(),
            number: String::new(),
        }
    }

    /// The version and the file's stem, if `path` is that of a bundle.
    fn of_bundle(path: &str) -> Option<(Self, &str)> {
        if let Some(stem) = path
            .strip_prefix("schemas/common/")
            .and_then(|it| it.strip_suffix(".json"))
        {
            return Some((Self::common(), stem));
        }
        let ["schemas", app, module, file] = Vec::from_iter(path.split('/'))[..] else {
            return None;
        };
        let (major, minor) = module.strip_prefix('v')?.split_once('_')?;
        let id = Self {
            app: app.to_owned(),
            number: format!("{major}.{minor}"),
        };
        Some((id, file.strip_suffix(".json")?))
    }
}

impl fmt::Display for VersionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.app, self.number)
    }
}

pub struct Output<'a> {
    pub record: Record,
    /// The text of each bundle, by the id of its message.
    bundles: BTreeMap<VersionId, BTreeMap<String, &'a str>>,
}

impl<'a> Output<'a> {
    /// The JSON files in a generated folder, by their paths within it.
    pub fn read_files(folder: &Path) -> Result<BTreeMap<String, String>> {
        let mut files = BTreeMap::new();
        for path in write::files_below(folder)? {
            let name = path
                .strip_prefix(folder)?
                .to_string_lossy()
                .replace('\\', "/");
            if name.ends_with(".json") {
                files.extend(write::read(&path)?.map(|text| (name, text)));
            }
        }
        Ok(files)
    }

    pub fn new(files: &'a BTreeMap<String, String>, record: Record) -> Self {
        let mut bundles = BTreeMap::<_, BTreeMap<_, _>>::new();
        for (path, text) in files {
            if let Some((version, stem)) = VersionId::of_bundle(path) {
                let id = record.ids.get(path).map_or(stem, String::as_str);
                bundles
                    .entry(version)
                    .or_default()
                    .insert(id.to_owned(), text.as_str());
            }
        }
        Self { record, bundles }
    }

    pub fn versions(&self) -> impl Iterator<Item = &VersionId> {
        self.bundles.keys()
    }

    pub fn has(&self, version: &VersionId) -> bool {
        self.bundles.contains_key(version)
    }

    pub fn has_same_bundles(&self, other: &Self, version: &VersionId) -> bool {
        self.bundles.get(version) == other.bundles.get(version)
    }

    /// Each block in them has its Rust name. Gives nothing if a bundle is damaged.
    pub fn messages(&self, version: &VersionId) -> Option<Vec<Root>> {
        let loader = Loader::default();
        let mut sites = Vec::new();
        for (id, text) in self.bundles.get(version)? {
            let site = loader.hold(Path::new(id), serde_json::from_str(text).ok()?);
            sites.push((id.to_owned(), site));
        }
        let roots = lower::roots_at(sites, &loader);
        (loader.refusal_count() == 0).then_some(roots)
    }
}
