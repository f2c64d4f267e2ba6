//! Where in a document a value is.

use super::findings::Findings;
use super::limits::{MAX_DEPTH, too_deep};
use super::object::{ObjectRules, PlacementRules};
use crate::error::Error;
use crate::report::{Warning, WarningKind};

/// Longer names are cut in pointers, so that a list of errors stays small.
const MAX_NAME_CHARS: usize = 256;

/// One link in a chain on the stack. A pointer is only spelt out when there is something to say.
pub(crate) struct Cursor<'a> {
    parent: Option<&'a Cursor<'a>>,
    step: Step<'a>,
    depth: usize,
    pub placement: &'static PlacementRules,
    pub findings: &'a Findings,
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Field(&'static ObjectRules, usize),
    Name(&'a str),
    Index(usize),
}

impl<'a> Cursor<'a> {
    pub fn root(findings: &'a Findings) -> Self {
        Self {
            parent: None,
            step: Step::Index(0),
            depth: 0,
            placement: &PlacementRules::NONE,
            findings,
        }
    }

    #[inline]
    fn child(&'a self, step: Step<'a>, placement: &'static PlacementRules) -> Self {
        Self {
            parent: Some(self),
            step,
            depth: self.depth + 1,
            placement,
            findings: self.findings,
        }
    }

    #[inline]
    pub fn field(&'a self, rules: &'static ObjectRules, index: usize) -> Self {
        self.child(Step::Field(rules, index), rules.fields[index].placement)
    }

    #[inline]
    pub fn property(&'a self, name: &'a str) -> Self {
        self.child(Step::Name(name), &PlacementRules::NONE)
    }

    /// A property that `rules` does not name.
    pub fn entry(&'a self, name: &'a str, rules: &ObjectRules) -> Self {
        self.child(
            Step::Name(name),
            rules
                .others
                .or(self.placement.items)
                .unwrap_or(&PlacementRules::NONE),
        )
    }

    #[inline]
    pub fn item(&'a self, index: usize) -> Self {
        self.child(
            Step::Index(index),
            self.placement.items.unwrap_or(&PlacementRules::NONE),
        )
    }

    pub fn without_rules(&self) -> Self {
        Self {
            placement: &PlacementRules::NONE,
            ..*self
        }
    }

    /// The same place, with findings of its own.
    pub fn reporting_to(&self, findings: &'a Findings) -> Self {
        Self { findings, ..*self }
    }

    /// As much of `text` as is to be read here.
    #[inline]
    pub fn fitted<'t>(&self, text: &'t str) -> &'t str {
        let length = self.placement.cut_to.filter(|_| self.findings.cuts_to_fit);
        let end = length.and_then(|length| text.char_indices().nth(length));
        end.map_or(text, |(end, _)| &text[..end])
    }

    pub fn is_root(&self) -> bool {
        self.parent.is_none()
    }

    /// The name of the property, if this is one.
    pub fn name(&self) -> Option<&str> {
        match self.step {
            Step::Field(rules, index) => Some(rules.fields[index].name),
            Step::Name(name) => Some(name),
            Step::Index(_) => None,
        }
    }

    pub fn is_required(&self) -> bool {
        let also_required = self
            .parent
            .map_or(0, |parent| parent.placement.also_required);
        matches!(self.step, Step::Field(rules, index) if (rules.required | also_required) >> index & 1 == 1)
    }

    /// Whether an array or object may open here. If not, the whole reading ends.
    #[inline]
    pub fn may_nest(&self) -> bool {
        if self.depth >= MAX_DEPTH {
            self.findings.halt(too_deep());
        }
        self.depth < MAX_DEPTH
    }

    #[cold]
    pub fn pointer(&self) -> String {
        let Some(parent) = self.parent else {
            return String::new();
        };
        parent.pointer()
            + &match self.step {
                Step::Index(index) => format!("/{index}"),
                _ => pointer_step(self.name().unwrap_or_default()),
            }
    }

    #[cold]
    pub fn report(&self, error: Error) {
        self.findings.error(|| error.at(self.pointer()));
    }

    #[cold]
    pub fn warn(&self, kind: WarningKind, advice: &str) {
        self.findings.warning(|| Warning {
            kind,
            pointer: self.pointer(),
            advice: advice.to_owned(),
        });
    }

    /// The value, or nothing once its error is reported here.
    #[inline]
    pub fn take<T>(&self, result: Result<T, Error>) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(error) => {
                self.report(error);
                None
            }
        }
    }
}

/// The part of a JSON Pointer that leads to the property `name`.
pub(crate) fn pointer_step(name: &str) -> String {
    let kept: String = name.chars().take(MAX_NAME_CHARS).collect();
    let cut = if kept.len() < name.len() { "…" } else { "" };
    format!("/{}{cut}", kept.replace('~', "~0").replace('/', "~1"))
}
