//! Finds texts that match patterns.
//!
//! regex-automata makes an automaton of each pattern, but it can only test a given text. So a text
//! is found by a random walk that feeds the same characters to all the automata.

use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;

use fastrand::Rng;
use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::start;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, Dot, Hir, HirKind, Repetition};

use super::schema::MAX_LENGTH;

/// A walk gives up after it has visited so many places, which bounds its memory.
const MAX_PLACES: usize = 2 * MAX_LENGTH;
/// A walk gives up when one automaton needs more memory than this.
const MAX_AUTOMATON_BYTES: usize = 64 << 20;
/// A text first aims at a random length up to this, so that it is seldom the shortest match.
const USUAL_LENGTH: u8 = 10;
const UMLAUTS: &str = "ÄÖÜäöü";

/// The patterns of one type, each with its translation from ECMA-262 to the `regex` crate's syntax.
#[derive(Clone, Copy, Default)]
pub(super) struct Patterns(pub &'static [(&'static str, &'static str)]);

impl Patterns {
    /// Finds a text with one of these `lengths` that matches all `patterns`.
    pub fn search(
        self,
        patterns: &[&str],
        lengths: &RangeInclusive<usize>,
        rng: &mut Rng,
    ) -> Option<String> {
        let (least, most) = lengths.clone().into_inner();
        if least > MAX_LENGTH {
            return None;
        }
        let mut automata = self.automata(patterns)?;
        let usual = usize::from(rng.u8(1..=USUAL_LENGTH));
        let longer = (least < usual && least < most).then(|| usual.min(most)..=most);
        let found = longer.and_then(|lengths| automata.walk(&lengths, rng));
        found.or_else(|| automata.walk(lengths, rng))
    }

    /// A pattern that cannot be read here counts as matched, since the library checks it later.
    pub fn all_match(self, patterns: &[&str], text: &str) -> bool {
        let automata = self.automata(patterns);
        let mut each = automata.into_iter().flat_map(|it| it.each);
        let input = Input::new(text).earliest(true);
        each.all(|(dfa, mut cache)| dfa.try_search_fwd(&mut cache, &input) != Ok(None))
    }

    fn automata(self, patterns: &[&str]) -> Option<Automata> {
        let mut automata = Automata::default();
        for pattern in patterns {
            automata.add(self.tree(pattern)?)?;
        }
        Some(automata)
    }

    /// Parses a pattern without regex-syntax's Unicode tables, which the command does not have.
    fn tree(self, pattern: &str) -> Option<Hir> {
        if let Some((_, translated)) = self.0.iter().find(|(source, _)| *source == pattern) {
            return regex_syntax::parse(translated).ok();
        }
        // The patterns of formats and of the transport API only need `\d` and `\w` read as ASCII.
        let mut parser = ParserBuilder::new().unicode(false).utf8(false).build();
        parser.parse(pattern).ok()
    }
}

/// The state of each automaton after some text, or `None` if its match has not begun yet.
///
/// A match may begin anywhere. The walk chooses that place, since an automaton that followed all
/// places at once could need a number of states that is exponential in the pattern's length.
type States = Vec<Option<LazyStateID>>;

/// A way to go on from some states, with the characters that lead that way. Either all of them or
/// none are word characters, since a match that begins after them may ask for a word boundary.
struct Step {
    to: States,
    characters: Vec<char>,
}

#[derive(Default)]
struct Automata {
    each: Vec<(DFA, Cache)>,
    /// These are the characters that the patterns' literals hold and their ranges start with.
    mentioned: BTreeSet<char>,
}

impl Automata {
    fn add(&mut self, tree: Hir) -> Option<()> {
        mention(&tree, &mut self.mentioned);
        // Any text may follow a match.
        let anything = Hir::repetition(Repetition {
            min: 0,
            max: None,
            greedy: true,
            sub: Hir::dot(Dot::AnyByte).into(),
        });
        let whole = Hir::concat(vec![tree, anything]);
        let bytes = thompson::Config::new()
            .utf8(false)
            .which_captures(WhichCaptures::None);
        let nfa = thompson::Compiler::new()
            .configure(bytes)
            .build_from_hir(&whole)
            .ok()?;
        // Clearing a full cache would spoil the states that a walk remembers, so it fails instead.
        let config = DFA::config()
            .match_kind(MatchKind::All)
            .cache_capacity(MAX_AUTOMATON_BYTES)
            .minimum_cache_clear_count(Some(0));
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa).ok()?;
        let cache = dfa.create_cache();
        self.each.push((dfa, cache));
        Some(())
    }

    /// Lets the match of the pattern at `index` begin after the character `last`.
    fn begin(&mut self, states: &States, index: usize, last: Option<char>) -> Option<States> {
        // Only ASCII counts for a word boundary, so a space can stand for any other character.
        let byte = last.map(|it| if it.is_ascii() { it as u8 } else { b' ' });
        let config = start::Config::new()
            .anchored(Anchored::Yes)
            .look_behind(byte);
        let (dfa, cache) = &mut self.each[index];
        let mut begun = states.clone();
        begun[index] = Some(dfa.start_state(cache, &config).ok()?);
        Some(begun)
    }

    /// Returns the states after one more character, or `None` if a pattern can no longer match.
    fn feed(&mut self, from: &States, character: char) -> Option<States> {
        let mut to = from.clone();
        for ((dfa, cache), state) in self.each.iter_mut().zip(&mut to) {
            let Some(state) = state else { continue };
            for byte in character.encode_utf8(&mut [0; 4]).bytes() {
                *state = dfa
                    .next_state(cache, *state, byte)
                    .ok()
                    .filter(|it| !it.is_dead())?;
            }
        }
        Some(to)
    }

    /// Whether every pattern matches if the text ends in these states.
    fn accepts(&mut self, states: &States) -> bool {
        self.each
            .iter_mut()
            .zip(states)
            .all(|((dfa, cache), state)| {
                let end = state.and_then(|it| dfa.next_eoi_state(cache, it).ok());
                end.is_some_and(|it| it.is_match())
            })
    }

    /// Lists the ways on from `states`. Wherever ranges overlap, one of them starts, so no way is missed.
    fn steps(&mut self, states: &States) -> Vec<Step> {
        let mut alphabet = self.mentioned.clone();
        alphabet.extend((' '..='~').chain(UMLAUTS.chars()));
        let mut steps = Vec::<Step>::new();
        for character in alphabet {
            let Some(to) = self.feed(states, character) else {
                continue;
            };
            match steps
                .iter_mut()
                .find(|it| it.to == to && is_word(it.characters[0]) == is_word(character))
            {
                Some(step) => step.characters.push(character),
                None => steps.push(Step {
                    to,
                    characters: vec![character],
                }),
            }
        }
        for Step { characters, .. } in &mut steps {
            let plainest = characters.iter().map(|&it| oddness(it)).min();
            characters.retain(|&it| Some(oddness(it)) == plainest);
        }
        steps
    }

    /// Searches depth first, in a random order, for a text that all the automata accept.
    fn walk(&mut self, lengths: &RangeInclusive<usize>, rng: &mut Rng) -> Option<String> {
        // Each entry has states, how much of the text they keep, and the character that they add.
        let mut open = vec![(vec![None; self.each.len()], 0, None::<char>)];
        let mut known_steps = HashMap::new();
        let mut shortest = HashMap::new();
        let mut text = Vec::new();
        while let Some((states, kept, added)) = open.pop()
            && shortest.len() < MAX_PLACES
        {
            text.truncate(kept);
            text.extend(added);
            let length = text.len();
            let last = text.last().copied();
            if lengths.contains(&length) && self.accepts(&states) {
                return Some(String::from_iter(text));
            }
            // Once texts are long enough, a longer one that reaches the same states gains nothing.
            let place = (
                states.clone(),
                last.map(is_word),
                length.min(*lengths.start()),
            );
            if shortest.get(&place).is_some_and(|&it| it <= length) {
                continue;
            }
            shortest.insert(place, length);
            if length < *lengths.end() {
                let steps = known_steps.entry(states.clone());
                let steps = steps.or_insert_with(|| self.steps(&states));
                let next = in_random_order(steps, rng).into_iter();
                open.extend(next.map(|(to, character)| (to, length, Some(character))));
            }
            // These entries are tried first, so that a match begins as early as it can.
            for index in (0..states.len()).filter(|&it| states[it].is_none()) {
                open.extend(
                    self.begin(&states, index, last)
                        .map(|to| (to, length, None)),
                );
            }
        }
        None
    }
}

/// Picks a character for each step. The steps to be tried first come last.
fn in_random_order(steps: &[Step], rng: &mut Rng) -> Vec<(States, char)> {
    let pick = |step: &Step| Some((step.to.clone(), *rng.choice(&step.characters)?));
    let mut picked = Vec::from_iter(steps.iter().filter_map(pick));
    rng.shuffle(&mut picked);
    // Control characters and their like are the last resort.
    picked.sort_by_key(|&(_, character)| oddness(character) != Oddness::Other);
    picked
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Oddness {
    LetterOrDigit,
    Umlaut,
    Punctuation,
    Other,
}

fn oddness(character: char) -> Oddness {
    match character {
        '0'..='9' | 'A'..='Z' | 'a'..='z' => Oddness::LetterOrDigit,
        ' '..='~' => Oddness::Punctuation,
        _ if UMLAUTS.contains(character) => Oddness::Umlaut,
        _ => Oddness::Other,
    }
}

fn is_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn mention(tree: &Hir, found: &mut BTreeSet<char>) {
    match tree.kind() {
        HirKind::Literal(literal) => found.extend(String::from_utf8_lossy(&literal.0).chars()),
        HirKind::Class(Class::Unicode(class)) => found.extend(class.iter().map(|it| it.start())),
        HirKind::Class(Class::Bytes(class)) => {
            found.extend(class.iter().map(|it| char::from(it.start())))
        }
        other => other.subs().iter().for_each(|it| mention(it, found)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(patterns: &[&str], lengths: RangeInclusive<usize>, seed: u64) -> Option<String> {
        Patterns::default().search(patterns, &lengths, &mut Rng::with_seed(seed))
    }

    #[test]
    fn several_patterns_and_a_length_are_met_together() {
        for seed in 0..10 {
            let text = found(&["^[A-Z]{3}", r"\d{3}$", "_"], 0..=7, seed).unwrap();
            let bytes = text.as_bytes();
            assert!(bytes[..3].iter().all(u8::is_ascii_uppercase), "{text}");
            assert!(
                bytes[3] == b'_' && text[4..].parse::<u16>().is_ok(),
                "{text}"
            );
        }
    }

    #[test]
    fn a_pattern_with_very_many_states_is_met_in_a_tight_length() {
        for seed in 0..5 {
            let text = found(&["a[ab]{20}$"], 30..=30, seed).unwrap();
            assert_eq!((text.chars().count(), text.chars().nth(9)), (30, Some('a')));
        }
    }

    #[test]
    fn a_word_boundary_is_kept_wherever_the_match_begins() {
        for seed in 0..10 {
            let text = found(&[r"\bTor$"], 9..=9, seed).unwrap();
            assert!(!text.trim_end_matches("Tor").ends_with(is_word), "{text}");
            assert!(Patterns::default().all_match(&[r"\bTor$"], &text));
        }
        assert!(!Patterns::default().all_match(&["Tor", r"\bTor$"], "NordTor"));
    }

    #[test]
    fn contradictory_rules_give_nothing() {
        assert_eq!(found(&["^a$"], 2..=usize::MAX, 0), None);
        assert_eq!(found(&["^a+$", "b"], 0..=usize::MAX, 0), None);
    }

    #[test]
    fn texts_vary_in_their_length_and_their_branch() {
        let texts =
            Vec::from_iter((0..30).flat_map(|seed| found(&[r"^(xx|--)\d+$"], 0..=99, seed)));
        assert!(BTreeSet::from_iter(texts.iter().map(String::len)).len() > 4);
        assert_eq!(
            BTreeSet::from_iter(texts.iter().map(|it| &it[..1])).len(),
            2
        );
    }
}
