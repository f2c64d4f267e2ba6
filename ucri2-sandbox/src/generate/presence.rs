//! Chooses an object's properties so that they meet the rules about which may stand together.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::Value;

use super::schema::{count, members, names};

pub(super) type Names<'s> = BTreeSet<&'s str>;

/// Says whether each property is present. A property that is not in the map is undecided.
type Decisions<'s> = BTreeMap<&'s str, bool>;

/// The properties of one object.
pub(super) struct Presence<'s> {
    pub schema: &'s Value,
    pub all: Names<'s>,
    pub needed: Names<'s>,
}

impl<'s> Presence<'s> {
    /// Makes a random choice, which is sometimes sparse and sometimes full.
    pub fn any(&self, rng: &mut Rng) -> Names<'s> {
        let percent = rng.u8(10..=100);
        let mut wanted = self.all.clone();
        wanted.retain(|_| rng.u8(..100) < percent);
        self.near(&wanted, rng)
    }

    /// Makes a choice that differs from `wanted` only where the rules demand it. If the rules
    /// contradict each other, the choice breaks them.
    pub fn near(&self, wanted: &Names<'s>, rng: &mut Rng) -> Names<'s> {
        let mut free = Vec::from_iter(&self.all - &self.needed);
        rng.shuffle(&mut free);
        // The properties that rules name are decided first, so that a dead end shows early.
        free.sort_by_key(|name| !is_named(name, self.schema));
        let mut decisions = Decisions::from_iter(self.needed.iter().map(|&name| (name, true)));
        if !self.decide(&free, wanted, &mut decisions) {
            return wanted | &self.needed;
        }
        decisions.retain(|_, is_present| *is_present);
        decisions.into_keys().collect()
    }

    /// Decides each of the `open` properties as it is wanted, or the other way if the rest then
    /// cannot meet the rules. Returns whether the rules could be met.
    fn decide(&self, open: &[&'s str], wanted: &Names<'s>, decisions: &mut Decisions<'s>) -> bool {
        if !self.has_room(decisions, open.len()) || self.holds(self.schema, decisions) == Holds::No
        {
            return false;
        }
        let [name, rest @ ..] = open else {
            return true;
        };
        for is_present in [wanted.contains(name), !wanted.contains(name)] {
            decisions.insert(name, is_present);
            if self.decide(rest, wanted, decisions) {
                return true;
            }
        }
        decisions.remove(name);
        false
    }

    /// Whether the number of properties can still end up within its bounds.
    fn has_room(&self, decisions: &Decisions<'_>, undecided: usize) -> bool {
        let present = decisions.values().filter(|&&it| it).count();
        let most = count(self.schema, "maxProperties").unwrap_or(usize::MAX);
        // Made-up properties fill a map, and whatever an open object's own cannot reach.
        let least = match self.schema["additionalProperties"].is_object() {
            true => 0,
            false => count(self.schema, "minProperties").unwrap_or(0),
        };
        present <= most && present + undecided >= least.min(self.all.len())
    }

    fn holds(&self, rules: &Value, decisions: &Decisions<'_>) -> Holds {
        let has = |name: &str| match decisions.get(name) {
            Some(true) => Holds::Yes,
            None if self.all.contains(name) => Holds::Perhaps,
            _ => Holds::No,
        };
        let has_all = |list| names(list).map(has).fold(Holds::Yes, Holds::min);
        let branches = |keyword: &str| {
            let all = rules[keyword].as_array()?.iter();
            Some(Vec::from_iter(all.map(|it| self.holds(it, decisions))))
        };
        let mut each = vec![has_all(&rules["required"])];
        for (name, others) in members(&rules["dependentRequired"]) {
            each.push(has(name).negated().max(has_all(others)));
        }
        each.extend(
            rules
                .get("not")
                .map(|it| self.holds(it, decisions).negated()),
        );
        each.extend(branches("allOf").into_iter().flatten());
        each.extend(branches("anyOf").and_then(|it| it.into_iter().max()));
        each.extend(branches("oneOf").map(|it| Holds::exactly_one(&it)));
        each.into_iter().fold(Holds::Yes, Holds::min)
    }
}

/// Whether a rule holds while some properties are undecided. `min` is "and", and `max` is "or".
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Holds {
    No,
    Perhaps,
    Yes,
}

impl Holds {
    fn negated(self) -> Self {
        match self {
            Self::No => Self::Yes,
            Self::Perhaps => Self::Perhaps,
            Self::Yes => Self::No,
        }
    }

    fn exactly_one(branches: &[Self]) -> Self {
        let number_of = |value| branches.iter().filter(|&&it| it == value).count();
        match (number_of(Self::Yes), number_of(Self::Perhaps)) {
            (1, 0) => Self::Yes,
            (0, 0) | (2.., _) => Self::No,
            _ => Self::Perhaps,
        }
    }
}

/// Whether any of the rules depends on the presence of `name`.
fn is_named(name: &str, rules: &Value) -> bool {
    let lists_it = |list| names(list).any(|it| it == name);
    let mut dependent = members(&rules["dependentRequired"]).into_iter();
    let groups = ["allOf", "anyOf", "oneOf"].map(|keyword| rules[keyword].as_array());
    let mut inner = groups
        .into_iter()
        .flatten()
        .flatten()
        .chain(rules.get("not"));
    lists_it(&rules["required"])
        || dependent.any(|(trigger, others)| trigger == name || lists_it(others))
        || inner.any(|it| is_named(name, it))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    /// Lists the different choices among the properties `a` to `z`, each as one word.
    fn choices(schema: Value, wanted: &str) -> Vec<String> {
        let letters = Vec::from_iter(('a'..='z').map(String::from));
        let presence = Presence {
            schema: &schema,
            all: letters.iter().map(String::as_str).collect(),
            needed: Names::new(),
        };
        let mut names = presence.all.clone();
        names.retain(|name| wanted.contains(name));
        let near = |seed| String::from_iter(presence.near(&names, &mut Rng::with_seed(seed)));
        Vec::from_iter(BTreeSet::from_iter((0..20).map(near)))
    }

    #[test]
    fn a_choice_changes_only_what_the_rules_demand() {
        let either = json!([{ "required": ["a"] }, { "required": ["b", "c"] }]);
        assert_eq!(choices(json!({ "anyOf": either }), "z"), ["az", "bcz"]);
        assert_eq!(choices(json!({ "anyOf": either }), "abc"), ["abc"]);
        assert_eq!(
            choices(json!({ "oneOf": either }), "abc"),
            ["ab", "ac", "bc"]
        );
        assert_eq!(
            choices(json!({ "not": { "required": ["a", "b"] } }), "ab"),
            ["a", "b"]
        );
        assert_eq!(
            choices(json!({ "dependentRequired": { "a": ["b"] } }), "a"),
            ["", "ab"]
        );
    }

    #[test]
    fn the_only_choice_among_millions_is_found() {
        let schema = json!({
            "maxProperties": 4,
            "anyOf": [{ "required": ["w"] }],
            "dependentRequired": { "w": ["x"], "x": ["y"], "y": ["z"] },
        });
        assert_eq!(choices(schema, "abcdefghijklmnopqrstuv"), ["wxyz"]);
    }
}
