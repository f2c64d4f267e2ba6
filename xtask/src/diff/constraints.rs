//! Whether a constraint on one value was tightened, loosened or changed.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use serde_json::Value;

use crate::keywords::{self, Keywords};
use crate::model::{Branch, Presence, Rules, Schema};

/// Beyond this many properties, rules about presence are compared by their wording.
const MAX_TABLE_NAMES: usize = 16;

/// How the new rule stands to the old one: `Greater` is tighter, and `None` is neither.
type Strictness = Option<Ordering>;

pub fn changes(old: &Schema, new: &Schema) -> Vec<String> {
    let before = keywords::own(old);
    let after = keywords::own(new);
    let mut found = Vec::new();
    let mut report = |strictness: Strictness, [from, to]: [String; 2]| {
        let word = match strictness {
            Some(Ordering::Equal) => return,
            Some(Ordering::Greater) => "tightened",
            Some(Ordering::Less) => "loosened",
            None => "changed",
        };
        let [from, to] = [from, to].map(|rule| if rule.is_empty() { "none".into() } else { rule });
        found.push(format!("constraint {word}: {from} -> {to}"));
    };
    let shown = |names: &[&str]| [&before, &after].map(|keywords| show(keywords, names));
    let has_enum = [&before, &after].map(|keywords| keywords.contains_key("enum"));
    // An enum holds only what the other rules allow, and so stands for them.
    if has_enum[0] != has_enum[1] {
        report(Some(has_enum[1].cmp(&has_enum[0])), shown(&["enum"]));
        return found;
    }
    for (names, sign) in [
        (&["minimum", "exclusiveMinimum"][..], 1.0),
        (&["maximum", "exclusiveMaximum"], -1.0),
        (&["minLength"], 1.0),
        (&["maxLength"], -1.0),
        (&["minItems"], 1.0),
        (&["maxItems"], -1.0),
        (&["minProperties"], 1.0),
        (&["maxProperties"], -1.0),
    ] {
        let [from, to] = [&before, &after].map(|keywords| tightness(keywords, names, sign));
        report(to.partial_cmp(&from), shown(names));
    }
    let [from, to] = [old, new].map(formats);
    let words = |formats: &BTreeSet<&str>| {
        Vec::from_iter(formats.iter().map(|it| format!("format {it:?}"))).join(", ")
    };
    report(by_inclusion(&from, &to), [words(&from), words(&to)]);
    for name in ["uniqueItems", "unevaluatedProperties"] {
        let [from, to] =
            [&before, &after].map(|k| k.get(name).map(Value::to_string).into_iter().collect());
        report(by_inclusion(&from, &to), shown(&[name]));
    }
    let [from, to] = [&before, &after].map(|keywords| {
        let choices = keywords.get("enum").and_then(Value::as_array);
        choices.map(|choices| choices.iter().map(Value::to_string).collect())
    });
    let strictness = match (&from, &to) {
        (Some(from), Some(to)) => by_inclusion(to, from),
        _ => Some(to.is_some().cmp(&from.is_some())),
    };
    report(strictness, shown(&["enum"]));

    let [from, to] = [old, new].map(patterns);
    report(by_inclusion(&from.0, &to.0), [from.1, to.1]);
    let [from, to] = [old, new].map(divisors);
    let words = |divisors: &[f64]| {
        Vec::from_iter(divisors.iter().map(|it| format!("multipleOf {it}"))).join(", ")
    };
    report(by_divisibility(from, to), [words(from), words(to)]);
    let [from, to] = [old, new].map(combinations);
    let words = |rules: &Vec<&Presence>| {
        let words: Vec<_> = rules
            .iter()
            .map(|rule| format!("must have {rule}"))
            .collect();
        words.join(", ")
    };
    report(by_truth_table(&from, &to), [words(&from), words(&to)]);
    found
}

/// The bounds of `int32` are among the number's own.
pub fn format_without_rule(schema: &Schema) -> Option<&str> {
    schema
        .plain_format
        .as_deref()
        .filter(|&it| it != "base64url")
}

fn formats(schema: &Schema) -> BTreeSet<&str> {
    let own = match &schema.rules {
        Rules::Format(format) => Some(format.name()),
        Rules::Text(text) => text.format.map(|it| it.name()),
        _ => None,
    };
    let plain = schema
        .plain_format
        .as_deref()
        .filter(|_| format_without_rule(schema).is_none());
    own.into_iter().chain(plain).collect()
}

fn show(keywords: &Keywords, names: &[&str]) -> String {
    let present = names
        .iter()
        .filter_map(|&name| match (name, keywords.get(name)?) {
            // The schema may have said it with either of two keywords.
            ("unevaluatedProperties", _) => Some("no other properties".to_owned()),
            (_, value) => Some(format!("{name} {value}")),
        });
    present.collect()
}

/// Greater is tighter. The second of `names` is the exclusive bound.
fn tightness(keywords: &Keywords, names: &[&str], sign: f64) -> Option<(f64, i128, usize)> {
    names.iter().enumerate().find_map(|(exclusive, &name)| {
        let bound = keywords.get(name)?;
        // Large integers that differ can be the same float.
        let exact = i128::from(bound.as_i64().unwrap_or(0)) * sign as i128;
        Some((bound.as_f64()? * sign, exact, exclusive))
    })
}

/// `Greater` if `to` holds all of `from` and more.
fn by_inclusion<T: Ord>(from: &BTreeSet<T>, to: &BTreeSet<T>) -> Strictness {
    by_implication(to.is_superset(from), from.is_superset(to))
}

fn by_implication(new_implies_old: bool, old_implies_new: bool) -> Strictness {
    match (new_implies_old, old_implies_new) {
        (true, true) => Some(Ordering::Equal),
        (true, false) => Some(Ordering::Greater),
        (false, true) => Some(Ordering::Less),
        (false, false) => None,
    }
}

/// The patterns in their translated form, in which `\d` equals `[0-9]`, and in words.
fn patterns(schema: &Schema) -> (BTreeSet<&String>, String) {
    let Rules::Text(text) = &schema.rules else {
        return Default::default();
    };
    let words: Vec<_> = text
        .patterns
        .keys()
        .map(|p| format!("pattern {p}"))
        .collect();
    (text.patterns.values().collect(), words.join(", "))
}

fn divisors(schema: &Schema) -> &[f64] {
    match &schema.rules {
        Rules::Integer(rules) => &rules.multiple_of,
        Rules::Number(rules) => &rules.multiple_of,
        _ => &[],
    }
}

fn by_divisibility(from: &[f64], to: &[f64]) -> Strictness {
    let implies = |a: &[f64], b: &[f64]| b.iter().all(|b| a.iter().any(|a| a % b == 0.0));
    by_implication(implies(to, from), implies(from, to))
}

fn combinations(schema: &Schema) -> Vec<&Presence> {
    let Rules::Object(object) = &schema.rules else {
        return Vec::new();
    };
    let rules = object.presence.iter();
    rules
        .filter(|rule| !matches!(rule, Presence::AtLeast(_) | Presence::AtMost(_)))
        .collect()
}

fn by_truth_table(from: &[&Presence], to: &[&Presence]) -> Strictness {
    let names: BTreeSet<_> = from
        .iter()
        .chain(to)
        .flat_map(|rule| rule.names())
        .collect();
    if names.len() > MAX_TABLE_NAMES {
        return by_inclusion(&from.iter().collect(), &to.iter().collect());
    }
    let refused = |rules: &[&Presence]| {
        let rows = (0..1u32 << names.len()).filter(|row| {
            let has = |name: &String| {
                names
                    .iter()
                    .position(|n| *n == name)
                    .is_some_and(|bit| row >> bit & 1 == 1)
            };
            !rules.iter().all(|rule| holds(rule, &has))
        });
        rows.collect()
    };
    by_inclusion(&refused(from), &refused(to))
}

fn holds(rule: &Presence, has: &impl Fn(&String) -> bool) -> bool {
    let fits =
        |b: &&Branch| b.all.iter().all(has) && (b.not_all.is_empty() || !b.not_all.iter().all(has));
    match rule {
        Presence::AtLeast(_) | Presence::AtMost(_) => true,
        Presence::AnyOf(branches) => branches.iter().filter(fits).count() > 0,
        Presence::OneOf(branches) => branches.iter().filter(fits).count() == 1,
        Presence::Dependent(trigger, needed) => !has(trigger) || needed.iter().all(has),
    }
}
