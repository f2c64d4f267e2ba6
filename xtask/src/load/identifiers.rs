//! The URLs that `$id` gives to schemas.

use std::{collections::HashMap, path::Path};

use anyhow::{Result, anyhow};
use url::Url;

use super::site::Site;

/// A schema with an address of its own: a file, or a part of one that has an `$id`.
#[derive(Clone)]
pub struct Resource {
    pub url: Url,
    pub site: Site,
}

impl Resource {
    pub fn of_file(root: Site) -> Result<Self> {
        let url = file_url(&root.location.file)?;
        Ok(Self {
            url,
            site: root.clone(),
        }
        .at(&root))
    }

    /// The innermost one that holds `site`.
    pub fn around(site: &Site) -> Result<Self> {
        let mut step = Site::root(&site.location.file, site.document.clone());
        let mut resource = Self::of_file(step.clone())?;
        for name in site.location.pointer.split('/').skip(1) {
            step.location.pointer += &format!("/{name}");
            resource = resource.at(&step);
        }
        Ok(resource)
    }

    /// The one that `site` starts, or else this one.
    fn at(self, site: &Site) -> Self {
        let Some(mut url) = address(site).and_then(|id| self.url.join(id).ok()) else {
            return self;
        };
        url.set_fragment(None);
        Self {
            url,
            site: site.clone(),
        }
    }

    /// This one, and those within it.
    pub fn with_embedded(self) -> Vec<Self> {
        let embedded = self
            .own_schemas()
            .into_iter()
            .flat_map(|schema| subschemas(&schema));
        let embedded = embedded
            .filter(has_id)
            .flat_map(|site| self.clone().at(&site).with_embedded());
        [self.clone()].into_iter().chain(embedded).collect()
    }

    /// Of two schemas with the same anchor, the outer one has it.
    pub fn anchors(&self) -> HashMap<String, Site> {
        let mut anchors = HashMap::new();
        for schema in self.own_schemas().into_iter().rev() {
            let [anchor, id] = ["$anchor", "$id"].map(|key| schema.value()[key].as_str());
            for name in anchor
                .into_iter()
                .chain(id.and_then(|id| id.strip_prefix('#')))
            {
                anchors.insert(name.to_owned(), schema.clone());
            }
        }
        anchors
    }

    /// The schemas in it that no other `$id` has claimed.
    fn own_schemas(&self) -> Vec<Site> {
        let mut found = vec![self.site.clone()];
        let mut next = 0;
        while let Some(schema) = found.get(next) {
            found.extend(subschemas(schema).into_iter().filter(|site| !has_id(site)));
            next += 1;
        }
        found
    }
}

/// An `$id` that is only a fragment is draft-07's `$anchor`, and no address.
fn address(site: &Site) -> Option<&str> {
    let id = site.value()["$id"].as_str();
    id.filter(|id| !id.starts_with('#'))
}

fn has_id(site: &Site) -> bool {
    address(site).is_some()
}

/// Values in `examples`, `const` and the like are no schemas, whatever they hold.
fn subschemas(site: &Site) -> Vec<Site> {
    let under = |keywords: &[&str]| Vec::from_iter(keywords.iter().filter_map(|it| site.get(it)));
    let named = under(&["$defs", "definitions", "properties"])
        .into_iter()
        .flat_map(|it| it.members())
        .flatten();
    let listed = under(&["allOf", "anyOf", "oneOf"])
        .into_iter()
        .flat_map(|it| it.items())
        .flatten();
    let single = under(&["additionalProperties", "items"]);
    named
        .map(|(_, site)| site)
        .chain(listed)
        .chain(single)
        .collect()
}

fn file_url(file: &Path) -> Result<Url> {
    Url::from_file_path(std::path::absolute(file)?)
        .map_err(|()| anyhow!("{}: has no URL", file.display()))
}
