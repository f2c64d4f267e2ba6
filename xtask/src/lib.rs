//! The generator. Data goes one way, one module a stage: `load`, `lower`, `name`, `declare`
//! (typify), `emit`, `print`, `write`. `diff` compares what `lower` gives, and `changes` uses it
//! to say what a run does.

pub mod automaton;
mod changes;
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
mod regen;
mod report;
mod write;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;

pub use diff::diff;
pub use regen::Regen;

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
    let common = lower::roots(&folders.common.path, loader)?;
    loader.stop_if_refused()?;
    let library = name::Library::new(transport, apps, (folders.common, common))?;
    for note in name::numbered(&library) {
        loader.note(note);
    }
    for module in &library.apps {
        note_missing_examples(module, loader);
    }
    let mut files = emit::files(&library, loader)?;
    loader.stop_if_refused()?;
    changes::Record::add_to(&mut files, &library, loader)?;
    Ok((library, files))
}

fn note_missing_examples(module: &name::Module, loader: &load::Loader) {
    let roots = module.messages.iter().map(|message| &message.root);
    let ids = model::quoted(
        roots.filter(|it| it.examples.is_empty()).map(|it| &it.id),
        ", ",
    );
    if !ids.is_empty() {
        let folder = module.folder.path.display();
        loader.note(format!(
            "{folder}: no example, and so no round-trip test, for {ids}"
        ));
    }
}
