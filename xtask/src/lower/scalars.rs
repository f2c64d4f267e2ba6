//! The rules of strings, numbers and booleans.

use std::collections::BTreeMap;
use std::ops::{Bound, RangeBounds};

use anyhow::Result;
use regex::Regex;
use serde_json::Value;

use super::facets::Facets;
use crate::load::{Loader, Site};
use crate::model::{Format, Location, NumberRules, Rules, TextRules};
use crate::pattern;

/// Formats for which ajv-formats passes every value of the type, or which it does not know.
const PLAIN_FORMATS: [(&str, &str); 3] = [
    ("integer", "int64"),
    ("string", "base64url"),
    ("string", "binary"),
];

pub fn plain_format(facets: &Facets, json_type: Option<&str>) -> Result<Option<String>> {
    let mut plain = None;
    for site in facets.all("format") {
        let (json_type, name) = (json_type.unwrap_or_default(), site.text()?);
        if PLAIN_FORMATS.contains(&(json_type, name)) {
            plain = Some(name.to_owned());
        } else if json_type != "string" || typed_format(&site).is_none() {
            return Err(site.error(format!("`format: {name}` is not supported for {json_type}")));
        }
    }
    Ok(plain)
}

fn typed_format(site: &Site) -> Option<Format> {
    Format::ALL.into_iter().find(|f| site.value() == f.name())
}

pub fn string(facets: &Facets, location: &Location, loader: &Loader) -> Result<Rules> {
    let (min_length, max_length) = facets.count_range("minLength", "maxLength")?;
    let mut patterns = BTreeMap::new();
    for site in facets.all("pattern") {
        let translated = pattern::translate(site.text()?);
        let translated = translated.map_err(|why| site.error(format!("`pattern` {why}")))?;
        patterns.insert(site.text()?.to_owned(), translated);
    }
    let regexes: Result<Vec<_>, _> = patterns.values().map(|p| Regex::new(p)).collect();
    let regexes = regexes?;
    let passes = |text: &String| {
        (min_length..=max_length.unwrap_or(usize::MAX)).contains(&text.chars().count())
            && regexes.iter().all(|regex| regex.is_match(text))
    };
    let cast = |value: &Value| value.as_str().map(str::to_owned);
    let choices = choices(facets, location, cast, passes)?;
    let text = TextRules {
        min_length,
        max_length,
        patterns,
    };

    let mut format = None;
    for site in facets.all("format") {
        let Some(typed) = typed_format(&site) else {
            continue;
        };
        if is_uuid_erratum(typed, &choices) {
            loader.note(format!(
                "{}: known defect: no word in the enum can meet `format: uuid`, so the enum alone counts",
                site.location
            ));
        } else if !choices.is_empty()
            || text != TextRules::default()
            || format.replace(typed).is_some_and(|other| other != typed)
        {
            // A typed value is written in one spelling, which the other rule might refuse.
            let others = "`enum`, `const`, `pattern`, a length or another format";
            return Err(site.error(format!("`format` beside {others} is not supported")));
        }
    }
    Ok(match format {
        Some(format) => Rules::Format(format),
        None if choices.is_empty() => Rules::Text(text),
        None => Rules::Choice(choices),
    })
}

/// One official `status` must be both a listed word and a UUID, which no value is.
fn is_uuid_erratum(format: Format, choices: &[String]) -> bool {
    let is_word = |choice: &String| choice.chars().all(|c| c.is_alphabetic() || c == '_');
    format == Format::Uuid && !choices.is_empty() && choices.iter().all(is_word)
}

/// The values that every `enum` and `const` allows and that pass the other rules, sorted.
fn choices<T: PartialOrd>(
    facets: &Facets,
    location: &Location,
    cast: impl Fn(&Value) -> Option<T>,
    passes: impl Fn(&T) -> bool,
) -> Result<Vec<T>> {
    let what = "of one type in `enum` and `const`: the schema's own";
    let read = |list: &Vec<Site>| list.iter().map(|site| site.expect(what, &cast)).collect();
    let lists: Result<Vec<Vec<T>>> = facets.choice_lists()?.iter().map(read).collect();
    let mut lists = lists?;
    let Some(mut allowed) = lists.pop() else {
        return Ok(Vec::new());
    };
    allowed.retain(|value| passes(value) && lists.iter().all(|list| list.contains(value)));
    allowed.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    allowed.dedup();
    match allowed.is_empty() {
        true => Err(location.error("no value can pass `enum` or `const` and the other rules")),
        false => Ok(allowed),
    }
}

pub fn boolean(facets: &Facets, location: &Location) -> Result<Option<bool>> {
    Ok(
        match choices(facets, location, Value::as_bool, |_| true)?[..] {
            [only] => Some(only),
            _ => None,
        },
    )
}

pub fn integer(facets: &Facets, location: &Location) -> Result<NumberRules<i64>> {
    let rounded = |keyword, round: fn(f64) -> f64, shift: i128| {
        facets.each(keyword, |site| {
            let float = site.expect("a number", Value::as_f64)?;
            let exact = site.value().as_i64().map(i128::from);
            Ok(exact.unwrap_or(round(float) as i128).saturating_add(shift))
        })
    };
    let lower = [
        rounded("minimum", f64::ceil, 0)?,
        rounded("exclusiveMinimum", f64::floor, 1)?,
    ];
    let upper = [
        rounded("maximum", f64::floor, 0)?,
        rounded("exclusiveMaximum", f64::ceil, -1)?,
    ];
    let (lower, upper) = (
        lower.concat().into_iter().max(),
        upper.concat().into_iter().min(),
    );
    let clamp = |bound: i128| bound.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
    let bound = |bound: Option<i128>| bound.map(clamp).map_or(Bound::Unbounded, Bound::Included);
    let whole = |value: &Value| {
        value
            .as_i64()
            .or_else(|| value.as_f64()?.to_string().parse().ok())
    };
    with_choices(facets, location, (bound(lower), bound(upper)), whole)
}

pub fn number(facets: &Facets, location: &Location) -> Result<NumberRules<f64>> {
    // Multiplying by `sign` makes "greater" mean "tighter" for both ends.
    let tightest = |inclusive, exclusive, sign: f64| -> Result<Bound<f64>> {
        let read = |site: &Site| site.expect("a number", Value::as_f64);
        let closed = facets
            .each(inclusive, read)?
            .into_iter()
            .map(|b| (b, false));
        let open = facets.each(exclusive, read)?.into_iter().map(|b| (b, true));
        let tightest = closed
            .chain(open)
            .max_by(|a, b| (a.0 * sign).total_cmp(&(b.0 * sign)).then(a.1.cmp(&b.1)));
        Ok(match tightest {
            None => Bound::Unbounded,
            Some((bound, false)) => Bound::Included(bound),
            Some((bound, true)) => Bound::Excluded(bound),
        })
    };
    let lower = tightest("minimum", "exclusiveMinimum", 1.0)?;
    let upper = tightest("maximum", "exclusiveMaximum", -1.0)?;
    with_choices(facets, location, (lower, upper), Value::as_f64)
}

fn with_choices<T: PartialOrd + Copy>(
    facets: &Facets,
    location: &Location,
    range: (Bound<T>, Bound<T>),
    cast: impl Fn(&Value) -> Option<T>,
) -> Result<NumberRules<T>> {
    use Bound::{Excluded, Included, Unbounded};
    let is_empty = match range {
        (Included(lower), Included(upper)) => lower > upper,
        (Included(lower) | Excluded(lower), Included(upper) | Excluded(upper)) => lower >= upper,
        _ => false,
    };
    if is_empty {
        return Err(location.error("no value lies between `minimum` and `maximum`"));
    }
    let choices = choices(facets, location, cast, |value| range.contains(value))?;
    let (lower, upper) = match choices.is_empty() {
        true => range,
        false => (Unbounded, Unbounded),
    };
    Ok(NumberRules {
        lower,
        upper,
        choices,
    })
}
