//! Flattens `$ref`, `allOf` and choices of one branch into the list of schema objects that all apply to one value.

use std::collections::HashSet;

use anyhow::Result;

use super::{Lowering, advice, vocabulary};
use crate::load::Site;
use crate::model::Location;

/// What a schema refers to comes before the schema itself. Each is there once, however many ways
/// lead to it.
#[derive(Default)]
pub struct Facets(Vec<Site>);

impl Facets {
    pub fn of(sites: &[Site], lowering: &Lowering<'_>) -> Result<Self> {
        let mut facets = Self::default();
        let mut seen = HashSet::new();
        for site in sites {
            facets.add(site, &mut seen, lowering)?;
        }
        Ok(facets)
    }

    fn add(
        &mut self,
        site: &Site,
        seen: &mut HashSet<Location>,
        lowering: &Lowering<'_>,
    ) -> Result<()> {
        if !seen.insert(site.location.clone()) {
            return Ok(());
        }
        vocabulary::check(site, lowering.loader)?;
        advice::check(site)?;
        if let Some(reference) = site.get("$ref") {
            self.add(&lowering.follow(&reference)?, seen, lowering)?;
        }
        let all = site.get("allOf").map(|all| all.items()).transpose()?;
        for branch in all
            .into_iter()
            .flatten()
            .chain(vocabulary::lone_branches(site))
        {
            self.add(&branch, seen, lowering)?;
        }
        self.0.push(site.clone());
        Ok(())
    }

    pub fn sites(&self) -> &[Site] {
        &self.0
    }

    /// Every value of a keyword.
    pub fn all(&self, keyword: &str) -> Vec<Site> {
        let sites = self.0.iter();
        let holders = sites.filter(|site| vocabulary::lone_branch(site, keyword).is_none());
        holders.filter_map(|site| site.get(keyword)).collect()
    }

    pub fn each<T>(&self, keyword: &str, read: impl Fn(&Site) -> Result<T>) -> Result<Vec<T>> {
        self.all(keyword).iter().map(read).collect()
    }

    pub fn last_text(&self, keyword: &str) -> Result<Option<String>> {
        Ok(self.each(keyword, Site::prose)?.pop())
    }

    pub fn count_range(&self, min: &str, max: &str) -> Result<(usize, Option<usize>)> {
        let least = self.each(min, Site::count)?.into_iter().max().unwrap_or(0);
        for site in self.all(max) {
            if site.count()? < least {
                return Err(site.error(format!("`{max}` is below `{min}`")));
            }
        }
        Ok((least, self.each(max, Site::count)?.into_iter().min()))
    }

    pub fn declared_type(&self) -> Result<Option<String>> {
        let mut agreed: Option<String> = None;
        for site in self.all("type") {
            let known = ["array", "boolean", "integer", "number", "object", "string"];
            let name = site.expect(&format!("one `type` of {}", known.join(", ")), |value| {
                value.as_str().filter(|name| known.contains(name))
            })?;
            agreed = Some(match (agreed.as_deref().unwrap_or(name), name) {
                ("integer", "number") | ("number", "integer") => "integer".to_owned(),
                (before, _) if before == name => name.to_owned(),
                (before, _) => return Err(site.error(format!("`type` contradicts {before}"))),
            });
        }
        Ok(agreed)
    }
}
