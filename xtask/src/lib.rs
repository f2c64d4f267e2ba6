//! The generator. Data goes one way, one module a stage: `load`, `lower`, `name`, `declare`
//! (typify), `emit`, `print`, `write`. `diff` compares what `lower` gives.

pub mod automaton;
mod declare;
mod diff;
mod emit;
mod flow;
mod formats;
mod keywords;
mod load;
mod lower;
mod model;
mod name;
pub mod pattern;
mod print;
mod write;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;

pub use diff::diff;

fn project_root() -> PathBuf {
    // The run-time value comes first, since a build may outlive a move of the checkout.
    let run_by_cargo = std::env::var("CARGO_PKG_NAME").is_ok_and(|name| name == "xtask");
    let here = std::env::var_os("CARGO_MANIFEST_DIR").filter(|_| run_by_cargo);
    let mut root = PathBuf::from(here.unwrap_or_else(|| env!("CARGO_MANIFEST_DIR").into()));
    root.pop();
    root
}

fn generate(
    schemas: &Path,
    own: &Path,
    loader: &load::Loader,
) -> Result<(name::Library, BTreeMap<String, String>)> {
    let folders = load::library_folders(schemas, own, loader)?;
    let transport = lower::versions(&folders.transport, loader)?;
    let apps = lower::versions(&folders.apps, loader)?;
    loader.stop_if_refused()?;
    let library = name::Library::new(transport, apps)?;
    for note in name::numbered(&library) {
        loader.note(note);
    }
    let files = emit::files(&library, loader)?;
    loader.stop_if_refused()?;
    Ok((library, files))
}

/// Generates the library, or with `check` only compares. Returns false on drift.
pub fn regen(schemas: Option<&Path>, out: Option<&Path>, check: bool) -> Result<bool> {
    let root = project_root();
    let own_schemas = root.join("schemas");
    let loader = load::Loader::default();
    let generated = generate(schemas.unwrap_or(&own_schemas), &own_schemas, &loader);
    for note in loader.take_notes() {
        eprintln!("{note}");
    }
    let (library, files) = generated?;

    let crate_folder = out.map_or_else(|| root.join("ucri2-types"), Path::to_owned);
    let mut plan = write::Plan::new(crate_folder.join("src").join("generated"), files);
    let manifest = crate_folder.join("Cargo.toml");
    if out.is_none() || manifest.exists() {
        plan.splice(manifest, &emit::features(&library))?;
    }
    if out.is_none() {
        plan.splice(root.join("docs/apps.md"), &emit::app_table(&library))?;
    }

    let drift = plan.drift()?;
    let shown = |path: &Path| {
        path.strip_prefix(&root)
            .unwrap_or(path)
            .display()
            .to_string()
    };
    if !check {
        plan.apply(&drift)?;
        for (path, _) in drift
            .iter()
            .filter(|(_, how)| matches!(how, write::Drift::Orphaned))
        {
            eprintln!("removed: {}", shown(path));
        }
        eprintln!("{} files written or removed", drift.len());
        return Ok(true);
    }
    for (path, how) in &drift {
        eprintln!("{how}: {}", shown(path));
    }
    if !drift.is_empty() {
        let flag = |name, value: Option<&Path>| value.map(|dir| format!(" --{name} {dir:?}"));
        let flags = [flag("schemas", schemas), flag("out", out)];
        let flags: String = flags.into_iter().flatten().collect();
        eprintln!("Generated files are out of date. Run: cargo xtask regen{flags}");
    }
    Ok(drift.is_empty())
}
