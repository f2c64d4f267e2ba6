//! Conversions to a newer version, as `upgrade.json` describes them. A property that has no place
//! there stops the generator, so no conversion drops data unasked.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, bail, ensure};
use proc_macro2::TokenStream;
use quote::quote;
use serde::Deserialize;

use super::dialect::Dialect;
use super::tokens::{ident, unsuffixed};
use crate::keywords::type_name;
use crate::load::{Loader, read_json};
use crate::model::Rules;
use crate::name::{Field, Library, Message, Module, Ty, Type, UNKNOWN_FIELD, idents::Scope};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Description {
    to: String,
    #[serde(default)]
    rename: BTreeMap<String, String>,
    #[serde(default)]
    digits: BTreeSet<String>,
    #[serde(default)]
    drop_if_same_as_message: BTreeSet<String>,
}

pub struct Upgrade<'a> {
    pub code: TokenStream,
    pub steps: Vec<Step<'a>>,
    /// The name of the newer version's module.
    pub to: &'a str,
    /// How the old version differs from that one.
    pub dialect: Dialect,
}

pub struct Step<'a> {
    pub module: &'a Module,
    pub old: &'a Message,
    pub new: &'a Message,
    pub can_fail: bool,
}

pub fn from_version<'a>(
    old: &'a Module,
    versions: &'a [Module],
    library: &'a Library,
    loader: &Loader,
) -> Result<Option<Upgrade<'a>>> {
    let Some((path, borrowed)) = old.folder.companion("upgrade.json") else {
        return Ok(None);
    };
    let description: Description = read_json(&path)?;
    let mut newer = versions
        .iter()
        .filter(|m| m.folder.major_minor > old.folder.major_minor);
    let Some(new) = newer.find(|module| module.folder.version == description.to) else {
        loader.note(format!(
            "{}: there is no newer version {}",
            path.display(),
            description.to
        ));
        return Ok(None);
    };
    let emitter = Emitter {
        description,
        old,
        new,
        library,
        functions: BTreeMap::new(),
        names: Scope::default(),
        widths: BTreeMap::new(),
    };
    match emitter
        .upgrade()
        .with_context(|| path.display().to_string())
    {
        Err(misfit) if borrowed => {
            loader.note(format!("{misfit:#}, so it is not used"));
            Ok(None)
        }
        upgrade => upgrade.map(Some),
    }
}

struct Emitter<'a> {
    description: Description,
    old: &'a Module,
    new: &'a Module,
    library: &'a Library,
    /// For each pair of shared structs: the function's name and its code.
    functions: BTreeMap<(usize, usize), (String, TokenStream)>,
    names: Scope,
    /// The least number of digits of each integer that becomes a text, by its old name.
    widths: BTreeMap<String, usize>,
}

impl<'a> Emitter<'a> {
    fn upgrade(mut self) -> Result<Upgrade<'a>> {
        let mut steps = Vec::new();
        let mut impls = Vec::new();
        for old in &self.old.messages {
            let id = &old.root.id;
            let new = self
                .new
                .message(id)
                .with_context(|| format!("`{id}` has no successor"))?;
            let can_fail = old.ty.fingerprint != new.ty.fingerprint;
            impls.push(
                self.conversion(&old.ty, &new.ty, can_fail)
                    .with_context(|| id.clone())?,
            );
            steps.push(Step {
                module: self.old,
                old,
                new,
                can_fail,
            });
        }
        let mut functions: Vec<_> = self.functions.into_values().collect();
        functions.sort_by(|a, b| a.0.cmp(&b.0));
        let functions = functions.into_iter().map(|(_, code)| code);
        let old = ident(&self.old.name);
        let new = ident(&self.new.name);
        let code = quote!(use super::{#old, #new}; #(#impls)* #(#functions)*);
        let description = self.description;
        let dialect = Dialect::new(
            description.rename,
            self.widths,
            description.drop_if_same_as_message,
        );
        let to = &self.new.name;
        Ok(Upgrade {
            code,
            steps,
            to,
            dialect,
        })
    }

    fn conversion(&mut self, old: &Type, new: &Type, can_fail: bool) -> Result<TokenStream> {
        let from = path(self.old, &old.name);
        let to = path(self.new, &new.name);
        let fields = self.fields(old, new)?;
        if !can_fail {
            return Ok(quote! {
                impl From<#from> for #to {
                    #[inline]
                    fn from(old: #from) -> Self { Self { #fields } }
                }
            });
        }
        let mut drops = Vec::new();
        for names in self.dropped(old, new) {
            let kept = old
                .field(names[names.len() - 1])
                .filter(|_| names.len() > 1);
            let kept = kept.with_context(|| format!("the message does not keep {names:?}"))?;
            let kept = ident(&kept.name);
            drops.push(quote! {
                let message = crate::wire::AsJson::as_json(&old);
                let kept = crate::wire::AsJson::as_json(&old.#kept);
                crate::wire::drop_if_same(message, &[#(#names),*], kept, at)?;
            });
        }
        let at = place_name(&quote!(#(#drops)* #fields));
        let old = old_name(&fields);
        Ok(quote! {
            /// Fails, with a pointer, on a value that the newer version forbids or has no place for.
            impl TryFrom<#from> for #to {
                type Error = crate::Error;

                #[inline]
                fn try_from(#old: #from) -> Result<Self, crate::Error> {
                    crate::wire::upgrade(|#at| { #(#drops)* Some(Self { #fields }) })
                }
            }
        })
    }

    fn successor<'t>(&self, field: &Field, new: &'t Type) -> Option<&'t Field> {
        let renamed = self.description.rename.get(&field.wire_name);
        new.field(&field.wire_name).or_else(|| new.field(renamed?))
    }

    /// The paths to the properties that have no successor.
    fn dropped<'t>(&self, old: &'t Type, new: &Type) -> Vec<Vec<&'t str>>
    where
        'a: 't,
    {
        let mut paths = Vec::new();
        // Many ways may lead to one type, so none is walked that cannot end at a dropped property.
        if self.description.drop_if_same_as_message.is_empty() || old.fingerprint == new.fingerprint
        {
            return paths;
        }
        for field in &old.fields {
            let successor = self.successor(field, new);
            let below = match field.ty.named().zip(successor.and_then(|f| f.ty.named())) {
                Some((old, new)) => {
                    self.dropped(&self.library.shared[old], &self.library.shared[new])
                }
                None => Vec::from_iter(successor.is_none().then(Vec::new)),
            };
            paths.extend(
                below
                    .iter()
                    .map(|rest| [&[field.wire_name.as_str()], &rest[..]].concat()),
            );
        }
        paths
    }

    fn fields(&mut self, old: &Type, new: &Type) -> Result<TokenStream> {
        let mut sources = BTreeMap::new();
        for field in &old.fields {
            let name = &field.wire_name;
            let placed = match self.successor(field, new) {
                Some(target) => sources.insert(&target.name, field).is_none(),
                None => self.description.drop_if_same_as_message.contains(name),
            };
            ensure!(placed, "`{name}` has no place in the new {}", new.name);
        }
        let mut values = Vec::new();
        for target in &new.fields {
            let mut value = match sources.get(&target.name) {
                Some(source) if source.required || !target.required => {
                    self.field(source, target)?
                }
                None if !target.required => quote!(None),
                _ => bail!("nothing gives the required `{}`", target.wire_name),
            };
            let wire_name = &target.wire_name;
            if old.is_open() && old.field(wire_name).is_none() && !target.required {
                let unknown = ident(UNKNOWN_FIELD);
                let take = quote!(|| old.#unknown.remove(#wire_name));
                value = quote!(crate::wire::adopt(#value, #take, &at.property(#wire_name))?);
            }
            let name = ident(&target.name);
            values.push(quote!(#name: #value));
        }
        let unknown = ident(UNKNOWN_FIELD);
        let [old_others, new_others] = [old, new].map(|ty| ty.others.as_ref().map(|it| &it.0));
        match (old.is_open(), new.is_open()) {
            (true, true) if old_others != new_others => bail!(
                "unknown properties change their type in the new {}",
                new.name
            ),
            (true, true) => values.push(quote!(#unknown: old.#unknown)),
            (false, true) => values.push(quote!(#unknown: Default::default())),
            (true, false) => bail!("unknown properties have no place in the new {}", new.name),
            (false, false) => {}
        }
        Ok(quote!(#(#values),*))
    }

    fn field(&mut self, source: &Field, target: &Field) -> Result<TokenStream> {
        let name = ident(&source.name);
        let wire_name = &source.wire_name;
        let value = if source.required {
            quote!(old.#name)
        } else {
            quote!(value)
        };
        let converted = match source.ty == target.ty {
            true if !source.required => return Ok(quote!(old.#name)),
            true => value,
            false => {
                let step = self.step(
                    &source.ty,
                    &target.ty,
                    wire_name,
                    value,
                    quote!(&at.property(#wire_name)),
                )?;
                quote!(#step?)
            }
        };
        Ok(match (source.required, target.required) {
            (true, true) => converted,
            (true, false) => quote!(Some(#converted)),
            (false, _) => quote!(match old.#name { Some(value) => Some(#converted), None => None }),
        })
    }

    /// An expression that converts `value`, or gives `None` after reporting at `at`.
    fn step(
        &mut self,
        old: &Ty,
        new: &Ty,
        name: &str,
        value: TokenStream,
        at: TokenStream,
    ) -> Result<TokenStream> {
        let shared = &self.library.shared;
        let json_type = |ty: &Ty| match ty {
            Ty::String => Some("string"),
            Ty::Integer => Some("integer"),
            Ty::Number => Some("number"),
            Ty::Bool => Some("boolean"),
            Ty::Named(id) => type_name(&shared[*id].schema.rules),
            _ => None,
        };
        Ok(match (old, new, json_type(old), json_type(new)) {
            (Ty::List(old), Ty::List(new), ..) => {
                let step = match (&**old, &**new, json_type(old), json_type(new)) {
                    (Ty::Named(old), Ty::Named(new), Some("object"), Some("object")) => {
                        let function = ident(&self.function(*old, *new)?);
                        quote!(#function)
                    }
                    _ => {
                        let step = self.step(old, new, name, quote!(item), quote!(at))?;
                        quote!(|item, at| #step)
                    }
                };
                quote!(crate::wire::each(#value, #at, #step))
            }
            (Ty::Named(old), Ty::Named(new), Some("object"), Some("object")) => {
                let function = ident(&self.function(*old, *new)?);
                quote!(#function(#value, #at))
            }
            (_, _, Some("integer"), Some("string")) if self.description.digits.contains(name) => {
                let width = match new.named().map(|id| &shared[id].schema.rules) {
                    Some(Rules::Text(text)) => text.min_length,
                    _ => 0,
                };
                self.widths.insert(name.to_owned(), width);
                let width = unsuffixed(width);
                quote!(crate::wire::digits(#value, #width, #at))
            }
            (_, _, Some(from), Some(to)) if from == to => {
                quote!(crate::wire::convert(&#value, #at))
            }
            _ => bail!("`{name}` changes its type, and no rule says how"),
        })
    }

    fn function(&mut self, old: usize, new: usize) -> Result<String> {
        if let Some((name, _)) = self.functions.get(&(old, new)) {
            return Ok(name.clone());
        }
        let fields = self.fields(&self.library.shared[old], &self.library.shared[new])?;
        let from = &self.old.exports[&old];
        let to = &self.new.exports[&new];
        let name = self
            .names
            .claim(&crate::name::idents::snake(&format!("upgrade {to}")));
        let from = path(self.old, from);
        let to = path(self.new, to);
        let function = ident(&name);
        let at = place_name(&fields);
        let parameter = old_name(&fields);
        let code = quote! {
            #[inline]
            fn #function(#parameter: #from, #at: &crate::wire::Cursor<'_>) -> Option<#to> {
                Some(#to { #fields })
            }
        };
        self.functions.insert((old, new), (name.clone(), code));
        Ok(name)
    }
}

fn path(module: &Module, name: &str) -> TokenStream {
    let version = ident(&module.name);
    let name = ident(name);
    quote!(#version::#name)
}

/// `at` if the body can fail, and so reports there.
fn place_name(body: &TokenStream) -> TokenStream {
    match body.to_string().contains('?') {
        true => quote!(at),
        false => quote!(_),
    }
}

/// `mut old` if the body takes unknown properties out of it.
fn old_name(body: &TokenStream) -> TokenStream {
    match body.to_string().contains(":: adopt (") {
        true => quote!(mut old),
        false => quote!(old),
    }
}
