//! Makes numbers within their bounds.

use std::cmp::Ordering;

use fastrand::Rng;
use serde_json::{Value, json};

use super::schema::each;
use super::values::Values;

const TRIES: u32 = 300;

fn is_whole(schema: &Value) -> bool {
    schema["type"] == "integer" || matches!(schema["format"].as_str(), Some("int32" | "int64"))
}

/// Makes a number within the bounds. It may break a rare rule, such as a second `multipleOf`.
pub(super) fn guess(values: &mut Values<'_>, schema: &Value) -> Value {
    let is_whole = is_whole(schema);
    let step = schema["multipleOf"]
        .as_f64()
        .unwrap_or(if is_whole { 1.0 } else { 1e-6 });
    let bound = |inclusive: &str, exclusive: &str, inward: f64| {
        let inside = schema[exclusive].as_f64().map(|it| it + inward);
        schema[inclusive].as_f64().or(inside)
    };
    let low = bound("minimum", "exclusiveMinimum", step);
    let high = bound("maximum", "exclusiveMaximum", -step);
    let low = low.unwrap_or(high.map_or(0.0, |high| (high - 1_000.0).min(0.0)));
    let high = high.unwrap_or(low.max(0.0) + 1_000.0);
    let share = if values.is_extreme() {
        f64::from(values.rng.u8(..2))
    } else {
        values.rng.f64()
    };
    written(multiple(low + share * (high - low), step), is_whole)
}

/// Returns the multiple of `step` that is nearest to `number`.
fn multiple(number: f64, step: f64) -> f64 {
    let steps = (number / step).round();
    // Dividing gives the short decimal that multiplying by a fraction would miss.
    if step < 1.0 {
        steps / step.recip()
    } else {
        steps * step
    }
}

fn written(number: f64, is_whole: bool) -> Value {
    if is_whole {
        json!(number as i64)
    } else {
        json!(number)
    }
}

/// Finds a number where a guess fails: if the bounds are very far apart or very near, or if there
/// are several divisors.
pub(super) fn search(schema: &Value, rng: &mut Rng) -> Option<Value> {
    let bound = |inclusive: &str, exclusive: &str| {
        schema[inclusive].as_f64().or(schema[exclusive].as_f64())
    };
    let low = bound("minimum", "exclusiveMinimum").unwrap_or(f64::MIN);
    let high = bound("maximum", "exclusiveMaximum").unwrap_or(f64::MAX);
    let divisors = Vec::from_iter(each(schema, "multipleOf").filter_map(Value::as_f64));
    let unit = divisors.iter().copied().fold(1.0, f64::max);
    let nearest_zero = 0.0_f64.max(low).min(high);
    let reach = (1_000.0 * unit).max(nearest_zero.abs());
    let low = low.max(nearest_zero - reach);
    let high = high.min(nearest_zero + reach);
    let guesses = (0..TRIES).map(|_| {
        let share = rng.f64();
        let number = low * (1.0 - share) + high * share;
        let step = if rng.bool() {
            Some(divisors.iter().product())
        } else {
            rng.choice(&divisors).copied()
        };
        written(
            step.map_or(number, |step| multiple(number, step)),
            is_whole(schema),
        )
    });
    // The bounds themselves are tried last, since a float cannot hit an integer beyond 53 bits.
    let bounds = ["minimum", "maximum"].map(|keyword| schema[keyword].clone());
    guesses.chain(bounds).find(|it| fits(schema, it))
}

pub(super) fn fits(schema: &Value, value: &Value) -> bool {
    let Some(number) = value.as_f64() else {
        return false;
    };
    let compared = |bound: &Value| match value.as_i64().zip(bound.as_i64()) {
        Some((whole, bound)) => Some(whole.cmp(&bound)),
        None => number.partial_cmp(&bound.as_f64()?),
    };
    let is =
        |keyword: &str, test: fn(Ordering) -> bool| compared(&schema[keyword]).is_none_or(test);
    let mut divisors = each(schema, "multipleOf").filter_map(Value::as_f64);
    (!is_whole(schema) || number.fract() == 0.0)
        && is("minimum", Ordering::is_ge)
        && is("maximum", Ordering::is_le)
        && is("exclusiveMinimum", Ordering::is_gt)
        && is("exclusiveMaximum", Ordering::is_lt)
        // The reference server tests `multipleOf` by this division, so its rounding must be met.
        && divisors.all(|it| (number / it).fract() == 0.0 && (number / it).abs() < 1e21)
}
