//! The rules of a checked string. Each format and pattern is a test that only its own type compiles.

use proc_macro2::{Literal, Span, TokenStream};
use quote::{ToTokens, quote};

use super::tokens::unsuffixed;
use crate::model::{Format, Rules, TextFormat, TextRules};
use crate::name::Type;
use crate::{automaton, formats, pattern};

pub fn table(rules: &TextRules) -> TokenStream {
    let format = rules
        .format
        .map(|format| (format!("must be {}", format.words()), format_test(format)));
    let patterns = rules.patterns.iter();
    let patterns =
        patterns.map(|(source, it)| (format!("must match the pattern {source}"), pattern_test(it)));
    let tests = format
        .into_iter()
        .chain(patterns)
        .map(|(rule, test)| quote!((#rule, #test)));
    let min_length = unsuffixed(rules.min_length);
    let max_length = or_no_limit(rules.max_length);
    quote! {
        static RULES: wire::TextRules = wire::TextRules {
            min_length: #min_length,
            max_length: #max_length,
            tests: &[#(#tests),*],
        };
    }
}

/// Whether one of its patterns is too large for an automaton.
pub fn needs_engine(ty: &Type) -> bool {
    let is_too_large =
        |it: &String| pattern::ascii_run(it).is_none() && automaton::table(it).is_none();
    matches!(&ty.schema.rules, Rules::Text(text) if text.patterns.values().any(is_too_large))
}

fn format_test(format: TextFormat) -> TokenStream {
    let source = match format {
        TextFormat::Duration => formats::duration(),
        TextFormat::Email => formats::email(),
        TextFormat::Uri => formats::uri(),
        TextFormat::Time => {
            return quote!(|text| wire::is_strictly::<crate::Timestamp>(
                &["2000-01-01T", text].concat()
            ));
        }
        TextFormat::Typed(Format::Uuid) => return quote!(wire::is_strictly::<crate::Uuid>),
        TextFormat::Typed(Format::Date) => return quote!(wire::is_strictly::<crate::Date>),
        TextFormat::Typed(Format::DateTime) => {
            return quote!(wire::is_strictly::<crate::Timestamp>);
        }
    };
    pattern_test(&pattern::translate(&source).expect("the formats are valid patterns"))
}

fn pattern_test(translated: &str) -> TokenStream {
    if let Some(run) = pattern::ascii_run(translated) {
        let allowed = syn::LitInt::new(&format!("{:#x}", run.allowed), Span::call_site());
        let min = unsuffixed(run.min as usize);
        let max = or_no_limit(run.max.map(|max| max as usize));
        return quote!(|text| wire::is_run(text, #allowed, #min..=#max));
    }
    let Some(table) = automaton::table(translated) else {
        return quote!(|text| {
            static ENGINE: std::sync::OnceLock<Option<regex_lite::Regex>> = std::sync::OnceLock::new();
            let engine = ENGINE.get_or_init(|| regex_lite::Regex::new(#translated).ok());
            engine.as_ref().is_some_and(|engine| engine.is_match(text))
        });
    };
    let starts = table.class_starts.into_iter().map(Literal::u8_unsuffixed);
    let rows = table.rows.into_iter().map(Literal::u16_unsuffixed);
    quote!(|text| {
        static AUTOMATON: wire::Automaton = wire::Automaton::new(&[#(#starts),*], &[#(#rows),*]);
        AUTOMATON.matches(text)
    })
}

fn or_no_limit(max: Option<usize>) -> TokenStream {
    max.map_or(quote!(usize::MAX), |max| {
        unsuffixed(max).into_token_stream()
    })
}
