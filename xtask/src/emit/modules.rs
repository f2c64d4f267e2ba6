//! The module tree.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::tokens::{feature_gate, ident, shared_path};
use super::{bundle, docs, guide};
use crate::name::{Library, Module, Type};

pub fn root() -> TokenStream {
    quote! {
        //! Everything that is made from the schemas.
        #![allow(
            clippy::approx_constant,
            clippy::disallowed_names,
            clippy::enum_variant_names,
            clippy::large_enum_variant,
            clippy::match_single_binding,
            clippy::too_many_arguments,
            reason = "the schemas choose names, numbers and sizes"
        )]

        pub mod apps;
        pub mod common;
        pub mod message;
        pub mod shared;
        pub mod transport;
    }
}

pub fn apps(library: &Library) -> TokenStream {
    let apps = library.by_app().map(|versions| {
        let gate = feature_gate(&versions[0]);
        let name = ident(&versions[0].app);
        quote!(#gate pub mod #name;)
    });
    quote!(#(#apps)*)
}

pub fn app(versions: &[Module], upgrades: &[Ident]) -> TokenStream {
    let id = docs::code(&versions[0].folder.app_id);
    let numbers: Vec<_> = versions.iter().map(|m| m.folder.version.as_str()).collect();
    let purpose = versions.iter().rev().find_map(guide::purpose);
    let name = format!(
        "This is the app {id}, in version {}.",
        numbers.join(" and ")
    );
    let mut doc = docs::paragraphs(purpose.into_iter().chain([name]));
    for module in versions.iter().rev() {
        doc.extend(
            docs::paragraphs(["", &format!("# Version {}", module.folder.version)])
                .into_iter()
                .skip(1),
        );
        doc.extend(guide::flow(module, &format!("{}::", module.name)));
    }
    let doc = inner(doc);
    let names = versions.iter().map(|module| ident(&module.name));
    quote!(#(#doc)* #(pub mod #names;)* #(mod #upgrades;)*)
}

fn inner(mut attributes: Vec<syn::Attribute>) -> Vec<syn::Attribute> {
    for attribute in &mut attributes {
        attribute.style = syn::AttrStyle::Inner(Default::default());
    }
    attributes
}

pub fn transport(library: &Library) -> TokenStream {
    let names = library.transport.iter().map(|module| ident(&module.name));
    quote!(#(pub mod #names;)*)
}

pub fn version(module: &Module, library: &Library) -> TokenStream {
    let id = docs::code(&module.folder.app_id);
    let version = &module.folder.version;
    let doc = inner(match module.messages.is_empty() {
        true => docs::paragraphs([format!("Version {version} of the transport API.")]),
        false => {
            let parts = "The table shows its messages, and the other types are their parts. A part \
                         with the same name and rules in another app is the same Rust type.";
            let text = [format!("Version {version} of {id}."), parts.to_owned()];
            [docs::paragraphs(text), guide::flow(module, "")].concat()
        }
    });
    let files: Vec<_> = module
        .messages
        .iter()
        .map(|m| ident(&m.ty.module))
        .collect();
    let names = module.messages.iter().map(|m| ident(&m.ty.name));
    let exports = exports(module, library);
    let schemas = module.documents.iter().map(|(root, id)| {
        let name = &root.id;
        let file = format!("../{}", bundle::path(module, &library.shared[*id]));
        quote!((#name, include_str!(#file)))
    });
    let schemas = (!module.documents.is_empty()).then(|| {
        quote! {
            /// Each object's name in the API, and a self-contained JSON Schema 2020-12 for it.
            pub const SCHEMAS: &[(&str, &str)] = &[#(#schemas),*];
        }
    });
    quote!(#(#doc)* #(pub(crate) mod #files;)* #(pub use #files::#names;)* #exports #schemas)
}

pub fn exports(module: &Module, library: &Library) -> TokenStream {
    let mut exports: Vec<_> = module.exports.iter().collect();
    exports.sort_by_key(|&(_, name)| name);
    let exports = exports.into_iter().map(|(&id, local)| {
        let ty = &library.shared[id];
        let path = shared_path(ty);
        let alias = (*local != ty.name).then(|| ident(local)).into_iter();
        quote!(pub use #path #(as #alias)*;)
    });
    quote!(#(#exports)*)
}

pub fn shared(library: &Library) -> TokenStream {
    let mut types: Vec<_> = library.shared.iter().collect();
    types.sort_by_key(|ty| &ty.module);
    let modules = types.into_iter().map(|ty| {
        let gate = users_gate(ty);
        let name = ident(&ty.module);
        quote!(#gate pub mod #name;)
    });
    quote! {
        //! Types that apps may share. A module's name ends in a hash of its type's rules.
        #(#modules)*
    }
}

/// Compiles a type only if something that uses it is enabled.
fn users_gate(ty: &Type) -> Option<TokenStream> {
    let features: Vec<_> = ty.users.iter().map(Option::as_ref).collect::<Option<_>>()?;
    Some(match features[..] {
        [only] => quote!(#[cfg(feature = #only)]),
        _ => quote!(#[cfg(any(#(feature = #features),*))]),
    })
}
