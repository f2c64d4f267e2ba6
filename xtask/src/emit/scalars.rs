//! Enums and checked newtypes.

use std::ops::Bound;

use proc_macro2::{Literal, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::parse_quote;

use super::{docs, ident, unsuffixed};
use crate::model::{NumberRules, Rules, TextRules};
use crate::name::Type;
use crate::pattern;

pub fn choice(mut item: syn::ItemEnum, ty: &Type) -> TokenStream {
    let variants = ty.variants();
    for (variant, (value, _)) in item.variants.iter_mut().zip(&variants) {
        variant.attrs = docs::paragraphs([format!("On the wire: {}.", docs::code(value))]);
    }
    let (docs, name) = (docs::of_type(ty), &item.ident);
    let values = variants.iter().map(|(value, _)| value);
    let names = variants.iter().map(|(_, name)| ident(name));
    quote! {
        #(#docs)*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
    let number = |rules: TokenStream| {
        quote! {
            static RULES: wire::NumberRules<#inner> = #rules;
            wire::number_newtype!(#name, #inner, RULES);
        }
    };
    let (derives, impls) = match &ty.schema.rules {
        Rules::Text(rules) => {
            let rules = text_rules(rules);
            (
                quote!(Eq, PartialOrd, Ord, Hash),
                quote!(#rules wire::text_newtype!(#name, RULES);),
            )
        }
        Rules::Integer(rules) => (
            quote!(Copy, Eq, PartialOrd, Ord, Hash),
            number(number_rules(rules, |&n| {
                Literal::i64_unsuffixed(n).into_token_stream()
            })),
        ),
        Rules::Number(rules) => (
            quote!(Copy, PartialOrd),
            number(number_rules(rules, |&n| {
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
    quote! {
        #(#docs)*
        ///
        /// Make one with `parse` or `try_from`, which check this.
        #[derive(Clone, Debug, PartialEq, #derives)]
        #item

        #impls
    }
}

fn text_rules(rules: &TextRules) -> TokenStream {
    let min_length = unsuffixed(rules.min_length);
    let max_length = or_no_limit(rules.max_length);
    let patterns = rules.patterns.iter().map(|(source, translated)| {
        let Some(run) = pattern::ascii_run(translated) else {
            return quote!(wire::Pattern::regex(#source, #translated));
        };
        let allowed = syn::LitInt::new(&format!("{:#x}", run.allowed), Span::call_site());
        let (min, max) = (
            unsuffixed(run.min as usize),
            or_no_limit(run.max.map(|max| max as usize)),
        );
        quote!(wire::Pattern::run(#source, #allowed, #min..=#max))
    });
    let count = unsuffixed(rules.patterns.len());
    quote! {
        static PATTERNS: [wire::Pattern; #count] = [#(#patterns),*];

        static RULES: wire::TextRules = wire::TextRules {
            min_length: #min_length,
            max_length: #max_length,
            patterns: &PATTERNS,
        };
    }
}

fn or_no_limit(max: Option<usize>) -> TokenStream {
    max.map_or(quote!(usize::MAX), |max| {
        unsuffixed(max).into_token_stream()
    })
}

fn number_rules<T>(rules: &NumberRules<T>, literal: fn(&T) -> TokenStream) -> TokenStream {
    let [lower, upper] =
        [&rules.lower, &rules.upper].map(|bound| match bound.as_ref().map(literal) {
            Bound::Included(bound) => quote!(std::ops::Bound::Included(#bound)),
            Bound::Excluded(bound) => quote!(std::ops::Bound::Excluded(#bound)),
            Bound::Unbounded => quote!(std::ops::Bound::Unbounded),
        });
    let choices = rules.choices.iter().map(literal);
    quote!(wire::NumberRules { lower: #lower, upper: #upper, choices: &[#(#choices),*] })
}
