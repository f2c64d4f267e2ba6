//! The drafts of JSON Schema. An older one is read wherever it means the same as 2020-12.

use anyhow::Result;

use super::vocabulary::rule_keywords;
use crate::load::{Loader, Site};
use crate::model::DIALECT;

#[derive(Clone, Copy, PartialEq)]
pub enum Draft {
    Seven,
    Of2019,
    Of2020,
}

impl Draft {
    /// The draft that the nearest `$schema` names. Without one it is 2020-12.
    pub fn of(site: &Site) -> Result<Self> {
        let Some(declared) = site.nearest_text("$schema") else {
            return Ok(Self::Of2020);
        };
        let url = declared.text()?.trim_end_matches('#');
        match url.strip_prefix("https://").or(url.strip_prefix("http://")) {
            Some("json-schema.org/draft-07/schema") => Ok(Self::Seven),
            Some("json-schema.org/draft/2019-09/schema") => Ok(Self::Of2019),
            Some("json-schema.org/draft/2020-12/schema") => Ok(Self::Of2020),
            _ => Err(declared.error(format!(
                "`$schema` must be {DIALECT}, or that of 2019-09 or draft-07"
            ))),
        }
    }
}

/// The older drafts give `additionalItems` a meaning only beside a list in `items`.
pub fn has_no_effect(site: &Site, keyword: &str) -> bool {
    keyword == "additionalItems"
        && !site.value()["items"].is_array()
        && Draft::of(site).is_ok_and(|draft| draft != Draft::Of2020)
}

/// Refuses each keyword of one schema object that means something else in its draft.
pub fn check(site: &Site, loader: &Loader) -> Result<()> {
    site.get("$schema").as_ref().map(Site::text).transpose()?;
    let Some(draft) = loader.recover(Draft::of(site)) else {
        return Ok(());
    };
    let refuse = |keyword: &str, problem: &str| {
        let place = site.location.child(keyword);
        loader.refuse(place.error(format!("`{keyword}` {problem}")));
    };
    let reference = site.get("$ref").filter(|_| draft == Draft::Seven);
    for keyword in rule_keywords(site) {
        match (keyword, draft) {
            ("dependencies", Draft::Of2019 | Draft::Of2020) => {
                refuse(
                    keyword,
                    "is a rule only in draft-07: write `dependentRequired`",
                );
            }
            ("dependentRequired", Draft::Seven) => {
                refuse(keyword, "is no rule in draft-07: write `dependencies`");
            }
            ("unevaluatedProperties", Draft::Seven) => refuse(
                keyword,
                "is no rule in draft-07: write `additionalProperties`, or declare 2020-12",
            ),
            ("$ref", _) => {}
            ("type", _)
                if reference
                    .as_ref()
                    .is_some_and(|it| repeats_type(site, it, loader)) => {}
            _ if reference.is_some() => refuse(keyword, BESIDE_A_REFERENCE),
            _ => {}
        }
    }
    let id = site.get("$id");
    let id = id.as_ref().map(Site::text).transpose()?.unwrap_or_default();
    let is_anchor = draft == Draft::Seven && id.starts_with('#');
    if !is_anchor && id.trim_end_matches('#').contains('#') {
        refuse("$id", "must have no fragment: use `$anchor`");
    } else if !is_anchor && !id.is_empty() && reference.is_some() && !site.is_root() {
        refuse("$id", BESIDE_A_REFERENCE);
    }
    Ok(())
}

const BESIDE_A_REFERENCE: &str = "beside `$ref` counts for nothing in draft-07, but does in \
                                  2020-12: remove it, or move the `$ref` into an `allOf`";

/// A `type` that the target has too means the same whether or not it counts.
fn repeats_type(site: &Site, reference: &Site, loader: &Loader) -> bool {
    let target = loader.follow(reference);
    target.is_ok_and(|target| target.value()["type"] == site.value()["type"])
}
