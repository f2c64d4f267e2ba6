//! The module of the common request, and how each request fits into it.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use proc_macro2::TokenStream;
use quote::quote;
use serde::Deserialize;

use super::dialect::Dialect;
use super::modules;
use super::tokens::ident;
use crate::flow::Act;
use crate::keywords::type_name;
use crate::load::{Loader, read_json};
use crate::model::{Rules, Schema, TextRules, child_pointer};
use crate::name::{Library, Message, Module, Type};

/// `conversion.json`, which docs/schema-reference.md describes.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
struct Description {
    list_of_one: BTreeMap<String, String>,
    drop_if_same_as_message: BTreeSet<String>,
}

pub struct Common<'a> {
    description: Description,
    request: &'a Type,
    library: &'a Library,
}

impl<'a> Common<'a> {
    pub fn new(library: &'a Library, loader: &Loader) -> Result<Self> {
        let file = library.common.folder.companion("conversion.json");
        let description = file.map(|(path, _)| read_json(&path)).transpose()?;
        let common = Self {
            description: description.unwrap_or_default(),
            request: &library.common.messages[0].ty,
            library,
        };
        for ty in common.types() {
            let is_struct = matches!(ty.schema.rules, Rules::Object(_));
            if is_struct && (!ty.is_open() || ty.others.is_some()) {
                let why = "an object of the common request must take any unknown property";
                loader.refuse(ty.schema.location.error(why));
            }
        }
        Ok(common)
    }

    fn types(&self) -> impl Iterator<Item = &'a Type> {
        let parts = self.library.common.exports.keys();
        parts
            .map(|&id| &self.library.shared[id])
            .chain([self.request])
    }

    pub fn module(&self) -> TokenStream {
        let lists_of_one = self.description.list_of_one.iter();
        let lists_of_one = lists_of_one.map(|(one, list)| quote!((#one, #list)));
        let repeated = &self.description.drop_if_same_as_message;
        let lists = self.types().flat_map(|ty| {
            let lists = ty.fields.iter().filter(|field| ty.has_plain_list(field));
            lists.map(|field| &field.wire_name)
        });
        let lists = BTreeSet::from_iter(lists).into_iter();
        let exports = modules::exports(&self.library.common, self.library);
        quote! {
            mod request;

            use types::*;

            pub mod types {
                pub use super::request::Request;
                #exports
            }

            /// A request's property for one value, and the property for a list of such values.
            pub(crate) const LISTS_OF_ONE: &[(&str, &str)] = &[#(#lists_of_one),*];

            pub(crate) static DIALECT: crate::message::Dialect = crate::message::Dialect {
                repeated: &[#(#repeated),*],
                lists: &[#(#lists),*],
                is_common: true,
                ..crate::message::Dialect::NEWEST
            };
        }
    }

    /// The `From` impls of a message that has a common request. What has no field is noted.
    pub fn conversions_of(
        &self,
        message: &Message,
        module: &Module,
        dialect: &Dialect,
        loader: &Loader,
    ) -> Option<TokenStream> {
        let part = module.flow.as_ref()?.messages.get(&message.root.id)?;
        if part.act != Act::Request || part.incident.is_none() {
            return None;
        }
        let folder = &module.folder;
        let name = format!("{}/{}/{}", folder.app_id, folder.version, message.root.id);
        let mut required = Vec::new();
        for wanted in self.request.required_fields() {
            let wire_name = &wanted.wire_name;
            let found = message.ty.field(wire_name);
            let Some(found) = found.filter(|it| it.required && it.ty == wanted.ty) else {
                loader.note(format!(
                    "{name} has no common request, since it does not require the same `{wire_name}`"
                ));
                return None;
            };
            required.push(ident(&found.name));
        }
        let mut fit = Fit {
            dialect,
            lists_of_one: &self.description.list_of_one,
            gaps: Vec::new(),
        };
        fit.compare(&message.ty.schema, &self.request.schema, "", "");
        for (pointer, gap) in fit.gaps {
            loader.note(format!(
                "{name}: {pointer} {gap}, so it waits among the unknown properties; \
                 see schemas/common/request.schema.json"
            ));
        }
        let name = ident(&message.ty.name);
        Some(quote!(crate::convert::common_request!(#name, #(#required),*);))
    }
}

/// Finds the places of a request whose values the common request may have no field for.
struct Fit<'a> {
    dialect: &'a Dialect,
    lists_of_one: &'a BTreeMap<String, String>,
    gaps: Vec<(String, String)>,
}

impl Fit<'_> {
    fn compare(&mut self, own: &Schema, common: &Schema, name: &str, pointer: &str) {
        let gap = match (&own.rules, &common.rules) {
            (Rules::Object(own), Rules::Object(common)) => {
                for (name, schema) in &own.properties {
                    let is_root = pointer.is_empty();
                    let pointer = child_pointer(pointer, name);
                    let list = self.lists_of_one.get(name).filter(|_| is_root);
                    let field = (common.property(name))
                        .or_else(|| common.property(self.dialect.newest_name(name)))
                        .or_else(|| common.property(list?)?.items());
                    match field {
                        Some(field) => self.compare(schema, field, name, &pointer),
                        None => self.gaps.push((pointer, NO_FIELD.to_owned())),
                    }
                }
                let lacking = common.required.difference(&own.required).next();
                lacking.map(|name| format!("may lack `{name}`, which the common request requires"))
            }
            (Rules::List(own), Rules::List(common)) => {
                return self.compare(&own.items, &common.items, name, &format!("{pointer}/*"));
            }
            (Rules::Choice(own), Rules::Choice(common)) => {
                let new = own.iter().find(|value| !common.contains(value));
                new.map(|value| format!("may be `{value}`, which the common request lacks"))
            }
            (own, common) if self.always_fits(own, common, name) => None,
            _ => Some("has another type than its field in the common request".to_owned()),
        };
        self.gaps.extend(gap.map(|gap| (pointer.to_owned(), gap)));
    }

    fn always_fits(&self, own: &Rules, common: &Rules, name: &str) -> bool {
        match (own, common) {
            (_, Rules::Any) | (Rules::Bool(_), Rules::Bool(None)) => true,
            (Rules::Format(own), Rules::Format(common)) => own == common,
            (Rules::Integer(_), Rules::Integer(common)) => common.is_plain(),
            (Rules::Integer(_) | Rules::Number(_), Rules::Number(common)) => common.is_plain(),
            (Rules::Integer(_), Rules::Text(_)) => self.dialect.has_digits(name),
            (own, Rules::Text(common)) => {
                type_name(own) == Some("string") && *common == TextRules::default()
            }
            _ => false,
        }
    }
}

const NO_FIELD: &str = "has no field in the common request yet";
