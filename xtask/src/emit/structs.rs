//! Structs: their derives, constructor and setters.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{GenericArgument, PathArguments};

use super::tokens::ident;
use super::{docs, tables};
use crate::model::Rules;
use crate::name::{Field, Library, Ty, Type};
use crate::print;

pub fn object(mut item: syn::ItemStruct, ty: &Type, library: &Library) -> TokenStream {
    for declared in &mut item.fields {
        let is_this = |field: &&Field| declared.ident.as_ref().is_some_and(|i| i == &field.name);
        declared.attrs = match ty.fields.iter().find(is_this) {
            Some(field) => docs::of_field(field),
            None => docs::paragraphs([
                "Properties that the schema does not name. This object is open, so they are \
                 valid, and are written back. Under `#[serde(flatten)]` they include the fields of \
                 flattened neighbours, so give this object a field of its own.",
            ]),
        };
    }
    let docs = [docs::of_type(ty), std::mem::take(&mut item.attrs)].concat();
    let default = ty.required_fields().is_empty().then(|| quote!(Default,));
    let builder = builder(&item, ty);
    let table = print::verbatim(&tables::table(ty, library));
    // A type that can grow may get an `f64` later, and must not lose a trait then.
    let equality = (has_equality(ty, library) && !ty.is_common).then(|| quote!(, Eq, Hash));
    let growth = ty.is_common.then(|| quote!(#[non_exhaustive]));
    quote! {
        #(#docs)*
        #[derive(Clone, Debug, #default PartialEq #equality)]
        #growth
        #item

        #table
        #builder
    }
}

/// Whether it holds no plain `f64`, which could be NaN.
pub fn has_equality(ty: &Type, library: &Library) -> bool {
    fn holds_float(ty: &Ty, library: &Library) -> bool {
        match ty {
            Ty::List(item) | Ty::Map(item) => holds_float(item, library),
            Ty::Named(id) => !has_equality(&library.shared[*id], library),
            plain => *plain == Ty::Number,
        }
    }
    *ty.has_equality
        .get_or_init(|| !ty.field_types().any(|field| holds_float(field, library)))
}

/// The parameter that takes a field's value, and the expression that converts it.
pub fn parameter(field: &Field, value_type: &syn::Type) -> (TokenStream, TokenStream) {
    let name = ident(&field.name);
    match &field.ty {
        Ty::String => (quote!(#name: impl Into<String>), quote!(#name.into())),
        Ty::List(item) if **item == Ty::String => (
            quote!(#name: impl IntoIterator<Item = impl Into<String>>),
            quote!(#name.into_iter().map(Into::into).collect()),
        ),
        Ty::List(_) => {
            let item = type_argument(value_type);
            (
                quote!(#name: impl IntoIterator<Item = #item>),
                quote!(#name.into_iter().collect()),
            )
        }
        _ => (quote!(#name: #value_type), quote!(#name)),
    }
}

/// The type that typify gave a field, without the `Option` of an optional one.
pub fn value_type<'a>(item: &'a syn::ItemStruct, field: &Field) -> Option<&'a syn::Type> {
    let mut fields = item.fields.iter();
    let declared = fields.find(|f| f.ident.as_ref().is_some_and(|i| i == &field.name))?;
    match &declared.ty {
        syn::Type::Path(ty) if ty.path.segments.last()?.ident == "Option" && !field.required => {
            type_argument(&declared.ty)
        }
        plain => Some(plain),
    }
}

fn type_argument(ty: &syn::Type) -> Option<&syn::Type> {
    if let syn::Type::Path(ty) = ty
        && let PathArguments::AngleBracketed(list) = &ty.path.segments.last()?.arguments
        && let GenericArgument::Type(argument) = list.args.first()?
    {
        return Some(argument);
    }
    None
}

fn builder(item: &syn::ItemStruct, ty: &Type) -> TokenStream {
    let mut optional: Vec<_> = ty.fields.iter().filter(|field| !field.required).collect();
    optional.sort_by_key(|field| &field.name);
    let fields = [ty.required_fields(), optional].concat();
    let mut parameters = Vec::new();
    let mut initial = Vec::new();
    let mut setters = Vec::new();
    for (field, value_type) in fields
        .iter()
        .filter_map(|f| Some((f, value_type(item, f)?)))
    {
        let name = ident(&field.name);
        let (parameter, value) = parameter(field, value_type);
        if field.required {
            parameters.push(parameter);
            initial.push(match name == value.to_string() {
                true => quote!(#name),
                false => quote!(#name: #value),
            });
            continue;
        }
        let setter = format_ident!("with_{}", field.name.trim_end_matches('_'));
        let mut doc = format!(" Sets [`{name}`](field@Self::{name}).");
        let assignment = match &field.schema.rules {
            _ if ty.has_plain_list(field) => quote!(self.#name = #value;),
            Rules::List(list) if list.min_items > 0 => {
                doc += " The list may not be empty, so an empty one leaves it out.";
                quote!(self.#name = wire::unless_empty(#value);)
            }
            _ => quote!(self.#name = Some(#value);),
        };
        setters.push(quote! {
            #[doc = #doc]
            #[inline]
            #[must_use]
            pub fn #setter(mut self, #parameter) -> Self {
                #assignment
                self
            }
        });
    }
    let name = &item.ident;
    quote! {
        impl #name {
            /// A value with only the required properties.
            #[inline]
            pub fn new(#(#parameters),*) -> Self {
                with_only!(#(#initial),*)
            }

            #(#setters)*
        }
    }
}
