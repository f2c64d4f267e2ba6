//! Stage 2: lower JSON Schema 2020-12 to plain rules, or stop at a keyword that has none.

mod choices;
mod facets;
mod hints;
mod numbers;
mod objects;
mod strings;
mod vocabulary;

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;

use crate::flow::Flow;
use crate::keywords::type_name;
use crate::load::{Loader, Site, VersionFolder, schema_files};
use crate::model::{ListRules, Location, Root, Rules, Schema};
use facets::Facets;

/// One version of an app, or of the transport API, as rules.
pub struct Version {
    pub folder: VersionFolder,
    pub roots: Vec<Root>,
    pub flow: Option<Flow>,
}

pub fn versions(folders: &[VersionFolder], loader: &Loader) -> Result<Vec<Version>> {
    let lower = |folder: &VersionFolder| {
        let refused_before = loader.refusal_count();
        let mut roots = roots(&folder.path, loader)?;
        borrow_hints(folder, &mut roots, loader)?;
        // A flow would seem not to fit a schema of which a part was refused.
        let is_whole = loader.refusal_count() == refused_before;
        let flow = is_whole.then(|| loader.recover(Flow::of(folder, &roots, loader)));
        Ok(Version {
            flow: flow.flatten().flatten(),
            folder: folder.clone(),
            roots,
        })
    };
    folders.iter().map(lower).collect()
}

fn borrow_hints(folder: &VersionFolder, theirs: &mut [Root], loader: &Loader) -> Result<()> {
    let counterpart = folder.counterpart.as_ref();
    let Some(own) = counterpart.filter(|own| own.is_dir() && **own != folder.path) else {
        return Ok(());
    };
    for ours in roots(own, loader)? {
        if let Some(theirs) = theirs.iter_mut().find(|root| root.id == ours.id) {
            hints::lend(&ours.schema, &mut theirs.schema);
        }
    }
    Ok(())
}

pub fn roots(folder: &Path, loader: &Loader) -> Result<Vec<Root>> {
    let files = schema_files(folder, loader)?.into_iter();
    let lowered = files.map(|(id, file)| root(id, &loader.open(&file)?, loader));
    Ok(lowered.filter_map(|root| loader.recover(root)).collect())
}

fn root(id: String, site: &Site, loader: &Loader) -> Result<Root> {
    vocabulary::check_tree(site, loader);
    let facets = Facets::of(std::slice::from_ref(site), loader)?;
    let schema = merged(&facets, &site.location, loader)?;
    if !matches!(schema.rules, Rules::Object(_)) {
        return Err(site.error("a message must have `type: object`"));
    }
    let examples = site.get("examples").map(|list| list.items()).transpose()?;
    let examples = examples.iter().flatten().map(|item| item.value().clone());
    let error_code = site.get("x-error-code").map(|code| {
        let known = |code: &u64| matches!(code, 460 | 480);
        code.expect("460 or 480", |value| value.as_u64().filter(known))
    });
    Ok(Root {
        id,
        schema,
        examples: examples.collect(),
        error_code: error_code.transpose()?.map(|code| code as u16),
    })
}

/// Like [`schema`]. After a refusal it gives a stand-in, so that the next one is found too.
fn part(sites: &[Site], parent: &Location, loader: &Loader) -> Result<Schema> {
    let lowered = loader.recover(schema(sites, parent, loader));
    lowered.map_or_else(|| schema(&[], parent, loader), Ok)
}

/// The rules for a value that must pass all of `sites`.
fn schema(sites: &[Site], parent: &Location, loader: &Loader) -> Result<Schema> {
    let location = sites.last().map_or(parent, |site| &site.location);
    let merged = merged(&Facets::of(sites, loader)?, location, loader)?;
    let sites = &with_lone_branches(sites);
    let Some(reference) = plain_reference(sites) else {
        return Ok(merged);
    };
    let target = loader.follow(&reference)?;
    let Ok(mut block) = schema(std::slice::from_ref(&target), location, loader) else {
        // The target is complete only together with what stands beside the reference.
        return Ok(merged);
    };
    match (&block.rules, &merged.rules) {
        (Rules::Object(own), Rules::Object(all))
            if own.properties.len() == all.properties.len() =>
        {
            block.also_required = &all.required - &own.required;
        }
        (Rules::Object(_), _) => return Ok(merged),
        (own, all) if type_name(own) != type_name(all) => return Ok(merged),
        _ => {}
    }
    block.block = block.block.or_else(|| Some(target.name()));
    let usage = sites.iter().rev().find_map(|site| site.get("description"));
    block.usage = usage.and_then(|site| site.prose().ok());
    block.default = merged.default;
    block.deprecated = merged.deprecated;
    block.hints = merged.hints;
    Ok(block)
}

/// Each site, after the branches that count as a part of it.
fn with_lone_branches(sites: &[Site]) -> Vec<Site> {
    let mut all = Vec::new();
    for site in sites {
        all.extend(with_lone_branches(&vocabulary::lone_branches(site)));
        all.push(site.clone());
    }
    all
}

/// The one `$ref`, if nothing beside it changes the type of the block that it names.
fn plain_reference(sites: &[Site]) -> Option<Site> {
    let mut references = sites.iter().filter_map(|site| site.get("$ref"));
    let only = references.next().filter(|_| references.next().is_none())?;
    let mut keywords = sites.iter().flat_map(vocabulary::rule_keywords);
    let harmless = keywords.all(|keyword| matches!(keyword, "$ref" | "required" | "type"));
    harmless.then_some(only)
}

fn merged(facets: &Facets, location: &Location, loader: &Loader) -> Result<Schema> {
    let json_type = match facets.declared_type()? {
        None => choices::implied_type(facets)?.map(str::to_owned),
        Some(number) if number == "number" && numbers::has_integer_format(facets) => {
            Some("integer".into())
        }
        declared => declared,
    };
    vocabulary::check_applicable(facets.sites(), json_type.as_deref())?;
    let rules = match json_type.as_deref() {
        None => Rules::Any,
        Some("object") => Rules::Object(objects::object(facets, loader)?),
        Some("array") => Rules::List(Box::new(list(facets, location, loader)?)),
        Some("string") => strings::string(facets, location, loader)?,
        Some("integer") => Rules::Integer(numbers::integer(facets, location)?),
        Some("number") => Rules::Number(numbers::number(facets, location)?),
        Some(_) => Rules::Bool(choices::boolean(facets, location)?),
    };
    Ok(Schema {
        location: location.clone(),
        block: None,
        title: facets.last_text("title")?,
        description: facets.last_text("description")?,
        usage: None,
        also_required: BTreeSet::new(),
        default: facets.all("default").last().map(|s| s.value().clone()),
        plain_format: vocabulary::plain_format(&facets.all("format"), json_type.as_deref())?,
        deprecated: facets.each("deprecated", Site::flag)?.contains(&true),
        choice_docs: choices::docs(facets),
        hints: hints::read(facets, &rules)?,
        rules,
    })
}

fn list(facets: &Facets, location: &Location, loader: &Loader) -> Result<ListRules> {
    let items = part(&facets.all("items"), location, loader)?;
    let (min_items, max_items) = facets.count_range("minItems", "maxItems")?;
    let unique = facets.each("uniqueItems", Site::flag)?;
    Ok(ListRules {
        items,
        min_items,
        max_items,
        unique_items: unique.contains(&true),
    })
}
