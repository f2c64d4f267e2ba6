//! Follows `$ref`, offline.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use anyhow::Result;
use percent_encoding::percent_decode_str;
use url::Url;

use super::files::{files_below, may_be_schema};
use super::identifiers::Resource;
use super::loader::Loader;
use super::site::Site;

/// The schemas of one tree, by their `$id`.
pub(super) type Addresses = HashMap<Url, Vec<Resource>>;

impl Loader {
    /// Follows the value of a `$ref`.
    pub fn follow(&self, reference: &Site) -> Result<Site> {
        let text = reference.text()?;
        let refuse = |why: &str| reference.error(format!("`$ref` to {text} {why}"));
        let (address, fragment) = text.split_once('#').unwrap_or((text, ""));
        let resource = self.resource(address, reference, &refuse)?;
        let fragment = percent_decode_str(fragment).decode_utf8_lossy();
        let mut target = resource.site.clone();
        if fragment.is_empty() || fragment.starts_with('/') {
            target.location.pointer += &fragment;
        } else {
            let mut anchors = self.anchors.borrow_mut();
            let anchors = anchors
                .entry(target.location)
                .or_insert_with(|| resource.anchors());
            let anchor = anchors.get(&*fragment).cloned();
            target = anchor.ok_or_else(|| refuse("is dangling: there is no such `$anchor`"))?;
        }
        if target.document.pointer(&target.location.pointer).is_none() {
            return Err(refuse("is dangling: there is no such definition"));
        }
        Ok(target)
    }

    fn resource(
        &self,
        address: &str,
        reference: &Site,
        refuse: &dyn Fn(&str) -> anyhow::Error,
    ) -> Result<Resource> {
        let base = Resource::around(reference)?;
        if address.is_empty() {
            return Ok(base);
        }
        let file = &reference.location.file;
        if let Ok(url) = base.url.join(address) {
            // A bundle's own copy comes before the file that it was made from.
            if let Some(found) = self.resources_in(file)?.get(&url) {
                return Ok(found.clone());
            }
            match &self.with_id(&url, file)?[..] {
                [] => {}
                [first, rest @ ..] => {
                    match rest.iter().find(|it| it.site.value() != first.site.value()) {
                        None => return Ok(first.clone()),
                        Some(other) => {
                            let first = &first.site.location;
                            let other = &other.site.location;
                            return Err(refuse(&format!(
                                "is ambiguous: {first} and {other} have that `$id`"
                            )));
                        }
                    }
                }
            }
        }
        if Url::parse(address).is_ok() || !base.site.location.pointer.is_empty() {
            return Err(refuse(
                "is the `$id` of no local schema, and the generator works offline",
            ));
        }
        match beside(file, &percent_decode_str(address).decode_utf8_lossy()) {
            file if file.is_file() => Resource::of_file(self.open(&file)?),
            _ => Err(refuse("is dangling: there is no such file")),
        }
    }

    /// In the tree of `referrer`: the files with this `$id`, or if there is none the embedded schemas.
    fn with_id(&self, url: &Url, referrer: &Path) -> Result<Vec<Resource>> {
        if url.scheme() == "file" {
            return Ok(Vec::new());
        }
        let absolute = |path: &Path| path.canonicalize().unwrap_or_default();
        let trees = self.trees.borrow();
        let holders = trees
            .iter()
            .filter(|tree| absolute(referrer).starts_with(absolute(tree)));
        let Some(tree) = holders.max_by_key(|tree| absolute(tree)) else {
            return Ok(Vec::new());
        };
        let mut addresses = self.addresses.borrow_mut();
        if !addresses.contains_key(tree) {
            addresses.insert(tree.clone(), self.addresses_in(tree)?);
        }
        Ok(addresses[tree].get(url).cloned().unwrap_or_default())
    }

    fn addresses_in(&self, tree: &Path) -> Result<Addresses> {
        // A file that cannot be read is reported where it is needed.
        let opened = files_below(tree)?
            .into_iter()
            .filter(|file| may_be_schema(file))
            .flat_map(|file| self.open(&file));
        let mut addresses = Addresses::new();
        for resource in opened
            .flat_map(Resource::of_file)
            .flat_map(Resource::with_embedded)
        {
            addresses
                .entry(resource.url.clone())
                .or_default()
                .push(resource);
        }
        for found in addresses.values_mut() {
            if found.iter().any(|it| it.site.is_root()) {
                found.retain(|it| it.site.is_root());
            }
        }
        Ok(addresses)
    }
}

/// Resolves `..` by name, as a URL does, so that one file has one path.
fn beside(file: &Path, relative: &str) -> PathBuf {
    let mut path = file.parent().map(Path::to_owned).unwrap_or_default();
    for component in Path::new(relative).components() {
        match component {
            Component::ParentDir if path.file_name().is_some() => _ = path.pop(),
            Component::CurDir => {}
            _ => path.push(component),
        }
    }
    path
}
