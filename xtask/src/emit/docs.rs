//! Rustdoc from schemas. A description is plain text, and stays that whatever it holds.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::ops::Bound;

use syn::{Attribute, parse_quote};
use unicode_normalization::char::is_combining_mark;

use crate::model::{NumberRules, Rules, Schema, TextFormat, TextRules, quoted};
use crate::name::{Field, Type};

const LINE_WIDTH: usize = 88;
const DEPRECATED: &str = "**Deprecated** by its schema. It is still read and written.";

/// Doc attributes for paragraphs of Markdown.
pub fn paragraphs(paragraphs: impl IntoIterator<Item: AsRef<str>>) -> Vec<Attribute> {
    let mut lines = Vec::new();
    for paragraph in paragraphs {
        if !lines.is_empty() {
            lines.push(String::new());
        }
        let mut line = String::new();
        for word in paragraph.as_ref().split(' ') {
            // Breaking only before a letter keeps a line from starting a list or a heading.
            if line.len() + word.len() > LINE_WIDTH && word.starts_with(char::is_alphabetic) {
                lines.push(std::mem::take(&mut line));
            }
            line = format!("{line} {word}");
        }
        lines.push(line);
    }
    lines
        .iter()
        .map(|line| parse_quote!(#[doc = #line]))
        .collect()
}

pub fn is_visible(c: char) -> bool {
    is_combining_mark(c) || c.escape_debug().len() <= 2 && !c.is_control()
}

/// Descriptions give the standard's German terms in brackets. These let rustdoc's search find them.
fn aliases(schema: &Schema, item: &str) -> Vec<Attribute> {
    let text = schema.usage.as_ref().or(schema.description.as_ref());
    let bracketed = text.into_iter().flat_map(|text| text.split('(').skip(1));
    let terms = bracketed.filter_map(|rest| Some(rest.split_once(')')?.0));
    let is_word = |word: &str| !word.is_empty() && word.chars().all(char::is_alphabetic);
    let is_term = |term: &&str| term.split([' ', '-']).all(is_word) && term.split(' ').count() <= 2;
    let terms = terms.flat_map(|list| list.split(", ")).filter(is_term);
    let terms = BTreeSet::from_iter(terms.filter(|&term| term != item)).into_iter();
    terms
        .map(|term| parse_quote!(#[doc(alias = #term)]))
        .collect()
}

/// Makes text safe as Markdown. Only a single word in backticks keeps its meaning.
pub fn escape(text: &str) -> String {
    let text: String = text
        .chars()
        .map(|c| if is_visible(c) { c } else { ' ' })
        .collect();
    let mut escaped = String::new();
    let mut rest = text.trim();
    while let Some(c) = rest.chars().next() {
        let is_word = |c: char| c.is_alphanumeric() || "_-./".contains(c);
        let code = rest
            .strip_prefix('`')
            .and_then(|after| after.split_once('`'));
        if let Some((word, after)) = code
            && !word.is_empty()
            && word.chars().all(is_word)
            && !after.starts_with('`')
            && !escaped.ends_with('`')
        {
            escaped += &format!("`{word}`");
            rest = after;
            continue;
        }
        let opens_list = match c {
            '-' | '+' | '=' => escaped.is_empty(),
            '.' | ')' => escaped.chars().all(|c| c.is_ascii_digit()),
            _ => false,
        };
        if opens_list || rest.starts_with("://") || "\\`*_[]<>#|~&$%".contains(c) {
            escaped.push('\\');
        }
        if !(c == ' ' && escaped.ends_with(' ')) {
            escaped.push(c);
        }
        rest = &rest[c.len_utf8()..];
    }
    escaped
}

/// Text as inline code, with whatever cannot be shown spelt as an escape.
pub fn code(text: &str) -> String {
    let shown = text.chars().map(|c| match c.escape_debug() {
        _ if matches!(c, '\\' | '"' | '\'') => c.to_string(),
        escape => escape.to_string(),
    });
    let shown: String = shown.collect();
    match shown.contains('`') || shown.trim().is_empty() {
        true => format!("\"{}\"", escape(&shown)),
        false => format!("`{shown}`"),
    }
}

pub fn of_type(ty: &Type) -> Vec<Attribute> {
    let mut text = vec![summary(&ty.schema).unwrap_or_else(|| format!("The `{}` type.", ty.name))];
    // On a shared type it may be meant for one use only, so it is said on that field.
    let is_message = ty.schema.location.pointer.is_empty() && ty.schema.block.is_none();
    text.extend((ty.schema.deprecated && is_message).then(|| DEPRECATED.to_owned()));
    text.extend(sentence("It is", &constraints(&ty.schema)));
    if !matches!(ty.schema.rules, Rules::Choice(_)) {
        let meanings = ty.schema.choice_docs.iter();
        text.extend(
            meanings.map(|(value, meaning)| format!("{}: {}", code(value), escape(meaning))),
        );
    }
    if let Rules::Object(object) = &ty.schema.rules {
        let rules = object.presence.iter().map(|rule| escape(&rule.to_string()));
        let rules: Vec<_> = rules.collect();
        let checked = " Reading and writing both fail otherwise.";
        text.extend(sentence("It must have", &rules).map(|rule| rule + checked));
    }
    [aliases(&ty.schema, &ty.name), paragraphs(text)].concat()
}

pub fn of_field(field: &Field) -> Vec<Attribute> {
    let schema = &field.schema;
    let description = schema.usage.as_deref().map(escape).or(summary(schema));
    let presence = if field.required {
        "required"
    } else {
        "optional"
    };
    let mut facts = vec![code(&field.wire_name), presence.to_owned()];
    facts.extend(constraints(schema));
    if !schema.also_required.is_empty() {
        let names = escape(&quoted(&schema.also_required, " and "));
        facts.push(format!("here it must also have {names}"));
    }
    if schema.hints.cut_to.is_some() {
        facts.push("`Payload::decode` cuts a longer text to fit".to_owned());
    }
    if let Some(default) = &schema.default {
        let default = code(&default.to_string());
        facts.push(format!("the default of {default} is never written in"));
    }
    let text = paragraphs(
        description
            .into_iter()
            .chain(schema.deprecated.then(|| DEPRECATED.to_owned()))
            .chain(sentence("On the wire:", &facts)),
    );
    [aliases(schema, &field.name), text].concat()
}

pub fn summary(schema: &Schema) -> Option<String> {
    let texts = schema.description.iter().chain(&schema.title);
    texts.map(|text| escape(text)).find(|text| !text.is_empty())
}

fn sentence(start: &str, facts: &[String]) -> Option<String> {
    (!facts.is_empty()).then(|| format!("{start} {}.", facts.join("; ")))
}

fn constraints(schema: &Schema) -> Vec<String> {
    match &schema.rules {
        Rules::Object(object) if object.properties.is_empty() && object.others.is_some() => {
            let values = object.others.iter().flat_map(|values| constraints(values));
            let counts = object
                .presence
                .iter()
                .map(|rule| format!("a map of {rule}"));
            counts
                .chain(values.map(|fact| format!("each value {fact}")))
                .collect()
        }
        Rules::Any | Rules::Bool(None) | Rules::Object(_) => Vec::new(),
        Rules::Bool(Some(only)) => vec![format!("always `{only}`")],
        Rules::Format(format) => vec![TextFormat::Typed(*format).words().to_owned()],
        Rules::Choice(choices) => vec![one_of(choices)],
        Rules::Integer(rules) => number(rules),
        Rules::Number(rules) => number(rules),
        Rules::Text(rules) => text(rules),
        Rules::List(list) => {
            let mut facts = Vec::from_iter(count(list.min_items, list.max_items, "item"));
            facts.extend(list.unique_items.then(|| "no item twice".to_owned()));
            facts.extend(constraints(&list.items).iter().map(|f| format!("each {f}")));
            facts
        }
    }
}

fn one_of(choices: &[impl Display]) -> String {
    let listed: Vec<_> = choices.iter().map(|c| code(&c.to_string())).collect();
    let start = if listed.len() > 1 { "one of" } else { "always" };
    format!("{start} {}", listed.join(", "))
}

fn count(min: usize, max: Option<usize>, noun: &str) -> Option<String> {
    let range = match (min, max) {
        (0, None) => return None,
        (_, None) => format!("at least {min}"),
        (0, Some(max)) => format!("at most {max}"),
        (_, Some(max)) if min == max => format!("exactly {max}"),
        (_, Some(max)) => format!("{min} to {max}"),
    };
    let plural = if max.unwrap_or(min) == 1 { "" } else { "s" };
    Some(format!("{range} {noun}{plural}"))
}

fn text(rules: &TextRules) -> Vec<String> {
    let length = count(rules.min_length, rules.max_length, "character");
    let patterns = rules.patterns.keys();
    let patterns = patterns.map(|source| format!("a match for {}", code(source)));
    let format = rules.format.map(|format| format.words().to_owned());
    format.into_iter().chain(length).chain(patterns).collect()
}

fn number<T: Display>(rules: &NumberRules<T>) -> Vec<String> {
    let bound = |bound: &Bound<T>, inclusive, exclusive| match bound {
        Bound::Included(bound) => Some(format!("{inclusive} {bound}")),
        Bound::Excluded(bound) => Some(format!("{exclusive} {bound}")),
        Bound::Unbounded => None,
    };
    let facts = [
        bound(&rules.lower, "at least", "more than"),
        bound(&rules.upper, "at most", "less than"),
        (!rules.choices.is_empty()).then(|| one_of(&rules.choices)),
    ];
    let divisors = rules
        .multiple_of
        .iter()
        .map(|divisor| format!("a multiple of {divisor}"));
    facts.into_iter().flatten().chain(divisors).collect()
}

#[test]
fn a_mark_without_a_composed_form_stays_and_a_change_of_direction_goes() {
    assert_eq!(escape("q\u{308} a\u{202e}b"), "q\u{308} a b");
}
