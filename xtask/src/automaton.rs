//! Makes a deterministic automaton of a translated pattern, so that users need no engine.

use std::collections::HashMap;

use regex_automata::dfa::{Automaton, StartKind, dense};
use regex_automata::util::{start, syntax};
use regex_automata::{Anchored, MatchKind};

/// As in the library, which runs the table.
const FAILED: u16 = 0;
const MATCHED: u16 = 1;
const START: usize = 2;

const MAX_CELLS: usize = 20_000;
const MAX_WORK_BYTES: usize = 1 << 20;

pub struct Table {
    pub class_starts: Vec<u8>,
    /// For each state, the next one for each class and for the end of the text.
    pub rows: Vec<u16>,
}

/// Nothing if the table would be too large, as for `a[ab]{20}$`.
pub fn table(translated: &str) -> Option<Table> {
    let config = dense::Config::new()
        .start_kind(StartKind::Anchored)
        .match_kind(MatchKind::All)
        .determinize_size_limit(Some(MAX_WORK_BYTES))
        .dfa_size_limit(Some(MAX_WORK_BYTES))
        .minimize(true);
    // Skipping whole characters keeps `\B` from matching inside one. Bytes make a smaller table.
    let skipped = if translated.contains(r"\B") {
        "(?s:.)"
    } else {
        "(?s-u:.)"
    };
    let mut builder = dense::Builder::new();
    builder
        .configure(config)
        .syntax(syntax::Config::new().utf8(false));
    let dfa = builder.build(&format!("{skipped}*(?:{translated})")).ok()?;
    let first = dfa
        .start_state(&start::Config::new().anchored(Anchored::Yes))
        .ok()?;

    let mut states = vec![first];
    let mut numbers = HashMap::from([(first, START)]);
    let mut full_rows: Vec<Vec<u16>> = Vec::new();
    while let Some(&state) = states.get(full_rows.len()) {
        let mut row = Vec::new();
        for next in (0..=u8::MAX).map(|byte| dfa.next_state(state, byte)) {
            row.push(match next {
                _ if dfa.is_match_state(next) => MATCHED,
                _ if dfa.is_dead_state(next) => FAILED,
                _ => {
                    let number = numbers.entry(next).or_insert_with(|| {
                        states.push(next);
                        START + states.len() - 1
                    });
                    u16::try_from(*number).ok()?
                }
            });
        }
        row.push(if dfa.is_match_state(dfa.next_eoi_state(state)) {
            MATCHED
        } else {
            FAILED
        });
        full_rows.push(row);
    }

    let starts_class =
        |&byte: &usize| byte == 0 || full_rows.iter().any(|row| row[byte] != row[byte - 1]);
    let starts: Vec<_> = (0..256).filter(starts_class).collect();
    let rows = full_rows
        .iter()
        .flat_map(|row| starts.iter().chain(&[256]).map(|&column| row[column]));
    let table = Table {
        rows: rows.collect(),
        class_starts: starts.iter().map(|&byte| byte as u8).collect(),
    };
    (table.rows.len() <= MAX_CELLS).then_some(table)
}
