//! The rules of numbers.

use std::ops::{Bound, RangeBounds};

use anyhow::Result;
use serde_json::Value;

use super::{choices, facets::Facets};
use crate::load::{Loader, Site};
use crate::model::{LARGEST_QUOTIENT, Location, NumberRules};

/// Whether a format makes a `number` a whole one.
pub fn has_integer_format(facets: &Facets) -> bool {
    facets
        .all("format")
        .iter()
        .any(|site| site.value() == "int32" || site.value() == "int64")
}

pub fn integer(facets: &Facets, location: &Location, loader: &Loader) -> Result<NumberRules<i64>> {
    let rounded = |keyword, round: fn(f64) -> f64, shift: i128| {
        facets.each(keyword, |site| {
            let float = site.expect("a number", Value::as_f64)?;
            let exact = site.value().as_i64().map(i128::from);
            Ok(exact.unwrap_or(round(float) as i128).saturating_add(shift))
        })
    };
    let is_int32 = facets
        .all("format")
        .iter()
        .any(|site| site.value() == "int32");
    let format_bound = |bound: i32| Vec::from_iter(is_int32.then_some(bound.into()));
    let lower = [
        format_bound(i32::MIN),
        rounded("minimum", f64::ceil, 0)?,
        rounded("exclusiveMinimum", f64::floor, 1)?,
    ];
    let upper = [
        format_bound(i32::MAX),
        rounded("maximum", f64::floor, 0)?,
        rounded("exclusiveMaximum", f64::ceil, -1)?,
    ];
    let lower = lower.concat().into_iter().max();
    let upper = upper.concat().into_iter().min();
    let signed = i128::from(i64::MIN)..=i128::from(i64::MAX);
    let limit = format!(
        "a whole number is a signed 64-bit integer, from {} to {}",
        i64::MIN,
        i64::MAX
    );
    if lower.is_some_and(|it| it > *signed.end()) || upper.is_some_and(|it| it < *signed.start()) {
        return Err(location.error(format!("no value is within its bounds, since {limit}")));
    }
    if lower.iter().chain(&upper).any(|it| !signed.contains(it)) {
        loader.note(format!(
            "{location}: its bounds allow values that will be refused, since {limit}"
        ));
    }
    let clamp = |bound: i128| bound.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
    let bound = |bound: Option<i128>| bound.map(clamp).map_or(Bound::Unbounded, Bound::Included);
    let whole = |value: &Value| {
        value
            .as_i64()
            .or_else(|| value.as_f64()?.to_string().parse().ok())
    };
    with_choices(facets, location, (bound(lower), bound(upper)), whole, |n| {
        n as f64
    })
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
    with_choices(facets, location, (lower, upper), Value::as_f64, |n| n)
}

fn with_choices<T: PartialOrd + Copy>(
    facets: &Facets,
    location: &Location,
    range: (Bound<T>, Bound<T>),
    cast: impl Fn(&Value) -> Option<T>,
    as_float: fn(T) -> f64,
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
    let positive =
        |site: &Site| site.expect("above 0", |value| value.as_f64().filter(|&n| n > 0.0));
    let mut multiple_of = facets.each("multipleOf", positive)?;
    multiple_of.sort_by(f64::total_cmp);
    multiple_of.dedup();
    let divides = |value: &T, divisor: &f64| {
        let quotient = as_float(*value) / divisor;
        quotient.fract() == 0.0 && quotient.abs() < LARGEST_QUOTIENT
    };
    let passes =
        |value: &T| range.contains(value) && multiple_of.iter().all(|it| divides(value, it));
    let choices = choices::allowed(facets, location, cast, passes)?;
    let ((lower, upper), multiple_of) = match choices.is_empty() {
        true => (range, multiple_of),
        false => ((Unbounded, Unbounded), Vec::new()),
    };
    Ok(NumberRules {
        lower,
        upper,
        choices,
        multiple_of,
    })
}
