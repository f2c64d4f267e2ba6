//! Texts that match a pattern.

use std::ops::RangeInclusive;

use fastrand::Rng;
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, Hir, HirKind};

/// A match with one of these `lengths`, if one is found.
pub(super) fn sample(
    pattern: &str,
    lengths: &RangeInclusive<usize>,
    rng: &mut Rng,
) -> Option<String> {
    // In ECMA-262, `\d` and `\w` are ASCII.
    let parse = |unicode| {
        ParserBuilder::new()
            .unicode(unicode)
            .utf8(false)
            .build()
            .parse(pattern)
            .ok()
    };
    let tree = parse(false).or_else(|| parse(true))?;
    let longest = u32::try_from(*lengths.start()).ok()?.max(5);
    let mut samples = (0..100).map(|tries| {
        let mut text = String::new();
        // An empty text tests little, so it comes last.
        write(&tree, u32::from(tries < 50)..=longest, rng, &mut text);
        text
    });
    samples.find(|text| lengths.contains(&text.chars().count()))
}

fn write(tree: &Hir, repeats: RangeInclusive<u32>, rng: &mut Rng, text: &mut String) {
    match tree.kind() {
        HirKind::Empty | HirKind::Look(_) => {}
        HirKind::Literal(literal) => *text += &String::from_utf8_lossy(&literal.0),
        HirKind::Class(class) => text.extend(member(class, rng)),
        HirKind::Capture(group) => write(&group.sub, repeats, rng, text),
        HirKind::Concat(parts) => parts
            .iter()
            .for_each(|it| write(it, repeats.clone(), rng, text)),
        HirKind::Alternation(choices) => {
            if let Some(choice) = rng.choice(choices) {
                write(choice, repeats, rng, text);
            }
        }
        HirKind::Repetition(repetition) => {
            let count = rng
                .u32(repeats)
                .min(repetition.max.unwrap_or(u32::MAX))
                .max(repetition.min);
            (0..count).for_each(|_| write(&repetition.sub, 1..=3, rng, text));
        }
    }
}

/// A letter or a digit if the class has one.
fn member(class: &Class, rng: &mut Rng) -> Option<char> {
    let ranges: Vec<_> = match class {
        Class::Unicode(class) => class.iter().map(|it| it.start()..=it.end()).collect(),
        Class::Bytes(class) => class
            .iter()
            .map(|it| char::from(it.start())..=char::from(it.end()))
            .collect(),
    };
    let plain = ('0'..='z')
        .filter(|it| it.is_ascii_alphanumeric() && ranges.iter().any(|range| range.contains(it)));
    rng.choice(Vec::from_iter(plain))
        .or_else(|| rng.choice(&ranges).map(|range| *range.start()))
}
