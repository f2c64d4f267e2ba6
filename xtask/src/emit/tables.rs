//! The table of a struct's rules, by which it is both read and written.

use proc_macro2::TokenStream;
use quote::quote;

use super::unsuffixed;
use crate::model::{Branch, Presence, Rules, Schema};
use crate::name::{Field, Library, Ty, Type};

pub fn shape(ty: &Type, library: &Library) -> TokenStream {
    let fields = ty.fields.iter().map(|f| field(f, library));
    let rules = match &ty.schema.rules {
        Rules::Object(object) => object
            .presence
            .iter()
            .map(|rule| presence(rule, ty))
            .collect(),
        _ => Vec::new(),
    };
    let kind = if ty.is_open() {
        quote!(open)
    } else {
        quote!(closed)
    };
    quote!(static SHAPE: wire::Shape = wire::Shape::#kind(&[#(#fields),*], &[#(#rules),*]);)
}

fn field(field: &Field, library: &Library) -> TokenStream {
    let name = &field.wire_name;
    let entry = match field.required {
        true => quote!(wire::Field::required(#name)),
        false => quote!(wire::Field::optional(#name)),
    };
    match usage(&field.ty, &field.schema, library) {
        Some(usage) => quote!(#entry.with(#usage)),
        None if can_be_invalid(&field.ty, library) => quote!(#entry.checked()),
        None => entry,
    }
}

/// Whether Rust lets a program build a value of this type that the schema refuses.
fn can_be_invalid(ty: &Ty, library: &Library) -> bool {
    match ty {
        Ty::Any | Ty::Number => true,
        Ty::List(item) => can_be_invalid(item, library),
        Ty::Named(id) => {
            let ty = &library.shared[*id];
            let has_rules = |field: &Field| {
                usage(&field.ty, &field.schema, library).is_some()
                    || can_be_invalid(&field.ty, library)
            };
            matches!(&ty.schema.rules, Rules::Object(object)
                if object.open || !object.presence.is_empty() || ty.fields.iter().any(has_rules))
        }
        _ => false,
    }
}

fn usage(ty: &Ty, schema: &Schema, library: &Library) -> Option<TokenStream> {
    let mut rules = Vec::new();
    match (ty, &schema.rules) {
        (Ty::List(item), Rules::List(list)) => {
            let min = (list.min_items > 0).then(|| unsuffixed(list.min_items));
            rules.extend(min.map(|min| quote!(min_items: #min)));
            rules.extend(
                list.max_items
                    .map(unsuffixed)
                    .map(|max| quote!(max_items: #max)),
            );
            rules.extend(list.unique_items.then(|| quote!(unique_items: true)));
            rules.extend(usage(item, &list.items, library).map(|u| quote!(items: Some(#u))));
        }
        (Ty::Named(id), _) if !schema.also_required.is_empty() => {
            let set = field_set(&library.shared[*id], &schema.also_required);
            rules.push(quote!(also_required: #set));
        }
        _ => {}
    }
    (!rules.is_empty()).then(|| quote!(&wire::Usage { #(#rules,)* ..wire::Usage::NONE }))
}

fn presence(rule: &Presence, ty: &Type) -> TokenStream {
    let text = format!("must have {rule}");
    let branch = |branch: &Branch| {
        let (all, not_all) = (field_set(ty, &branch.all), field_set(ty, &branch.not_all));
        quote!(wire::Branch { all: #all, not_all: #not_all })
    };
    match rule {
        Presence::AtLeast(least) => {
            let least = unsuffixed(*least);
            quote!(wire::Presence::AtLeast(#least, #text))
        }
        Presence::AnyOf(branches) => {
            let branches = branches.iter().map(branch);
            quote!(wire::Presence::AnyOf(&[#(#branches),*], #text))
        }
        Presence::OneOf(branches) => {
            let branches = branches.iter().map(branch);
            quote!(wire::Presence::OneOf(&[#(#branches),*], #text))
        }
        Presence::Dependent(trigger, needed) => {
            let text = format!("is required with `{trigger}`");
            let (trigger, needed) = (field_set(ty, [trigger]), field_set(ty, needed));
            quote!(wire::Presence::Dependent(#trigger, #needed, #text))
        }
    }
}

/// One bit for each named field, counted from the first in the table.
fn field_set<'a>(ty: &Type, names: impl IntoIterator<Item = &'a String>) -> syn::LitInt {
    let index = |name: &String| ty.fields.iter().position(|f| f.wire_name == *name);
    let set = names
        .into_iter()
        .filter_map(index)
        .fold(0u128, |set, i| set | 1 << i);
    syn::LitInt::new(&format!("{set:#b}"), proc_macro2::Span::call_site())
}
