//! Stage 2: lower JSON Schema to plain rules, or stop at a keyword that has none.

mod advice;
mod choices;
mod dialects;
mod facets;
mod hints;
mod nesting;
mod numbers;
mod objects;
mod schemas;
mod strings;
mod unknown_words;
mod vocabulary;

use std::path::Path;

use anyhow::Result;
use serde_json::Value;

use crate::flow::Flow;
use crate::load::{Loader, Site, VersionFolder, schema_files};
use crate::model::{Root, Rules};
use schemas::Lowering;

/// One version of an app, or of the transport API, as rules.
pub struct Version {
    pub folder: VersionFolder,
    pub roots: Vec<Root>,
    pub flow: Option<Flow>,
}

/// The versions of an app must follow each other, oldest first.
pub fn versions(folders: &[VersionFolder], loader: &Loader) -> Result<Vec<Version>> {
    let mut versions = Vec::<Version>::new();
    for folder in folders {
        let refused_before = loader.refusal_count();
        let mut roots = roots(&folder.path, loader)?;
        borrow_hints(folder, &mut roots, loader)?;
        let before = versions
            .last()
            .filter(|it| it.folder.app_id == folder.app_id);
        let before = before.and_then(|it| Some((&it.folder, it.flow.as_ref()?)));
        // A flow would seem not to fit a schema of which a part was refused.
        let is_whole = loader.refusal_count() == refused_before;
        let flow = is_whole.then(|| loader.recover(Flow::of(folder, &roots, before, loader)));
        versions.push(Version {
            flow: flow.flatten().flatten(),
            folder: folder.clone(),
            roots,
        });
    }
    Ok(versions)
}

fn borrow_hints(folder: &VersionFolder, theirs: &mut [Root], loader: &Loader) -> Result<()> {
    let counterpart = folder.counterpart.as_ref();
    let Some(own) = counterpart.filter(|own| own.is_dir() && **own != folder.path) else {
        return Ok(());
    };
    let ours = roots(own, loader)?;
    let mut lender = hints::Lender::default();
    for ours in &ours {
        if let Some(theirs) = theirs.iter_mut().find(|root| root.id == ours.id) {
            lender.lend(&ours.schema, &mut theirs.schema);
        }
    }
    Ok(())
}

pub fn roots(folder: &Path, loader: &Loader) -> Result<Vec<Root>> {
    let files = schema_files(folder, loader)?.into_iter();
    let sites = files.filter_map(|(id, file)| Some((id, loader.recover(loader.open(&file))?)));
    Ok(roots_at(sites, loader))
}

/// The messages of one version, from their ids and their schemas. One that is refused is left out.
pub fn roots_at(sites: impl IntoIterator<Item = (String, Site)>, loader: &Loader) -> Vec<Root> {
    let mut lowering = Lowering::new(loader);
    let lowered = sites
        .into_iter()
        .map(|(id, site)| root(id, &site, &mut lowering));
    lowered.filter_map(|root| loader.recover(root)).collect()
}

fn root(id: String, site: &Site, lowering: &mut Lowering<'_>) -> Result<Root> {
    vocabulary::check_tree(site, lowering.loader);
    let schema = lowering.message(site)?;
    if !matches!(schema.rules, Rules::Object(_)) {
        return Err(site.error("a message must have `type: object`"));
    }
    let error_code = site.get("x-error-code").map(|code| {
        let known = |code: &u64| matches!(code, 460 | 480);
        code.expect("460 or 480", |value| value.as_u64().filter(known))
    });
    Ok(Root {
        id,
        schema,
        examples: examples(site, lowering)?,
        error_code: error_code.transpose()?.map(|code| code as u16),
    })
}

/// A message that is nothing but a `$ref`, and has no examples, takes those of its target.
fn examples(site: &Site, lowering: &Lowering<'_>) -> Result<Vec<Value>> {
    if let Some(list) = site.get("examples") {
        return Ok(list.items()?.iter().map(|it| it.value().clone()).collect());
    }
    let adds_no_rule = vocabulary::rule_keywords(site).all(|it| matches!(it, "$ref" | "type"));
    match site.get("$ref").filter(|_| adds_no_rule) {
        Some(reference) => examples(&lowering.follow(&reference)?, lowering),
        None => Ok(Vec::new()),
    }
}
