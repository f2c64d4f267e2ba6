//! Writes one named round-trip test for each schema example. tests/round_trip.rs includes them.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{collections::HashSet, env, error::Error, fs};

use heck::ToPascalCase;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// It counts in any case.
const ENDING: &str = ".schema.json";

fn main() -> Result<()> {
    println!("cargo::rustc-check-cfg=cfg(official)");
    println!("cargo::rerun-if-env-changed=UCRI2_OFFICIAL_DIR");
    let own = Path::new("schemas");
    // The published package has neither schemas nor tests.
    if !own.is_dir() {
        return Ok(());
    }
    println!("cargo::rerun-if-changed=schemas");
    let mut tests = Tests::default();
    for file in schema_files(own)? {
        tests.add_examples(own, &file, "example")?;
    }
    match env::var_os("UCRI2_OFFICIAL_DIR").filter(|dir| !dir.is_empty()) {
        Some(dir) => {
            let official = std::path::absolute(dir)?;
            println!("cargo::rustc-cfg=official");
            println!("cargo::rustc-env=OFFICIAL_DIR={}", official.display());
            println!("cargo::rerun-if-changed={}", official.display());
            for file in schema_files(&official.join("apps"))? {
                tests.add_examples(&official, &file, "official")?;
            }
        }
        None => {
            for file in schema_files(&own.join("apps"))? {
                let ignore = "#[ignore = \"set UCRI2_OFFICIAL_DIR\"]";
                let name = format!("official_{}", id(own, &file)?);
                tests.add(ignore, &name, "panic!(\"set UCRI2_OFFICIAL_DIR\")")?;
            }
        }
    }
    let out = Path::new(&env::var("OUT_DIR")?).join("round_trips.rs");
    Ok(fs::write(out, tests.code)?)
}

#[derive(Default)]
struct Tests {
    code: String,
    names: HashSet<String>,
}

impl Tests {
    fn add_examples(&mut self, root: &Path, file: &Path, origin: &str) -> Result<()> {
        let text = roughly_decoded(&fs::read(file)?);
        // A broken schema is for `cargo xtask regen` to explain.
        let schema: serde_json::Value =
            serde_json::from_str(text.trim_start_matches('\u{feff}')).unwrap_or_default();
        let id = id(root, file)?;
        let file = std::path::absolute(file)?;
        for index in 0..schema["examples"].as_array().map_or(0, Vec::len) {
            let example = format!("&example({file:?}, {index})");
            let call = match id.split('/').collect::<Vec<_>>()[..] {
                ["apps", app, version, message] => {
                    format!(
                        "{origin}_message({:?}, {example})",
                        [app, version, message].join("/")
                    )
                }
                ["transport", version, object] => {
                    let module: Vec<_> = version.split('.').take(2).collect();
                    let path = format!("v{}::{}", module.join("_"), object.to_pascal_case());
                    format!("object::<ucri2_types::transport::{path}>({example})")
                }
                _ => format!("block({file:?}, {example})"),
            };
            self.add("", &format!("{origin}_{id}_{}", index + 1), &call)?;
        }
        Ok(())
    }

    fn add(&mut self, attribute: &str, name: &str, body: &str) -> Result<()> {
        let words = name
            .split(|c: char| !c.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty());
        let mut name = words.collect::<Vec<_>>().join("_").to_lowercase();
        while !self.names.insert(name.clone()) {
            name += "_again";
        }
        Ok(writeln!(
            self.code,
            "#[test] {attribute} fn {name}() {{ {body} }}"
        )?)
    }
}

/// Such as `apps/incident_transfer/1.0/incident`.
fn id(root: &Path, file: &Path) -> Result<String> {
    let path = file
        .strip_prefix(root)?
        .to_string_lossy()
        .replace('\\', "/");
    Ok(path[..path.len() - ENDING.len()].to_owned())
}

/// Only the number of examples is needed here, so an umlaut in Windows-1252 may be lost.
fn roughly_decoded(bytes: &[u8]) -> String {
    let unit = match bytes {
        [0xff, 0xfe, ..] | [_, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes).into_owned(),
    };
    let pairs = bytes.as_chunks().0.iter().copied();
    String::from_utf16_lossy(&Vec::from_iter(pairs.map(unit)))
}

fn schema_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))? {
        let path = entry?.path();
        // What these hold among the apps is no message.
        let is_among_apps = folder.ends_with("apps")
            && (path.ends_with("blocks") || path.ends_with("building_blocks"));
        if path.is_dir() && !is_among_apps {
            files.extend(schema_files(&path)?);
        } else if path
            .to_string_lossy()
            .to_ascii_lowercase()
            .ends_with(ENDING)
        {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
