//! The names and literals that several emitters spell.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::name::{Module, Type, TypeId};

pub fn shared_path(ty: &Type) -> TokenStream {
    let module = ident(&ty.module);
    let name = ident(&ty.name);
    quote!(crate::generated::shared::#module::#name)
}

/// How a message's file names a shared type.
pub fn exported_path(module: &Module, id: TypeId) -> TokenStream {
    let name = ident(&module.exports[&id]);
    quote!(super::#name)
}

pub fn ident(name: &str) -> Ident {
    format_ident!("{name}")
}

pub fn feature_gate(module: &Module) -> TokenStream {
    let feature = &module.app;
    quote!(#[cfg(feature = #feature)])
}

pub fn unsuffixed(number: usize) -> proc_macro2::Literal {
    proc_macro2::Literal::usize_unsuffixed(number)
}
