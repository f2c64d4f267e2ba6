//! Chooses an object's properties so that they go together.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value;

use super::objects::names;

const TRIES: u8 = 100;
const MAX_CHANGES: usize = 5_000;

pub(super) type Names<'s> = BTreeSet<&'s str>;

/// The properties of one object.
pub(super) struct Presence<'s> {
    pub schema: &'s Value,
    pub all: Names<'s>,
    pub needed: Names<'s>,
}

impl<'s> Presence<'s> {
    /// A random choice.
    pub fn any(&self, rng: &mut Rng) -> Names<'s> {
        let varied = rng.u8(10..=TRIES);
        for tries in 0..TRIES {
            let percent = if tries < 5 { varied } else { 50 };
            let mut chosen = self.all.clone();
            chosen.retain(|name| self.needed.contains(name) || rng.u8(..100) < percent);
            if self.faults(&chosen) == 0 {
                return chosen;
            }
        }
        self.near(&Names::new(), rng)
    }

    /// A choice that differs from `wanted` only where the rules demand it.
    pub fn near(&self, wanted: &Names<'s>, rng: &mut Rng) -> Names<'s> {
        let free = Vec::from_iter(&self.all - &self.needed);
        let mut chosen = wanted | &self.needed;
        for _ in 0..MAX_CHANGES {
            let faults = self.faults(&chosen);
            let Some(name) = rng.choice(&free).filter(|_| faults > 0) else {
                break;
            };
            let changed = toggled(&chosen, name);
            // A change for the worse now and then leads out of a dead end.
            if self.faults(&changed) <= faults || rng.usize(..=4 * free.len()) == 0 {
                chosen = changed;
            }
        }
        let is_needless = |chosen: &Names<'s>, name: &'s str| {
            chosen.contains(name) != wanted.contains(name)
                && self.faults(&toggled(chosen, name)) == 0
        };
        while let Some(name) = free.iter().find(|name| is_needless(&chosen, name)) {
            chosen = toggled(&chosen, name);
        }
        chosen
    }

    /// How many rules the choice breaks, and by how many properties it misses their number.
    fn faults(&self, chosen: &Names<'_>) -> u64 {
        let count = chosen.len() as u64;
        let least = self.schema["minProperties"].as_u64().unwrap_or(0);
        let most = self.schema["maxProperties"].as_u64().unwrap_or(u64::MAX);
        // Further properties can make up the number.
        let is_map = self.schema["additionalProperties"].is_object();
        let least = if is_map {
            0
        } else {
            least.min(self.all.len() as u64)
        };
        least.saturating_sub(count) + count.saturating_sub(most) + broken(chosen, self.schema)
    }
}

fn toggled<'s>(chosen: &Names<'s>, name: &'s str) -> Names<'s> {
    chosen ^ &Names::from([name])
}

fn broken(chosen: &Names<'_>, rules: &Value) -> u64 {
    let missing = |list| names(list).filter(|name| !chosen.contains(name)).count() as u64;
    let holding = |keyword: &str| {
        let branches = rules[keyword].as_array()?.iter();
        Some(branches.filter(|it| broken(chosen, it) == 0).count())
    };
    let dependent = rules["dependentRequired"].as_object().into_iter().flatten();
    let triggered = dependent.filter(|(name, _)| chosen.contains(name.as_str()));
    let further = rules["allOf"].as_array().into_iter().flatten();
    missing(&rules["required"])
        + triggered.map(|(_, others)| missing(others)).sum::<u64>()
        + further.map(|it| broken(chosen, it)).sum::<u64>()
        + u64::from(rules.get("not").is_some_and(|it| broken(chosen, it) == 0))
        + u64::from(holding("anyOf") == Some(0))
        + u64::from(holding("oneOf").is_some_and(|count| count != 1))
}
