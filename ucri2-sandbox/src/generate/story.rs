//! Draws the values of one message from `schemas/plausible.json`.
//! schemas/README.md describes the format.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;
use std::time::SystemTime;

use fastrand::Rng;
use serde_json::{Map, Value};

use super::{times, uuids};

/// `regen` has checked the file, so parsing it cannot fail.
pub static DATA: LazyLock<Value> =
    LazyLock::new(|| serde_json::from_str(ucri2_types::tooling::PLAUSIBLE).unwrap_or_default());

/// The rows that were picked at random from the tables of `plausible.json`, each under the name by
/// which placeholders such as `{town.city}` refer to it.
pub type Rows = BTreeMap<String, Value>;

pub struct Story {
    rng: Rng,
    now: SystemTime,
    /// Whether an `any` never chooses `null`, which would leave a property out.
    wants_all: bool,
    /// These rows serve the whole message. Each is drawn when it is first needed.
    shared: Rows,
    /// These rows serve the objects that are being made, and hide shared rows of the same name.
    pub scoped: Rows,
    /// A row is not drawn twice while its table has others, so that two people in a message differ.
    used: BTreeSet<(String, usize)>,
}

impl Story {
    pub fn new(rng: Rng, now: SystemTime, wants_all: bool) -> Self {
        Self {
            rng,
            now,
            wants_all,
            shared: Rows::new(),
            scoped: Rows::new(),
            used: BTreeSet::new(),
        }
    }

    /// Draws a row whose columns agree with the `given` properties of the same names.
    pub fn draw(&mut self, table: &str, given: &Value) -> Option<Value> {
        let rows = DATA["tables"][table].as_array()?;
        let agrees = |&index: &usize| {
            let mut columns = rows[index].as_object().into_iter().flatten();
            columns.all(|(name, own)| given.get(name).is_none_or(|it| it == own))
        };
        let fitting = Vec::from_iter((0..rows.len()).filter(agrees));
        let mut fresh = fitting.clone();
        fresh.retain(|&index| !self.used.contains(&(table.to_owned(), index)));
        let index = self
            .rng
            .choice(if fresh.is_empty() { fitting } else { fresh })?;
        self.used.insert((table.to_owned(), index));
        self.fill(&rows[index])
    }

    /// Makes a template's choices and fills its gaps. Returns `None` if a gap names a column that the
    /// drawn row lacks.
    pub fn fill(&mut self, template: &Value) -> Option<Value> {
        match template {
            Value::String(text) => self.fill_text(text),
            Value::Array(items) => items.iter().map(|item| self.fill(item)).collect(),
            Value::Object(members) => match members.get("any").and_then(Value::as_array) {
                Some(choices) => {
                    let wanted = choices
                        .iter()
                        .filter(|it| !(self.wants_all && it.is_null()));
                    let choice = self.rng.choice(Vec::from_iter(wanted))?;
                    self.fill(choice)
                }
                None => Some(self.fill_members(members).into()),
            },
            _ => Some(template.clone()),
        }
    }

    fn fill_members(&mut self, members: &Map<String, Value>) -> Map<String, Value> {
        // With sorted members, one seed gives the same values however serde_json orders a map.
        let sorted = BTreeMap::from_iter(members).into_iter();
        Map::from_iter(sorted.filter_map(|(name, it)| Some((name.clone(), self.fill(it)?))))
    }

    fn fill_text(&mut self, template: &str) -> Option<Value> {
        let mut text = String::new();
        let mut rest = template;
        while let Some((before, opened)) = rest.split_once('{')
            && let Some((gap, after)) = opened.split_once('}')
        {
            let value = self.gap(gap)?;
            if template.len() == gap.len() + "{}".len() {
                return Some(value);
            }
            text += before;
            match value {
                Value::String(words) => text += &words,
                Value::Number(number) => text += &number.to_string(),
                _ => return None,
            }
            rest = after;
        }
        Some((text + rest).into())
    }

    fn gap(&mut self, gap: &str) -> Option<Value> {
        if let Some((low, high)) = gap.split_once("..") {
            let low: i64 = low.parse().ok()?;
            let high: i64 = high.parse().ok()?;
            return Some(self.rng.i64(low.min(high)..=low.max(high)).into());
        }
        match gap.split_once('.') {
            Some((row, column)) => self.row(row).get(column).cloned(),
            None if gap == "uuid" => Some(uuids::random(&mut self.rng).into()),
            None if gap == "year" => times::year(self.now).map(Value::from),
            None => Some(String::from_iter(gap.chars().map(|_| self.rng.digit(10))).into()),
        }
    }

    fn row(&mut self, name: &str) -> &Value {
        if !self.scoped.contains_key(name) && !self.shared.contains_key(name) {
            // With this placeholder, a row that refers to itself finds nothing and cannot recurse.
            self.shared.insert(name.to_owned(), Value::Null);
            let row = self.draw(name, &Value::Null).unwrap_or_default();
            self.shared.insert(name.to_owned(), row);
        }
        self.scoped
            .get(name)
            .or(self.shared.get(name))
            .unwrap_or(&Value::Null)
    }
}
