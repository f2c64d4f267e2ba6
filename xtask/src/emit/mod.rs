//! Stage 5: add to typify's declarations what they lack. One emitter for each concern.

mod bundle;
mod common;
mod dialect;
mod dispatch;
mod docs;
mod guide;
mod listings;
mod modules;
mod plausible;
mod replies;
mod scalars;
mod structs;
mod tables;
mod text_rules;
mod tokens;
mod upgrade;

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use proc_macro2::TokenStream;
use quote::quote;

use crate::declare::declare;
use crate::load::Loader;
use crate::name::{Library, Message, Module, Type, TypeId};
use crate::print;
pub use bundle::ids as bundled_ids;
use common::Common;
use dialect::Dialect;
pub use listings::{app_table, features};
use tokens::{exported_path, ident};

/// The generated folder: paths within it, and their text.
pub fn files(library: &Library, loader: &Loader) -> Result<BTreeMap<String, String>> {
    let mut rust = vec![
        ("mod.rs".to_owned(), modules::root()),
        ("apps/mod.rs".to_owned(), modules::apps(library)),
        ("shared/mod.rs".to_owned(), modules::shared(library)),
        ("transport/mod.rs".to_owned(), modules::transport(library)),
    ];
    for (id, home) in bundle::homes(library) {
        let ty = &library.shared[id];
        if ty.users.contains(&None) && text_rules::needs_engine(ty) {
            let location = &ty.schema.location;
            loader.refuse(location.error("`pattern` is too large for the transport API"));
        }
        let definition = definition(ty, Vec::new(), library, &|id| {
            let module = ident(&library.shared[id].module);
            let name = ident(&library.shared[id].name);
            quote!(super::#module::#name)
        })?;
        let json_schema = home.json_schema(ty, "../", library);
        rust.push((
            format!("shared/{}.rs", ty.module),
            quote!(#definition #json_schema),
        ));
    }
    for module in &library.transport {
        let path = format!("transport/{}.rs", module.name);
        rust.push((path, modules::version(module, library)));
    }
    let common = Common::new(library, loader)?;
    rust.push(("common/mod.rs".to_owned(), common.module()));
    for request in &library.common.messages {
        let code = documented(request, &library.common, "../", library)?;
        rust.push(("common/request.rs".to_owned(), code));
    }
    let mut upgrades = Vec::new();
    for versions in library.by_app() {
        let folder = format!("apps/{}", versions[0].app);
        let mut upgrade_modules = Vec::new();
        let mut steps = Vec::new();
        let mut dialects = BTreeMap::<&str, Dialect>::new();
        // The newest goes first, since a dialect builds on that of the version after it.
        for module in versions.iter().rev() {
            let folder = format!("{folder}/{}", module.name);
            rust.push((
                format!("{folder}/mod.rs"),
                modules::version(module, library),
            ));
            let mut dialect = Dialect::default();
            let upgrade = upgrade::from_version(module, versions, library, loader);
            if let Some(upgrade) = loader.recover(upgrade).flatten() {
                let name = format!("upgrade_{}", module.name);
                rust.push((format!("apps/{}/{name}.rs", module.app), upgrade.code));
                upgrade_modules.insert(0, ident(&name));
                steps.splice(..0, upgrade.steps);
                dialect = upgrade.dialect.followed_by(&dialects[upgrade.to]);
            }
            for message in &module.messages {
                let path = format!("{folder}/{}.rs", message.ty.module);
                let definition = documented(message, module, "../../../", library)?;
                let replies = replies::on(message, module, library)?;
                let conversions = common.conversions_of(message, module, &dialect, loader);
                let is_common = conversions.is_some();
                let entry = dispatch::registration(message, module, library, &dialect, is_common);
                rust.push((path, quote!(#definition #replies #entry #conversions)));
            }
            dialects.insert(&module.name, dialect);
        }
        upgrades.extend(steps);
        rust.push((
            format!("{folder}/mod.rs"),
            modules::app(versions, &upgrade_modules),
        ));
    }
    rust.push((
        "message.rs".to_owned(),
        dispatch::message_enum(library, &upgrades),
    ));

    let mut files = bundle::files(library)?;
    let plausible = loader.recover(plausible::file(library));
    files.extend(plausible.map(|text| (plausible::FILE.to_owned(), text)));
    for (path, tokens) in rust {
        let text = print::rust(tokens).with_context(|| format!("cannot print {path}"))?;
        ensure!(
            files.insert(path.clone(), text).is_none(),
            "two types would share {path}"
        );
    }
    Ok(files)
}

/// A message's type, with its example and its schema. `up` leads to the generated folder.
fn documented(
    message: &Message,
    module: &Module,
    up: &str,
    library: &Library,
) -> Result<TokenStream> {
    let ty = &message.ty;
    let example = guide::example(message, module);
    let definition = definition(ty, example, library, &|id| exported_path(module, id))?;
    let json_schema = bundle::Home::of_message(ty, module).json_schema(ty, up, library);
    Ok(quote!(#definition #json_schema))
}

fn definition(
    ty: &Type,
    example: Vec<syn::Attribute>,
    library: &Library,
    path: &dyn Fn(TypeId) -> TokenStream,
) -> Result<TokenStream> {
    let declaration = declare(ty, path).with_context(|| ty.schema.location.to_string())?;
    let body = match declaration {
        syn::Item::Enum(item) => scalars::choice(item, ty),
        syn::Item::Struct(item) if matches!(item.fields, syn::Fields::Unnamed(_)) => {
            scalars::newtype(item, ty)
        }
        syn::Item::Struct(mut item) => {
            item.attrs = example;
            structs::object(item, ty, library)
        }
        _ => {
            return Err(ty
                .schema
                .location
                .error("typify declared neither struct nor enum"));
        }
    };
    Ok(quote!(use crate::wire; #body))
}
