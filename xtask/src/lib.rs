//! The generator. Data goes one way, one module a stage: `load`, `lower`, `name`, `declare`
//! (typify), `emit`, `print`, `write`. `diff` compares what `lower` gives.

mod declare;
mod diff;
mod emit;
mod flow;
mod keywords;
mod load;
mod lower;
mod model;
mod name;
pub mod pattern;
mod print;
mod write;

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

/// Generates the library, or with `check` only compares. Returns false on drift.
pub fn regen(schemas: Option<&Path>, out: Option<&Path>, check: bool) -> Result<bool> {
    let root = project_root();
    let own_schemas = root.join("schemas");
    let loader = load::Loader::default();
    let folders = load::library_folders(schemas.unwrap_or(&own_schemas), &own_schemas, &loader)?;
    let library = name::Library::new(
        lower::versions(&folders.transport, &loader)?,
        lower::versions(&folders.apps, &loader)?,
    )?;

    let crate_folder = out.map_or_else(|| root.join("ucri2-types"), Path::to_owned);
    let generated = crate_folder.join("src").join("generated");
    let mut plan = write::Plan::new(generated, emit::files(&library, &loader)?);
    let manifest = crate_folder.join("Cargo.toml");
    if out.is_none() || manifest.exists() {
        plan.splice(manifest, &emit::features(&library))?;
    }
    if out.is_none() {
        plan.splice(root.join("docs/apps.md"), &emit::app_table(&library))?;
    }
    for note in loader.into_notes() {
        eprintln!("note: {note}");
    }

    let drift = plan.drift()?;
    if !check {
        plan.apply(&drift)?;
        eprintln!("{} files written or removed", drift.len());
        return Ok(true);
    }
    for (path, how) in &drift {
        let path = path.strip_prefix(&root).unwrap_or(path);
        eprintln!("{how}: {}", path.display());
    }
    if !drift.is_empty() {
        let flag = |name, value: Option<&Path>| value.map(|dir| format!(" --{name} {dir:?}"));
        let flags = [flag("schemas", schemas), flag("out", out)];
        let flags: String = flags.into_iter().flatten().collect();
        eprintln!("Generated files are out of date. Run: cargo xtask regen{flags}");
    }
    Ok(drift.is_empty())
}
