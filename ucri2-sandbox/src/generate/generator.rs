//! Tries values until the library accepts one as a message.

use std::time::{Duration, SystemTime};

use fastrand::Rng;
use serde_json::Value;
use ucri2_tooling::{Content, Judge, Judged, Judgement, Kind, Place};
use ucri2_types::tooling::{part_of, patterns_of};
use ucri2_types::transport::v2_0::Payload;
use ucri2_types::{Message, MessageType, Mode};

use super::awkward::Awkwardness;
use super::pattern::Patterns;
use super::story::Story;
use super::style::Style;
use super::suggestions::Suggested;
use super::values::Values;
use super::{breaking, walk};
use crate::error::Error;

/// Seeded data is dated 4 May 2026, at noon in UTC.
const SEEDED_TIME: Duration = Duration::from_secs(1_777_896_000);
/// So many values are tried in each [`Effort`].
const TRIES: usize = 60;
/// With its escapes and an envelope, a message must stay within a server's limit.
const MAX_BYTES: usize = 60_000;

/// The stages of the search for a message. Each is tried only if the one before found nothing.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Effort {
    Usual,
    /// Suggested values are left out, since one of them may break a rule.
    Unsuggested,
    /// Optional properties are left out, since nothing may meet the rules of one.
    Minimal,
    /// The limit of size is dropped, since the rules may demand more than a server takes.
    Oversized,
}

impl Effort {
    const ALL: [Self; 4] = [
        Self::Usual,
        Self::Unsuggested,
        Self::Minimal,
        Self::Oversized,
    ];
}

/// What is asked of one message.
struct Order<'a> {
    kind: Kind,
    style: Style,
    /// These properties are fixed, and the rest of the message is made to fit them.
    given: &'a Value,
    /// Whether a request must ask for something, although its list is optional.
    awaits_answer: bool,
}

/// Makes valid and invalid messages of any type.
///
/// ```
/// let kind: ucri2_types::MessageType = "incident_transfer/1.0/incident".parse()?;
/// let mut generator = ucri2_sandbox::Generator::with_seed(112);
/// assert_ne!(generator.valid(kind)?, generator.valid(kind)?);
/// assert!(kind.parse(&generator.invalid(kind)?.text).is_err());
///
/// let exercise = generator.with_style(ucri2_sandbox::Style::Plausible).valid(kind)?;
/// assert!(serde_json::to_string(&exercise)?.contains("ÜBUNG"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Generator {
    rng: Rng,
    /// Messages are dated around this time, or around the present one if it is absent.
    time: Option<SystemTime>,
    style: Style,
    fell_back: bool,
    /// The last schema is kept as text and parsed, so that a series of messages parses it once.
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
        Self::dated_now(seed).at(SystemTime::UNIX_EPOCH + SEEDED_TIME)
    }

    pub(crate) fn dated_now(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            time: None,
            style: Style::default(),
            fell_back: false,
            schema: ("", Value::Null),
        }
    }

    /// Makes messages in this style. The default is [`Style::Varied`].
    #[must_use]
    pub fn with_style(self, style: Style) -> Self {
        Self { style, ..self }
    }

    /// Dates its messages around this time.
    pub(crate) fn at(self, time: SystemTime) -> Self {
        let time = Some(time);
        Self { time, ..self }
    }

    /// Whether the last message has only what is required, since none was found in its style.
    /// That happens if an optional property has rules that nothing meets, or is too large.
    pub fn fell_back(&self) -> bool {
        self.fell_back
    }

    /// Makes a message that passes the reference server. Its text is plainly made up.
    ///
    /// # Errors
    ///
    /// If the type's rules leave so little room that no message was found.
    pub fn valid(&mut self, kind: MessageType) -> Result<Message, Error> {
        self.ordered_message(kind, &self.order(Kind::Message(kind)))
    }

    /// Makes a message that breaks exactly one rule.
    ///
    /// # Errors
    ///
    /// As for [`valid`](Self::valid).
    pub fn invalid(&mut self, kind: MessageType) -> Result<Invalid, Error> {
        invalid_document(self, Kind::Message(kind))
    }

    /// Makes a message in this style. If it is a request, it asks for something that needs an answer.
    #[cfg(feature = "server")]
    pub(crate) fn message(&mut self, kind: MessageType, style: Style) -> Result<Message, Error> {
        let order = Order {
            style,
            awaits_answer: true,
            ..self.order(Kind::Message(kind))
        };
        self.ordered_message(kind, &order)
    }

    /// Makes a plausible message with the `given` properties, as far as its type has them.
    #[cfg(feature = "server")]
    pub(crate) fn plausible(&mut self, kind: MessageType, given: &Value) -> Result<Message, Error> {
        let order = Order {
            kind: Kind::Message(kind),
            style: Style::Plausible,
            given,
            awaits_answer: true,
        };
        self.ordered_message(kind, &order)
    }

    fn order(&self, kind: Kind) -> Order<'static> {
        Order {
            kind,
            style: self.style,
            given: &Value::Null,
            awaits_answer: !matches!(self.style, Style::Varied | Style::Minimal),
        }
    }

    fn ordered_message(&mut self, kind: MessageType, order: &Order<'_>) -> Result<Message, Error> {
        self.search(order, |value, _, effort| {
            let text = value.to_string();
            let has_room = text.len() <= MAX_BYTES || effort == Effort::Oversized;
            has_room.then(|| kind.parse_strict(&text).ok())?
        })
    }

    /// Makes values until `take` accepts one, and returns what `take` has made of it.
    fn search<T>(
        &mut self,
        order: &Order<'_>,
        take: impl Fn(Value, &mut Values<'_>, Effort) -> Option<T>,
    ) -> Result<T, Error> {
        let kind = order.kind;
        if !std::ptr::eq(self.schema.0, kind.schema()) {
            let parsed = serde_json::from_str(kind.schema()).map_err(Error::new)?;
            self.schema = (kind.schema(), parsed);
        }
        let mut values = Values::new(&self.schema.1, self.rng.fork(), order.style);
        values.time = self.time.unwrap_or_else(SystemTime::now);
        values.payload = any_payload;
        values.patterns = Patterns(kind.message().map_or(&[], patterns_of));
        if let Some(part) = kind.message().and_then(part_of) {
            values.needed_list = part.each.filter(|_| order.awaits_answer);
            values.ids = Vec::from_iter(
                [part.id, part.unit, part.incident]
                    .into_iter()
                    .filter(|it| !it.is_empty()),
            );
        }
        for effort in Effort::ALL {
            let found = (0..TRIES)
                .find_map(|_| take(attempt(order, effort, &mut values), &mut values, effort));
            if let Some(found) = found {
                self.fell_back = values.style != order.style;
                return Ok(found);
            }
        }
        Err(Error(format!(
            "no value was found that fits the rules of {kind}"
        )))
    }
}

fn attempt(order: &Order<'_>, effort: Effort, values: &mut Values<'_>) -> Value {
    if effort >= Effort::Minimal {
        values.style = Style::Minimal;
    }
    if order.style != Style::Varied {
        let story = Story::new(values.rng.fork(), values.time, values.style.wants_all());
        let is_suggested = !matches!(effort, Effort::Unsuggested | Effort::Oversized);
        values.story = is_suggested.then_some(story);
        values.example_time = None;
        values.awkwardness = Awkwardness::new(&mut values.rng);
    }
    walk::value(
        values,
        "",
        values.root,
        Suggested::given(order.given.clone()),
    )
}

/// Wraps a message of any type in a payload.
fn any_payload(values: &mut Values<'_>) -> Option<Value> {
    let generator = Generator::dated_now(values.rng.u64(..));
    let mut generator = generator.at(values.time).with_style(values.style);
    let kind = *values.rng.choice(MessageType::all())?;
    let message = generator.valid(kind).ok()?;
    serde_json::to_value(Payload::encode(&message).ok()?).ok()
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

/// Works like [`Generator::valid`], but also for a schema that is no message, and returns text.
pub fn valid_document(generator: &mut Generator, kind: Kind) -> Result<String, Error> {
    if let Kind::Message(kind) = kind {
        return serde_json::to_string(&generator.valid(kind)?).map_err(Error::new);
    }
    generator.search(&generator.order(kind), |mut value, _, _| {
        value.sort_all_objects();
        Some(value.to_string()).filter(|text| is_valid(kind, Mode::Strict, text))
    })
}

/// Works like [`Generator::invalid`], but also for a schema that is no message.
pub fn invalid_document(generator: &mut Generator, kind: Kind) -> Result<Invalid, Error> {
    generator.search(&generator.order(kind), |mut value, values, _| {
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
        (!is_valid(kind, Mode::Normal, &text)).then(|| Invalid {
            text: text.clone(),
            pointer: only.pointer.clone(),
            rule: only.message.clone(),
        })
    })
}
