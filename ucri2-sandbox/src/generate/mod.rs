//! Messages that are made from the rules of their type.

mod breaking;
mod objects;
mod pattern;
mod texts;
#[allow(missing_docs, reason = "it is public only to `tooling`")]
mod values;

use std::time::{Duration, SystemTime};

use fastrand::Rng;
use serde_json::Value;
use ucri2_types::tooling::{Content, Judge, Judged, Judgement, Kind, Place, part_of};
use ucri2_types::{Message, MessageType, Mode};

use crate::error::Error;
pub use values::{Style, Values};

/// What seeded data is dated: 4 May 2026, at noon.
const SEEDED_TIME: Duration = Duration::from_secs(1_777_896_000);
/// A rule that values are not made for, such as a pattern beside a format, is met by chance.
const TRIES: usize = 300;
/// With its escapes and an envelope, a message must stay within a server's limit.
const MAX_BYTES: usize = 60_000;

/// Makes valid and invalid messages of any type.
///
/// ```
/// let kind: ucri2_types::MessageType = "incident_transfer/1.0/incident".parse()?;
/// let mut generator = ucri2_sandbox::Generator::with_seed(112);
/// assert_ne!(generator.valid(kind)?, generator.valid(kind)?);
/// assert!(kind.parse(&generator.invalid(kind)?.text).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Generator {
    rng: Rng,
    /// Absent for the present time.
    time: Option<SystemTime>,
    /// The schema that was used last.
    schema: (&'static str, Value),
}

/// A message that breaks exactly one rule.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Invalid {
    /// The bare message, as JSON on one line.
    pub text: String,
    /// A JSON Pointer to the value at fault, or to where a missing one belongs.
    pub pointer: String,
    /// The rule, in words for people.
    pub rule: String,
}

impl Default for Generator {
    fn default() -> Self {
        Self::new()
    }
}

impl Generator {
    /// Makes fresh messages that are dated now.
    pub fn new() -> Self {
        Self::dated_now(uuid::Uuid::new_v4().as_u64_pair().0)
    }

    /// Makes the same messages whenever it gets the same seed, within one release.
    pub fn with_seed(seed: u64) -> Self {
        Self {
            time: Some(SystemTime::UNIX_EPOCH + SEEDED_TIME),
            ..Self::dated_now(seed)
        }
    }

    pub(crate) fn dated_now(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            time: None,
            schema: ("", Value::Null),
        }
    }

    /// A message that passes the reference server. Its text is plainly made up.
    ///
    /// # Errors
    ///
    /// If the type's rules leave so little room that no message was found.
    pub fn valid(&mut self, kind: MessageType) -> Result<Message, Error> {
        self.message(kind, Style::Varied, |_| {})
    }

    /// A message that breaks exactly one rule.
    ///
    /// # Errors
    ///
    /// As for [`valid`](Self::valid).
    pub fn invalid(&mut self, kind: MessageType) -> Result<Invalid, Error> {
        invalid_document(self, Kind::Message(kind))
    }

    /// `adjust` may set properties before the message is checked.
    pub(crate) fn message(
        &mut self,
        kind: MessageType,
        style: Style,
        adjust: impl Fn(&mut Value),
    ) -> Result<Message, Error> {
        self.search(Kind::Message(kind), style, |mut value, _| {
            adjust(&mut value);
            let text = value.to_string();
            kind.parse_strict(&text)
                .ok()
                .filter(|_| text.len() <= MAX_BYTES)
        })
    }

    /// The first thing that `take` makes of a value.
    fn search<T>(
        &mut self,
        kind: Kind,
        style: Style,
        take: impl Fn(Value, &mut Values<'_>) -> Option<T>,
    ) -> Result<T, Error> {
        if !std::ptr::eq(self.schema.0, kind.schema()) {
            self.schema = (
                kind.schema(),
                serde_json::from_str(kind.schema()).map_err(Error::new)?,
            );
        }
        let mut values = Values::new(&self.schema.1, self.rng.fork(), style);
        values.time = self.time.unwrap_or_else(SystemTime::now);
        let list = kind.message().and_then(part_of).and_then(|part| part.each);
        values.needed_list = list.filter(|_| style != Style::Varied);
        let found = (0..TRIES).find_map(|tries| {
            if tries > TRIES / 2 {
                values.style = Style::Minimal;
            }
            take(values.generate(values.root), &mut values)
        });
        found.ok_or_else(|| Error(format!("no value was found that fits the rules of {kind}")))
    }
}

fn judge(kind: Kind, mode: Mode, text: &str) -> Judged {
    Judge {
        given: Some(kind),
        mode,
        ..Judge::default()
    }
    .document(Place::new(text, 1))
}

fn is_valid(kind: Kind, mode: Mode, text: &str) -> bool {
    judge(kind, mode, text)
        .each("")
        .all(|(it, _)| it.is_valid())
}

/// Like [`Generator::valid`], also for a transport object, as text.
pub fn valid_document(generator: &mut Generator, kind: Kind) -> Result<String, Error> {
    if let Kind::Message(kind) = kind {
        return serde_json::to_string(&generator.valid(kind)?).map_err(Error::new);
    }
    generator.search(kind, Style::Varied, |mut value, _| {
        value.sort_all_objects();
        Some(value.to_string()).filter(|text| is_valid(kind, Mode::Strict, text))
    })
}

/// Like [`Generator::invalid`], also for a transport object.
pub fn invalid_document(generator: &mut Generator, kind: Kind) -> Result<Invalid, Error> {
    generator.search(kind, Style::Varied, |mut value, values| {
        if !is_valid(kind, Mode::Strict, &value.to_string()) {
            return None;
        }
        breaking::break_one_rule(&mut value, values);
        value.sort_all_objects();
        let text = value.to_string();
        let judged = judge(kind, Mode::Strict, &text);
        let is_of_its_kind = |it: &Judgement| {
            kind.message().is_none()
                || matches!(it.content, Content::Nothing) && it.wrapper.is_none()
        };
        let mut errors = judged
            .each("")
            .flat_map(|(it, _)| it.findings.errors.iter().map(move |error| (it, error)));
        let (_, only) = errors
            .next()
            .filter(|(it, _)| is_of_its_kind(it) && errors.next().is_none())?;
        let (pointer, rule) = (only.pointer.clone(), only.message.clone());
        (!is_valid(kind, Mode::Normal, &text)).then(|| Invalid {
            text: text.clone(),
            pointer,
            rule,
        })
    })
}
