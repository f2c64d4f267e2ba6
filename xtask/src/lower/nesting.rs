//! Follows a message's references before it is lowered, so that lowering meets no cycle, and no
//! depth that would overflow its stack. Each definition is visited once.

use std::{collections::HashMap, rc::Rc};

use anyhow::Result;

use super::vocabulary;
use crate::load::{Loader, Site};
use crate::model::{Location, quoted};

/// The Rust compiler gives up on types that are nested much deeper.
const MAX_DEPTH: usize = 40;

const MAX_NAMED: usize = 8;

/// A message, or the target of a `$ref`.
struct Definition {
    site: Site,
    /// How many levels its own text has.
    depth: usize,
    references: Vec<Reference>,
}

struct Reference {
    location: Location,
    /// How many levels its target lies below the definition that holds it.
    depth: usize,
    target: usize,
}

/// The refusal of each `$ref` that is part of a cycle. All of one cycle have the same.
pub type Cycles = HashMap<Location, Rc<str>>;

/// Fails if the message is too deep even without its cycles.
pub fn survey(message: &Site, loader: &Loader) -> Result<Cycles> {
    let mut definitions = definitions(message, loader);
    let cycles = cycles(&definitions);
    for definition in &mut definitions {
        let references = &mut definition.references;
        references.retain(|it| !cycles.contains_key(&it.location));
    }
    let mut depths = vec![0; definitions.len()];
    for index in leaves_first(&definitions) {
        let Definition {
            depth, references, ..
        } = &definitions[index];
        let through = references.iter().map(|it| it.depth + depths[it.target]);
        depths[index] = through.fold(*depth, usize::max);
    }
    if depths[0] <= MAX_DEPTH {
        return Ok(cycles);
    }
    let mut way = vec![0];
    while way.len() <= MAX_NAMED
        && let references = definitions[way[way.len() - 1]].references.iter()
        && let Some(deepest) = references.max_by_key(|it| it.depth + depths[it.target])
    {
        way.push(deepest.target);
    }
    let names = way.iter().map(|&index| definitions[index].site.name());
    Err(message.error(format!(
        "is nested {} levels deep, and the limit is {MAX_DEPTH}: the deepest way starts with {}",
        depths[0],
        quoted(names, ", ")
    )))
}

/// The message comes first.
fn definitions(message: &Site, loader: &Loader) -> Vec<Definition> {
    let mut sites = vec![message.clone()];
    let mut indices = HashMap::from([(message.location.clone(), 0)]);
    let mut definitions = Vec::new();
    while let Some(site) = sites.get(definitions.len()).cloned() {
        let mut references = Vec::new();
        let mut deepest = 0;
        let mut waiting = vec![(site.clone(), 0)];
        while let Some((schema, depth)) = waiting.pop() {
            deepest = depth.max(deepest);
            let parts = vocabulary::parts(&schema)
                .into_iter()
                .chain(union_branches(&schema));
            waiting.extend(parts.map(|part| (part, depth + 1)));
            // Lowering reports a reference that leads nowhere.
            if let Some(reference) = schema.get("$ref")
                && let Ok(target) = loader.follow(&reference)
            {
                let target = *indices.entry(target.location.clone()).or_insert_with(|| {
                    sites.push(target);
                    sites.len() - 1
                });
                references.push(Reference {
                    location: reference.location,
                    depth: depth.max(1),
                    target,
                });
            }
        }
        definitions.push(Definition {
            site,
            depth: deepest,
            references,
        });
    }
    definitions
}

/// Lowering refuses a union of whole schemas, and one run should name a cycle behind it too.
fn union_branches(schema: &Site) -> impl Iterator<Item = Site> {
    let unions = ["anyOf", "oneOf"]
        .into_iter()
        .filter(|it| vocabulary::lone_branch(schema, it).is_none());
    unions
        .filter_map(|it| schema.get(it)?.items().ok())
        .flatten()
}

/// What the message reaches, in the order in which a depth-first search is done with it.
fn leaves_first(definitions: &[Definition]) -> Vec<usize> {
    let mut order = Vec::new();
    let mut is_seen = vec![false; definitions.len()];
    is_seen[0] = true;
    let mut way = vec![(0, definitions[0].references.iter())];
    while let Some((index, references)) = way.last_mut() {
        match references.find(|it| !is_seen[it.target]) {
            Some(&Reference { target, .. }) => {
                is_seen[target] = true;
                way.push((target, definitions[target].references.iter()));
            }
            None => {
                order.push(*index);
                way.pop();
            }
        }
    }
    order
}

/// The groups of definitions in which each leads to every other, by Kosaraju's algorithm.
fn groups(definitions: &[Definition]) -> Vec<Vec<usize>> {
    let mut referrers = vec![Vec::new(); definitions.len()];
    for (index, definition) in definitions.iter().enumerate() {
        for reference in &definition.references {
            referrers[reference.target].push(index);
        }
    }
    let mut is_placed = vec![false; definitions.len()];
    let mut groups = Vec::new();
    for first in leaves_first(definitions).into_iter().rev() {
        let mut group = Vec::new();
        let mut waiting = vec![first];
        while let Some(index) = waiting.pop() {
            if !std::mem::replace(&mut is_placed[index], true) {
                group.push(index);
                waiting.extend(&referrers[index]);
            }
        }
        group.sort_unstable();
        groups.push(group);
    }
    groups
}

fn cycles(definitions: &[Definition]) -> Cycles {
    let mut cycles = Cycles::new();
    for group in groups(definitions) {
        let references = group.iter().flat_map(|&it| &definitions[it].references);
        let within = references.filter(|it| group.binary_search(&it.target).is_ok());
        let within = Vec::from_iter(within.map(|it| &it.location));
        // The least one is the same from whichever message the cycle is reached.
        let Some(place) = within.iter().min() else {
            continue;
        };
        let names = group.iter().map(|&it| definitions[it].site.name());
        let refusal = Rc::<str>::from(format!("{place}: {}", recursion(names.collect())));
        cycles.extend(within.iter().map(|&it| (it.clone(), refusal.clone())));
    }
    cycles
}

fn recursion(mut names: Vec<String>) -> String {
    names.sort();
    let named = quoted(names.iter().take(MAX_NAMED), ", ");
    let who = match names.len() {
        1 => format!("{named} refers to itself"),
        ..=MAX_NAMED => format!("{named} refer to each other"),
        all => format!("{named} and {} more refer to each other", all - MAX_NAMED),
    };
    format!(
        "`$ref` is recursive, which is not supported, since {who}: put the items in one flat \
         list and let them name each other by id, or give each level a definition of its own"
    )
}
