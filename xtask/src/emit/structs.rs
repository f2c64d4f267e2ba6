//! Structs: their constructor and setters, and how they are read and seen.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{GenericArgument, PathArguments};

use super::{docs, ident, tables, unsuffixed};
use crate::name::{Field, Library, Ty, Type, UNKNOWN_FIELD};

pub fn object(mut item: syn::ItemStruct, ty: &Type, library: &Library) -> TokenStream {
    for declared in &mut item.fields {
        let is_this = |field: &&Field| declared.ident.as_ref().is_some_and(|i| i == &field.name);
        declared.attrs = match ty.fields.iter().find(is_this) {
            Some(field) => docs::of_field(field),
            None => docs::paragraphs([
                "Properties that the schema does not name. This object is open, so they are \
                 valid, and are written back.",
            ]),
        };
    }
    let (docs, name) = (docs::of_type(ty), &item.ident);
    let default = ty.required_fields().is_empty().then(|| quote!(Default,));
    let (builder, shape) = (builder(&item, ty), tables::shape(ty, library));
    let (read, view) = (read(ty), view(ty));
    let code = unsuffixed(ty.error_code.into());
    quote! {
        #(#docs)*
        #[derive(Clone, Debug, #default PartialEq)]
        #item

        #builder
        #shape
        #read
        #view

        wire::object!(#name, #code);
    }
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
    match field.required {
        true => Some(&declared.ty),
        false => type_argument(&declared.ty),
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
    let (mut parameters, mut initial, mut setters) = (Vec::new(), Vec::new(), Vec::new());
    for (field, value_type) in fields
        .iter()
        .filter_map(|f| Some((f, value_type(item, f)?)))
    {
        let (name, (parameter, value)) = (ident(&field.name), parameter(field, value_type));
        if field.required {
            parameters.push(parameter);
            initial.push(match name == value.to_string() {
                true => quote!(#name),
                false => quote!(#name: #value),
            });
            continue;
        }
        initial.push(quote!(#name: None));
        let setter = format_ident!("with_{}", field.name.trim_end_matches('_'));
        let doc = format!(" Sets [`{name}`](field@Self::{name}).");
        setters.push(quote! {
            #[doc = #doc]
            #[inline]
            #[must_use]
            pub fn #setter(mut self, #parameter) -> Self {
                self.#name = Some(#value);
                self
            }
        });
    }
    let unknown = ty.is_open().then(|| ident(UNKNOWN_FIELD)).into_iter();
    let name = &item.ident;
    quote! {
        impl #name {
            /// A value with only the required properties.
            #[inline]
            pub fn new(#(#parameters),*) -> Self {
                Self { #(#initial,)* #(#unknown: Default::default(),)* }
            }

            #(#setters)*
        }
    }
}

fn read(ty: &Type) -> TokenStream {
    let indices: Vec<_> = (0..ty.fields.len()).map(syn::Index::from).collect();
    let empty = indices.iter().map(|_| quote!(None));
    let slots = (!indices.is_empty()).then(|| quote!(let mut slots = (#(#empty,)*);));
    let targets = ty.fields.iter().map(|field| match field.ty {
        Ty::String => quote!(wire::Target::Text),
        _ => quote!(wire::Target::Other),
    });
    let arguments = quote!(&SHAPE, &mut [#(#targets(&mut slots.#indices)),*], at);
    let unknown = ident(UNKNOWN_FIELD);
    let (fill, unknown) = match ty.is_open() {
        true => (
            quote!(let #unknown = input.open_object(#arguments)?;),
            Some(unknown),
        ),
        false => (quote!(input.closed_object(#arguments)?;), None),
    };
    let values = ty.fields.iter().zip(&indices).map(|(field, index)| {
        let (name, unwrap) = (ident(&field.name), field.required.then(|| quote!(?)));
        quote!(#name: slots.#index #unwrap)
    });
    let name = ident(&ty.name);
    quote! {
        impl wire::Read for #name {
            fn read(input: wire::Input<'_>, at: &wire::Place<'_>) -> Option<Self> {
                #slots
                #fill
                Some(Self { #(#values,)* #unknown })
            }
        }
    }
}

fn view(ty: &Type) -> TokenStream {
    let fields = ty.fields.iter().map(|field| ident(&field.name));
    let unknown = ty.is_open().then(|| {
        let field = ident(UNKNOWN_FIELD);
        quote! {
            fn unknown(&self) -> Option<&wire::Unknown> {
                Some(&self.#field)
            }
        }
    });
    let name = ident(&ty.name);
    quote! {
        impl wire::Object for #name {
            fn shape(&self) -> &'static wire::Shape {
                &SHAPE
            }

            fn with_members<'a>(&'a self, visit: &mut dyn FnMut(&[wire::Node<'a>])) {
                visit(&[#(wire::View::node(&self.#fields)),*]);
            }

            #unknown
        }
    }
}
