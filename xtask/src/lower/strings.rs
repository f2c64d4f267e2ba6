//! The rules of strings.

use std::collections::BTreeMap;

use anyhow::Result;
use regex::Regex;
use serde_json::Value;

use super::{choices, facets::Facets};
use crate::load::Loader;
use crate::model::{Format, Location, Rules, TextFormat, TextRules};
use crate::{automaton, pattern};

pub fn string(facets: &Facets, location: &Location, loader: &Loader) -> Result<Rules> {
    let (min_length, max_length) = facets.count_range("minLength", "maxLength")?;
    let mut patterns = BTreeMap::new();
    for site in facets.all("pattern") {
        let translated = pattern::translate(site.text()?);
        let translated = translated.map_err(|why| site.error(format!("`pattern` {why}")))?;
        // Either will do, so an automaton is made here only if the engine refuses.
        if let Err(why) = regex_lite::Regex::new(&translated)
            && automaton::table(&translated).is_none()
        {
            return Err(site.error(format!("`pattern` is too large: {why}")));
        }
        patterns.insert(site.text()?.to_owned(), translated);
    }
    let regexes: Result<Vec<_>, _> = patterns.values().map(|p| Regex::new(p)).collect();
    let regexes = regexes?;
    let passes = |text: &String| {
        (min_length..=max_length.unwrap_or(usize::MAX)).contains(&text.chars().count())
            && regexes.iter().all(|regex| regex.is_match(text))
    };
    let cast = |value: &Value| value.as_str().map(str::to_owned);
    let choices = choices::allowed(facets, location, cast, passes)?;
    let mut format = None;
    for site in facets.all("format") {
        let Some(named) = TextFormat::named(site.text()?) else {
            continue;
        };
        if is_uuid_erratum(named, &choices) {
            loader.note(format!(
                "{}: known defect: no word in the enum can meet `format: uuid`, so the enum alone counts",
                site.location
            ));
        } else if !choices.is_empty() || format.replace(named).is_some_and(|other| other != named) {
            return Err(
                site.error("`format` beside `enum`, `const` or another format is not supported")
            );
        }
    }
    let has_other_rules = min_length > 0 || max_length.is_some() || !patterns.is_empty();
    Ok(match format {
        _ if !choices.is_empty() => Rules::Choice(choices),
        Some(TextFormat::Typed(format)) if !has_other_rules => Rules::Format(format),
        _ => Rules::Text(TextRules {
            format,
            min_length,
            max_length,
            patterns,
        }),
    })
}

/// One official `status` must be both a listed word and a UUID, which no value is.
fn is_uuid_erratum(format: TextFormat, choices: &[String]) -> bool {
    let is_word = |choice: &String| choice.chars().all(|c| c.is_alphabetic() || c == '_');
    format == TextFormat::Typed(Format::Uuid) && !choices.is_empty() && choices.iter().all(is_word)
}
