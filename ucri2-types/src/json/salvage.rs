//! Takes faulty properties out of a JSON text, where the reader can do without them.

use std::collections::HashSet;
use std::ops::Range;

use super::outline::{self, Member};
use super::{Data, inspect};
use crate::error::{Error, ErrorKind};
use crate::report::{MAX_LISTED, Mode, Report, Warning, WarningKind};
use crate::wire::pointer_step;

/// The properties that an object cannot do without. Any other may be left out.
pub(crate) struct Needed {
    pub names: &'static [&'static str],
    /// One of them that is an object, and what that needs.
    pub inner: Option<(&'static str, &'static Needed)>,
}

pub(crate) struct Salvaged {
    /// With spaces in the place of what was left out.
    pub text: String,
    warnings: Vec<Warning>,
}

impl Salvaged {
    /// Nothing if `text` is no JSON object.
    pub fn of<T: Data>(text: &str, needed: &Needed) -> Option<Self> {
        let mut search = Search {
            text,
            faults: |text| inspect::<T>(text, Mode::Normal).errors,
            gaps: Vec::new(),
            warnings: Vec::new(),
        };
        search.object(text, needed, &[])?;
        Some(Self {
            text: outline::blanked(text, search.gaps),
            warnings: search.warnings,
        })
    }

    pub fn leave_out(&mut self, pointer: &str, rule: &str) {
        if !self.warnings.iter().any(|known| known.pointer == pointer) {
            self.warnings.insert(0, left_out(pointer.to_owned(), rule));
        }
    }

    pub fn inspect<T: Data>(mut self) -> Report<T> {
        let mut report = inspect::<T>(&self.text, Mode::Normal);
        self.warnings.append(&mut report.warnings);
        report.omitted_warnings += self.warnings.len().saturating_sub(MAX_LISTED);
        self.warnings.truncate(MAX_LISTED);
        report.warnings = self.warnings;
        report
    }
}

fn left_out(pointer: String, rule: &str) -> Warning {
    Warning {
        kind: WarningKind::LeftOut,
        pointer,
        advice: format!("{rule}; the rest is read without it"),
    }
}

struct Search<'a> {
    text: &'a str,
    faults: fn(&str) -> Vec<Error>,
    gaps: Vec<Range<usize>>,
    warnings: Vec<Warning>,
}

impl Search<'_> {
    fn object(&mut self, object: &str, needed: &Needed, path: &[&str]) -> Option<()> {
        let members = outline::members(object).ok()?;
        let mut seen = HashSet::new();
        let mut kept_until = None;
        for (index, member) in members.iter().enumerate() {
            let name = member.name();
            let steps = path.iter().copied().chain([&*name]);
            let pointer: String = steps.map(pointer_step).collect();
            if let Some((_, inner)) = needed.inner.filter(|(inner, _)| *inner == name) {
                self.object(member.value, inner, &[path, &[&name]].concat());
            }
            let fault = if needed.names.contains(&&*name) {
                None
            } else if seen.insert(name) {
                self.fault(member, path, &pointer)
            } else {
                Some("is a duplicate key".to_owned())
            };
            let start = |member: &Member<'_>| outline::range(self.text, member.key).start;
            let end = outline::range(self.text, member.value).end;
            let Some(rule) = fault else {
                kept_until = Some(end);
                continue;
            };
            // One comma goes too: the next one, or for the last member the one before.
            self.gaps.push(match members.get(index + 1) {
                Some(next) => start(member)..start(next),
                None => kept_until.unwrap_or(start(member))..end,
            });
            self.warnings.push(left_out(pointer, &rule));
        }
        Some(())
    }

    /// Judges a member alone, since a fault that stops the parser would hide the next.
    fn fault(&self, member: &Member<'_>, path: &[&str], pointer: &str) -> Option<String> {
        let alone = format!("{{{}:{}}}", member.key, member.value);
        let nest = |inner, name| format!("{{\"{name}\":{inner}}}");
        let faults = (self.faults)(&path.iter().rev().fold(alone, nest));
        let is_its_own = |error: &&Error| {
            let below = error.pointer().strip_prefix(pointer);
            below.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
                || matches!(
                    error.kind(),
                    ErrorKind::NotJson | ErrorKind::TooDeep | ErrorKind::TooLarge
                )
        };
        Some(faults.iter().find(is_its_own)?.rule().to_owned())
    }
}
