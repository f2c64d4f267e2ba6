//! Enums and checked newtypes.

use std::ops::Bound;

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};
use syn::parse_quote;

use super::tokens::ident;
use super::{docs, text_rules};
use crate::model::{LARGEST_QUOTIENT, NumberRules, Rules};
use crate::name::Type;

pub fn choice(mut item: syn::ItemEnum, ty: &Type) -> TokenStream {
    let variants = ty.variants();
    for (variant, (value, _)) in item.variants.iter_mut().zip(&variants) {
        let meaning = ty
            .schema
            .choice_docs
            .get(*value)
            .map(|text| docs::escape(text));
        let spelling = format!("On the wire: {}.", docs::code(value));
        variant.attrs = docs::paragraphs(
            meaning
                .into_iter()
                .filter(|it| !it.is_empty())
                .chain([spelling]),
        );
    }
    let docs = docs::of_type(ty);
    let name = &item.ident;
    let values = variants.iter().map(|(value, _)| value);
    let names = variants.iter().map(|(_, name)| ident(name));
    let growth = ty.is_common.then(|| quote!(#[non_exhaustive]));
    quote! {
        #(#docs)*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #growth
        #item

        wire::choice!(#name, #(#names = #values),*);
    }
}

pub fn newtype(mut item: syn::ItemStruct, ty: &Type) -> TokenStream {
    let mut inner = TokenStream::new();
    for field in &mut item.fields {
        field.vis = parse_quote!(pub(crate));
        inner = field.ty.to_token_stream();
    }
    let name = &item.ident;
    let scalar = match ty.schema.rules {
        Rules::Integer(_) => quote!(Integer),
        Rules::Number(_) => quote!(Float),
        _ => quote!(Bool),
    };
    let equality =
        matches!(ty.schema.rules, Rules::Number(_)).then(|| quote!(wire::float_eq!(#name);));
    let number = |rules: TokenStream| {
        quote! {
            static RULES: wire::NumberRules<#inner> = #rules;
            wire::number_newtype!(#name, #inner, #scalar, RULES);
            #equality
        }
    };
    let (derives, impls) = match &ty.schema.rules {
        Rules::Text(rules) => {
            let rules = text_rules::table(rules);
            // On an OID, a second `PartialEq` would stop `source == text.parse()?` from compiling.
            let is_of_apps = !ty.users.contains(&None);
            let comparison = is_of_apps.then(|| quote!(wire::text_eq!(#name);));
            (
                quote!(Eq, PartialOrd, Ord, Hash),
                quote!(#rules wire::text_newtype!(#name, RULES); #comparison),
            )
        }
        Rules::Integer(rules) => (
            quote!(Copy, Eq, PartialOrd, Ord, Hash),
            number(number_rules(rules, quote!(value as f64), |&n| {
                Literal::i64_unsuffixed(n).into_token_stream()
            })),
        ),
        Rules::Number(rules) => (
            quote!(Copy, PartialOrd),
            number(number_rules(rules, quote!(value), |&n| {
                Literal::f64_unsuffixed(n).into_token_stream()
            })),
        ),
        rules => {
            let only = matches!(rules, Rules::Bool(Some(true)));
            let rules = quote!(wire::NumberRules { choices: &[#only], ..wire::NumberRules::NONE });
            (quote!(Copy, Eq, Hash), number(rules))
        }
    };
    let docs = docs::of_type(ty);
    let constants = constants(ty);
    quote! {
        #(#docs)*
        ///
        /// Make one with `parse` or `try_from`, which check this.
        #[derive(Clone, Debug, PartialEq, #derives)]
        #item

        #constants
        #impls
    }
}

fn constants(ty: &Type) -> Option<TokenStream> {
    let name = ident(&ty.name);
    let named = &ty.schema.hints.constants;
    let constants = named.iter().map(|(name, value)| {
        let doc = format!(" On the wire: `{value}`.");
        let name = ident(name);
        let value = Literal::i64_unsuffixed(*value);
        quote!(#[doc = #doc] pub const #name: Self = Self(#value);)
    });
    (!named.is_empty()).then(|| quote!(impl #name { #(#constants)* }))
}

fn number_rules<T>(
    rules: &NumberRules<T>,
    float: TokenStream,
    literal: fn(&T) -> TokenStream,
) -> TokenStream {
    let mut fields = Vec::new();
    for (name, bound) in [(quote!(lower), &rules.lower), (quote!(upper), &rules.upper)] {
        fields.extend(match bound.as_ref().map(literal) {
            Bound::Included(bound) => Some(quote!(#name: std::ops::Bound::Included(#bound))),
            Bound::Excluded(bound) => Some(quote!(#name: std::ops::Bound::Excluded(#bound))),
            Bound::Unbounded => None,
        });
    }
    let choices = rules.choices.iter().map(literal);
    fields.extend((!rules.choices.is_empty()).then(|| quote!(choices: &[#(#choices),*])));
    let tests = rules.multiple_of.iter().map(|&divisor| {
        let rule = format!("must be a multiple of {divisor}");
        let [divisor, largest] = [divisor, LARGEST_QUOTIENT].map(Literal::f64_suffixed);
        quote!((#rule, |value| {
            let quotient = #float / #divisor;
            quotient.fract() == 0.0 && quotient.abs() < #largest
        }))
    });
    fields.extend((!rules.multiple_of.is_empty()).then(|| quote!(tests: &[#(#tests),*])));
    quote!(wire::NumberRules { #(#fields,)* ..wire::NumberRules::NONE })
}
