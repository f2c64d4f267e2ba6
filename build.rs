//! Prepares the tests from the schemas. It writes one named test for each example, which
//! tests/round_trip.rs includes, and all schemas as plain JSON, which tests/support reads. It also
//! sets `cfg(app = "…")` for each app, so that the tests about a removed app go with it.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{collections::HashSet, env, error::Error, fs};

use heck::ToPascalCase;
use serde_json::{Map, Value};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The endings of a message's file, in any case. A block may also end in `.json` alone.
const ENDINGS: [&str; 5] = [
    ".schema.json",
    ".schema.yaml",
    ".schema.yml",
    ".yaml",
    ".yml",
];
const BLOCK_FOLDERS: [&str; 2] = ["blocks", "building_blocks"];

fn main() -> Result<()> {
    println!("cargo::rustc-check-cfg=cfg(official)");
    println!("cargo::rerun-if-env-changed=UCRI2_OFFICIAL_DIR");
    let own = Path::new("schemas");
    // The published package has neither schemas nor tests.
    if !own.is_dir() {
        return Ok(());
    }
    println!("cargo::rerun-if-changed=schemas");
    for app in fs::read_dir(own.join("apps"))? {
        let app = app?.file_name().to_string_lossy().into_owned();
        println!("cargo::rustc-check-cfg=cfg(app, values({app:?}))");
        println!("cargo::rustc-cfg=app={app:?}");
    }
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
                let name = format!("official_{}", id(own, &file)?.0);
                tests.add(ignore, &name, "panic!(\"set UCRI2_OFFICIAL_DIR\")")?;
            }
        }
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(
        out.join("schemas.json"),
        Value::from(tests.schemas).to_string(),
    )?;
    Ok(fs::write(out.join("round_trips.rs"), tests.code)?)
}

#[derive(Default)]
struct Tests {
    code: String,
    names: HashSet<String>,
    /// By their paths, which count from the workspace unless they are absolute.
    schemas: Map<String, Value>,
}

impl Tests {
    fn add_examples(&mut self, root: &Path, file: &Path, origin: &str) -> Result<()> {
        // A broken schema is for `cargo xtask regen` to explain.
        let schema = read(file).unwrap_or_default();
        let (id, has_message_ending) = id(root, file)?;
        let steps = Vec::from_iter(id.split('/'));
        let may_be_a_type =
            has_message_ending && !steps.iter().any(|it| BLOCK_FOLDERS.contains(it));
        for (pointer, count) in example_lists(&schema, "") {
            let test = match steps[..] {
                _ if !pointer.is_empty() || !may_be_a_type => "part(".to_owned(),
                ["apps", app, version, message] => {
                    format!("{origin}_message({:?}, ", [app, version, message].join("/"))
                }
                ["transport", version, object] => {
                    let module = Vec::from_iter(version.split('.').take(2)).join("_");
                    let name = object.to_pascal_case();
                    format!("object::<ucri2_types::transport::v{module}::{name}>(")
                }
                ["common", object] => format!(
                    "object::<ucri2_types::common::{}>(",
                    object.to_pascal_case()
                ),
                _ => "part(".to_owned(),
            };
            let place = pointer
                .replace("/properties/", "/")
                .replace(".schema.json", "");
            for index in 0..count {
                let call = format!("{test}&Example::at({file:?}, {pointer:?}, {index}))");
                self.add("", &format!("{origin}_{id}_{place}_{}", index + 1), &call)?;
            }
        }
        self.schemas
            .insert(file.to_string_lossy().into_owned(), schema);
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

/// The pointer of each schema that has `examples`, and how many it has.
fn example_lists(schema: &Value, pointer: &str) -> Vec<(String, usize)> {
    let mut lists = Vec::new();
    for (keyword, value, place) in children(schema, pointer) {
        match keyword.as_str() {
            "examples" => lists.extend(value.as_array().map(|all| (pointer.to_owned(), all.len()))),
            // These hold values, which are no schemas whatever they look like.
            "const" | "default" | "enum" | "example" => {}
            _ if keyword.starts_with("x-") => {}
            // These hold names, which are no keywords whatever they look like.
            "$defs" | "definitions" | "dependencies" | "dependentRequired" | "properties" => {
                for (_, named, place) in children(value, &place) {
                    lists.extend(example_lists(named, &place));
                }
            }
            _ => lists.extend(example_lists(value, &place)),
        }
    }
    lists
}

/// Each member or item, after its key and before its pointer.
fn children<'a>(value: &'a Value, pointer: &str) -> Vec<(String, &'a Value, String)> {
    let members = value
        .as_object()
        .into_iter()
        .flatten()
        .map(|(key, it)| (key.clone(), it));
    let items = value.as_array().into_iter().flatten().enumerate();
    let all = members.chain(items.map(|(index, it)| (index.to_string(), it)));
    let with_pointers = all.map(|(key, child)| {
        let step = key.replace('~', "~0").replace('/', "~1");
        (key, child, format!("{pointer}/{step}"))
    });
    with_pointers.collect()
}

/// Such as `apps/incident_transfer/1.0/incident`, and whether the file is named as a message is.
fn id(root: &Path, file: &Path) -> Result<(String, bool)> {
    let path = file
        .strip_prefix(root)?
        .to_string_lossy()
        .replace('\\', "/");
    let ending = ENDINGS.iter().find(|it| has_ending(file, it));
    let stem = &path[..path.len() - ending.unwrap_or(&".json").len()];
    Ok((stem.to_owned(), ending.is_some()))
}

fn has_ending(file: &Path, ending: &str) -> bool {
    file.to_string_lossy()
        .to_ascii_lowercase()
        .ends_with(ending)
}

/// Reads each encoding and syntax that the generator takes.
fn read(file: &Path) -> Result<Value> {
    let bytes = fs::read(file)?;
    let unless_marked = match bytes[..] {
        [_, 0, ..] => encoding_rs::UTF_16LE,
        [0, ..] => encoding_rs::UTF_16BE,
        _ if str::from_utf8(&bytes).is_ok() => encoding_rs::UTF_8,
        _ => encoding_rs::WINDOWS_1252,
    };
    let text = unless_marked.decode(&bytes).0;
    let text = text.trim_start_matches('\u{feff}');
    if has_ending(file, ".json") {
        return Ok(serde_json::from_str(text)?);
    }
    let options = serde_saphyr::options! { strict_booleans: true };
    Ok(serde_saphyr::from_str_with_options(text, options)?)
}

fn schema_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))? {
        let entry = entry?;
        let path = entry.path();
        let name = entry.file_name().to_string_lossy().to_ascii_lowercase();
        let is_data = ["flow.json", "plausible.json", "upgrade.json"].contains(&&*name);
        if name.starts_with('.') || is_data {
            continue;
        } else if path.is_dir() {
            files.extend(schema_files(&path)?);
        } else if [".json", ".yaml", ".yml"]
            .iter()
            .any(|it| name.ends_with(it))
        {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
