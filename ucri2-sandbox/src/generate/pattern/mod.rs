//! Texts that match a pattern.

mod search;

use std::ops::RangeInclusive;

use fastrand::Rng;
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, Hir, HirKind, Look};

use super::values::MAX_LENGTH;
use search::Automata;

/// The patterns of one type, each with the generator's translation from ECMA-262.
#[derive(Clone, Copy, Default)]
pub(super) struct Patterns(pub &'static [(&'static str, &'static str)]);

impl Patterns {
    /// Neither way needs regex-syntax's Unicode tables, which the command is built without.
    fn tree(self, pattern: &str) -> Option<Hir> {
        match self.0.iter().find(|(source, _)| *source == pattern) {
            Some((_, translated)) => regex_syntax::parse(translated).ok(),
            // The transport API's patterns and those of formats need no translation.
            None => as_ascii(pattern),
        }
    }

    fn trees(self, patterns: &[&str]) -> Option<Vec<Hir>> {
        patterns.iter().map(|it| self.tree(it)).collect()
    }

    /// A short and plain text with one of these `lengths`, if one is found by chance. It may
    /// miss, as with a word boundary.
    pub fn sample(
        self,
        pattern: &str,
        lengths: &RangeInclusive<usize>,
        rng: &mut Rng,
    ) -> Option<String> {
        let tree = as_ascii(pattern).or_else(|| self.tree(pattern))?;
        let longest = u32::try_from(*lengths.start()).ok()?.max(5);
        let mut samples = (0..100).map(|tries| {
            let mut text = String::new();
            // An empty text tests little, so it comes last.
            write(&tree, u32::from(tries < 50)..=longest, rng, &mut text);
            text
        });
        samples.find(|text| lengths.contains(&text.chars().count()))
    }

    /// A text with one of these `lengths` that matches all `patterns`.
    pub fn search(
        self,
        patterns: &[&str],
        lengths: &RangeInclusive<usize>,
        rng: &mut Rng,
    ) -> Option<String> {
        let trees = self
            .trees(patterns)
            .filter(|_| *lengths.start() <= MAX_LENGTH)?;
        Automata::new(&trees).find(lengths, rng)
    }

    pub fn all_match(self, patterns: &[&str], text: &str) -> bool {
        patterns.iter().all(|pattern| {
            let whole = Hir::concat(vec![
                Hir::look(Look::Start),
                Hir::literal(text.as_bytes()),
                Hir::look(Look::End),
            ]);
            // What cannot be read here is left to the reader of the message.
            self.tree(pattern).is_none_or(|tree| {
                let automata = Automata::new(&[whole, tree]);
                automata
                    .find(&(0..=text.len()), &mut Rng::with_seed(0))
                    .is_some()
            })
        })
    }
}

/// In ECMA-262, `\d` and `\w` are ASCII.
fn as_ascii(pattern: &str) -> Option<Hir> {
    let mut parser = ParserBuilder::new().unicode(false).utf8(false).build();
    parser.parse(pattern).ok()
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
