//! Lowers the schemas of one version. Each is lowered once, however many others refer to it.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};

use anyhow::{Error, Result};

use super::facets::Facets;
use super::nesting::{self, Cycles};
use super::{choices, hints, numbers, objects, strings, vocabulary};
use crate::keywords::type_name;
use crate::load::{Loader, Site};
use crate::model::{ListRules, Location, Rules, Schema};

pub struct Lowering<'a> {
    pub loader: &'a Loader,
    cycles: Cycles,
    /// By the places of the schemas that a value must pass.
    lowered: RefCell<HashMap<Vec<Location>, Result<Schema, String>>>,
}

impl<'a> Lowering<'a> {
    pub fn new(loader: &'a Loader) -> Self {
        Self {
            loader,
            cycles: Cycles::new(),
            lowered: RefCell::default(),
        }
    }

    pub fn message(&mut self, site: &Site) -> Result<Schema> {
        let cycles = nesting::survey(site, self.loader)?;
        // Lowering stops at the first cycle on its way, and so would miss one behind it.
        for refusal in BTreeSet::from_iter(cycles.values()) {
            self.loader.refuse(Error::msg(refusal.to_string()));
        }
        self.cycles.extend(cycles);
        self.merged(std::slice::from_ref(site), &site.location)
    }

    /// Follows the value of a `$ref`, unless that is part of a cycle.
    pub fn follow(&self, reference: &Site) -> Result<Site> {
        match self.cycles.get(&reference.location) {
            Some(refusal) => Err(Error::msg(refusal.to_string())),
            None => self.loader.follow(reference),
        }
    }

    /// Like [`Self::schema`]. After a refusal it gives a stand-in, so that the next one is found too.
    pub fn part(&self, sites: &[Site], parent: &Location) -> Result<Schema> {
        let lowered = self.loader.recover(self.schema(sites, parent));
        lowered.map_or_else(|| self.schema(&[], parent), Ok)
    }

    /// The rules for a value that must pass all of `sites`.
    fn schema(&self, sites: &[Site], parent: &Location) -> Result<Schema> {
        if sites.is_empty() {
            return self.first_lowering(sites, parent);
        }
        let key = Vec::from_iter(sites.iter().map(|site| site.location.clone()));
        let known = self.lowered.borrow().get(&key).cloned();
        let lowered = known.unwrap_or_else(|| {
            let lowered = self
                .first_lowering(sites, parent)
                .map_err(|error| format!("{error:#}"));
            self.lowered.borrow_mut().insert(key, lowered.clone());
            lowered
        });
        lowered.map_err(Error::msg)
    }

    fn first_lowering(&self, sites: &[Site], parent: &Location) -> Result<Schema> {
        let location = sites.last().map_or(parent, |site| &site.location);
        let merged = self.merged(sites, location)?;
        let sites = &with_lone_branches(sites);
        let Some(reference) = plain_reference(sites) else {
            return Ok(merged);
        };
        let target = self.follow(&reference)?;
        let Ok(mut block) = self.schema(std::slice::from_ref(&target), location) else {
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

    fn merged(&self, sites: &[Site], location: &Location) -> Result<Schema> {
        let facets = &Facets::of(sites, self)?;
        let loader = self.loader;
        let json_type = match facets.declared_type()? {
            None => choices::implied_type(facets)?.map(str::to_owned),
            Some(number) if number == "number" && numbers::has_integer_format(facets) => {
                Some("integer".into())
            }
            declared => declared,
        };
        vocabulary::check_applicable(facets.sites(), json_type.as_deref(), loader)?;
        let rules = match json_type.as_deref() {
            None => Rules::Any,
            Some("object") => Rules::Object(objects::object(facets, self)?.into()),
            Some("array") => Rules::List(self.list(facets, location)?.into()),
            Some("string") => strings::string(facets, location, loader)?,
            Some("integer") => Rules::Integer(numbers::integer(facets, location, loader)?),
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

    fn list(&self, facets: &Facets, location: &Location) -> Result<ListRules> {
        let items = self.part(&facets.all("items"), location)?;
        let (min_items, max_items) = facets.count_range("minItems", "maxItems")?;
        let unique = facets.each("uniqueItems", Site::flag)?;
        Ok(ListRules {
            items,
            min_items,
            max_items,
            unique_items: unique.contains(&true),
        })
    }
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
    let mut keywords = sites
        .iter()
        .flat_map(vocabulary::rule_keywords_but_lone_branches);
    let harmless = keywords.all(|keyword| matches!(keyword, "$ref" | "required" | "type"));
    harmless.then_some(only)
}
