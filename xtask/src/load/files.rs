//! Reading files and folders.

use std::path::{Path, PathBuf};
use std::{collections::HashSet, fmt, fs};

use anyhow::{Context, Result, anyhow, ensure};
use serde::de::{self, Deserialize, DeserializeOwned, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

use super::text;

/// Reads a JSON file. A repeated key is an error, since one of the two rules would be ignored.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let read = || -> Result<T> {
        let text = &text::read(path)?.content;
        serde_json::from_str::<UniqueKeys>(text)
            .map_err(|error| text::name_the_fault(text, error))?;
        Ok(serde_json::from_str(text)?)
    };
    read().with_context(|| path.display().to_string())
}

/// Reads a schema file, as YAML 1.2 if its name says so: `no` and `on` are words there.
pub fn read_schema(path: &Path) -> Result<Value> {
    if !is_yaml(path) {
        return read_json(path);
    }
    let read = || -> Result<Value> {
        let options = serde_saphyr::options! { strict_booleans: true };
        let text = text::read(path)?.content;
        ensure!(
            !text.lines().any(|line| line.starts_with("```")),
            text::FENCE
        );
        serde_saphyr::from_str_with_options(&text, options).map_err(|error| {
            // This advice is for whoever calls the parser, and not for the schema's author.
            let advice = ", set DuplicateKeyPolicy in Options if acceptable";
            anyhow!(error.to_string().replace(advice, ""))
        })
    };
    read().with_context(|| path.display().to_string())
}

struct UniqueKeys;

impl<'de> Deserialize<'de> for UniqueKeys {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self)
    }
}

macro_rules! take_scalars {
    ($($method:ident($($type:ty)?)),*) => {$(
        fn $method<E>(self $(, _: $type)?) -> Result<Self, E> {
            Ok(self)
        }
    )*};
}

impl<'de> Visitor<'de> for UniqueKeys {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    take_scalars!(visit_unit(), visit_bool(bool), visit_str(&str));
    take_scalars!(visit_i64(i64), visit_u64(u64), visit_f64(f64));

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Self, A::Error> {
        while seq.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self, A::Error> {
        let mut keys = HashSet::new();
        while let Some(key) = map.next_key::<String>()? {
            if let Some(key) = keys.replace(key) {
                return Err(de::Error::custom(format!("duplicate key `{key}`")));
            }
            map.next_value::<Self>()?;
        }
        Ok(self)
    }
}

/// A schema file's name without its ending.
pub fn schema_id(file_name: &str) -> Option<&str> {
    let endings = [
        ".schema.json",
        ".schema.yaml",
        ".schema.yml",
        ".yaml",
        ".yml",
    ];
    endings
        .iter()
        .find_map(|ending| without_ending(file_name, ending))
}

/// An ending counts in any case, as it does on Windows.
pub fn without_ending<'a>(name: &'a str, ending: &str) -> Option<&'a str> {
    let (stem, own) = name.split_at_checked(name.len().checked_sub(ending.len())?)?;
    own.eq_ignore_ascii_case(ending).then_some(stem)
}

fn has_ending(file: &Path, ending: &str) -> bool {
    without_ending(&file_name(file), ending).is_some()
}

fn is_yaml(file: &Path) -> bool {
    has_ending(file, ".yaml") || has_ending(file, ".yml")
}

pub fn file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    name.to_string_lossy().into_owned()
}

/// What is in a folder and not hidden, sorted.
pub fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listed = fs::read_dir(folder).and_then(|list| list.map(|e| Ok(e?.path())).collect());
    let mut paths: Vec<PathBuf> = listed.with_context(|| folder.display().to_string())?;
    paths.retain(|path| !file_name(path).starts_with('.'));
    paths.sort();
    Ok(paths)
}

pub fn files_below(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in entries(folder)? {
        match path.is_dir() && !path.is_symlink() {
            true => files.extend(files_below(&path)?),
            false => files.push(path),
        }
    }
    Ok(files)
}

pub fn may_be_schema(file: &Path) -> bool {
    has_ending(file, ".json") || is_yaml(file)
}
