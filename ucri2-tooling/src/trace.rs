//! Sorts messages into their exchanges, for `ucri2 trace`, the page and the exam's report.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};

use crate::{Carrier, Cause, Judgement, Kind};
use ucri2_types::flow::{DeliveryOutcome, Exchange, ExchangeKey, Outcome, Seen, State, Tracker};
use ucri2_types::transport::v2_0::Oid;
use ucri2_types::{Timestamp, Uuid};

/// One message in a trace. It holds only the message's types, ids and times.
#[derive(Clone)]
pub struct Step {
    pub file: String,
    pub line: usize,
    pub element: Option<usize>,
    pub kind: Option<Kind>,
    pub message_id: Option<Uuid>,
    pub source: Option<Oid>,
    pub destination: Option<Oid>,
    pub sent_date: Option<Timestamp>,
    /// This says whether the message, or its id, had come before.
    pub seen: Seen,
    pub violation: Option<Objection>,
    pub warnings: Vec<Warning>,
    /// A delivery status reports this outcome.
    pub reports: Option<DeliveryOutcome>,
}

/// Something about a valid message that may cause trouble on a real server or at a receiver.
#[derive(Clone)]
pub enum Warning {
    ReusedId,
    NoMessageId,
    NoAck,
    /// The signature is not sound, and the text says how.
    Signature(String),
}

impl Warning {
    pub fn words(&self) -> &str {
        match self {
            Self::ReusedId => crate::words::REUSED_ID,
            Self::NoMessageId => {
                "it has no `messageId`, so a resend could not be known as a repeat"
            }
            Self::NoAck => "it has no `ack`, so nobody would tell you if it were not delivered",
            Self::Signature(words) => words,
        }
    }
}

/// Why a message changes no exchange.
#[derive(Clone)]
pub struct Objection {
    pub kind: &'static str,
    pub message: String,
}

impl Objection {
    /// Gives the first violation, and the number of further ones.
    pub fn summary(&self) -> String {
        match self.message.split_once('\n') {
            Some((first, rest)) => format!("{first} (and {} more)", rest.lines().count()),
            None => self.message.clone(),
        }
    }
}

pub struct Trace {
    tracker: Tracker,
    /// The groups are in the order of their first steps. A group without a key is one message
    /// outside any exchange.
    groups: BTreeMap<u64, (Option<ExchangeKey>, Vec<Step>)>,
    group_of_exchange: HashMap<ExchangeKey, u64>,
    /// A repeat is shown in the exchanges of its first copy, which this remembers. The number is
    /// the line of the latest copy.
    exchanges_of_message: HashMap<u64, (Vec<ExchangeKey>, usize)>,
    /// This counts the steps of all groups together.
    step_count: usize,
    hasher: RandomState,
}

impl Step {
    pub fn new(judgement: &Judgement, file: &str, element: Option<usize>) -> Self {
        let envelope = judgement.envelope();
        let violation = judgement.findings.errors.first().map(|error| Objection {
            kind: if error.cause == Cause::Signature {
                "untrusted"
            } else {
                "invalid_message"
            },
            message: error.to_string(),
        });
        Self {
            file: file.to_owned(),
            line: judgement.line,
            element,
            kind: judgement.subject,
            message_id: envelope.and_then(|it| it.message_id()),
            source: envelope.map(|it| it.source().clone()),
            destination: envelope.and_then(|it| it.destination().cloned()),
            sent_date: judgement.carrier().and_then(Carrier::sent_date),
            seen: Seen::Never,
            violation,
            warnings: Vec::new(),
            reports: None,
        }
    }

    /// Gives what became of this message, or what it reports if it is a delivery status.
    pub fn delivery(&self, outcomes: &HashMap<Uuid, DeliveryOutcome>) -> Option<DeliveryOutcome> {
        self.reports
            .or_else(|| outcomes.get(&self.message_id?).copied())
    }
}

impl Trace {
    /// Makes a trace that recognises a repeat among the last so many `messages`.
    pub fn remembering(messages: usize) -> Self {
        Self {
            tracker: Tracker::remembering(messages),
            groups: BTreeMap::new(),
            group_of_exchange: HashMap::new(),
            exchanges_of_message: HashMap::new(),
            step_count: 0,
            hasher: RandomState::new(),
        }
    }

    /// Adds a step, and gives it back with what tracking has found. A step that already has a
    /// violation is not tracked.
    pub fn add(&mut self, mut step: Step, judgement: &Judgement) -> Step {
        let keys = if step.violation.is_none() {
            self.track(&mut step, judgement)
        } else {
            Vec::new()
        };
        for key in keys
            .iter()
            .copied()
            .map(Some)
            .chain(keys.is_empty().then_some(None))
        {
            let next = self.groups.last_key_value().map_or(0, |(last, _)| last + 1);
            let group = key.map_or(next, |key| {
                *self.group_of_exchange.entry(key).or_insert(next)
            });
            self.groups
                .entry(group)
                .or_insert((key, Vec::new()))
                .1
                .push(step.clone());
            self.step_count += 1;
        }
        step
    }

    fn track(&mut self, step: &mut Step, judgement: &Judgement) -> Vec<ExchangeKey> {
        let Some(message) = judgement.message() else {
            return Vec::new();
        };
        let envelope = judgement.envelope();
        step.reports = DeliveryOutcome::reported_by(message);
        step.seen = envelope.map_or(Seen::Never, |it| self.tracker.seen(it));
        if step.seen == Seen::IdOnly {
            step.warnings.push(Warning::ReusedId);
        }
        let outcome = match envelope {
            Some(envelope) => self.tracker.track_decoded(message, envelope),
            None => self.tracker.track(message),
        };
        let mut keys = match outcome {
            Outcome::Tracked(keys) => keys,
            Outcome::Violation(violation) => {
                step.violation = Some(Objection {
                    kind: violation.kind.as_str(),
                    message: violation.to_string(),
                });
                Vec::from_iter(violation.exchange)
            }
            _ => Vec::new(),
        };
        // A delivery status stands alone only if its message is in no exchange.
        if keys.len() > 1 {
            keys.retain(|&key| {
                self.tracker.exchange(key).map(Exchange::state) != Some(State::Reported)
            });
        }
        match envelope.zip(step.message_id) {
            Some((it, id)) => {
                let identity = self.hasher.hash_one((id, it.source(), it.payload()));
                let (first_keys, line) = self
                    .exchanges_of_message
                    .entry(identity)
                    .or_insert((keys, 0));
                *line = step.line;
                first_keys.clone()
            }
            None => keys,
        }
    }

    /// Gives each exchange, and each message outside any, oldest first.
    pub fn groups(&self) -> impl DoubleEndedIterator<Item = (Option<&Exchange>, &[Step])> {
        let groups = self.groups.values();
        groups.map(|(key, steps)| (key.and_then(|key| self.tracker.exchange(key)), &steps[..]))
    }

    /// Gives the latest delivery outcome of each message of an exchange.
    pub fn outcomes(exchange: Option<&Exchange>) -> HashMap<Uuid, DeliveryOutcome> {
        let sent = exchange
            .map(Exchange::sent_messages)
            .unwrap_or_default()
            .iter();
        sent.filter_map(|sent| Some((sent.message_id, sent.delivery?)))
            .collect()
    }

    /// Counts the steps. A message that belongs to several exchanges counts once for each.
    pub fn step_count(&self) -> usize {
        self.step_count
    }

    /// Forgets the messages before `line`, and the exchanges that then have none.
    pub fn forget_before(&mut self, line: usize) {
        self.groups.retain(|_, (_, steps)| {
            steps.retain(|step| step.line >= line);
            steps.shrink_to_fit();
            !steps.is_empty()
        });
        let steps = || self.groups.values().flat_map(|(_, steps)| steps);
        self.step_count = steps().count();
        // Old message ids are dropped too, or an exchange that never ends would grow for ever.
        let ids = HashSet::<Uuid>::from_iter(steps().filter_map(|step| step.message_id));
        self.tracker.retain_messages(|id| ids.contains(&id));
        let kept = &mut self.group_of_exchange;
        kept.retain(|_, group| self.groups.contains_key(group));
        self.tracker
            .retain(|exchange| kept.contains_key(&exchange.key()));
        self.exchanges_of_message
            .retain(|_, (_, latest)| *latest >= line);
    }
}

#[cfg(test)]
#[test]
fn an_exchange_that_goes_on_for_ever_keeps_nothing_of_its_forgotten_messages() {
    use crate::{Judge, Place};
    use ucri2_types::transport::v2_0::SenderRequest;

    let kind: ucri2_types::MessageType = "incident_transfer/1.0/incident".parse().unwrap();
    let incident = kind.examples().remove(0);
    let [source, destination] = ["2.999.1", "2.999.2"].map(|it| it.parse().unwrap());
    let request = SenderRequest::for_message(&incident, &source, &destination).unwrap();
    let mut trace = Trace::remembering(1_000);
    for line in 1..=100 {
        let text =
            ucri2_types::to_string(&request.clone().with_message_id(Uuid::new_v4())).unwrap();
        for (judgement, _) in Judge::default()
            .document(Place::new(&text, line))
            .each(&text)
        {
            trace.add(Step::new(judgement, "", None), judgement);
        }
    }
    let sizes = |trace: &Trace| {
        let exchange = trace.groups().next().unwrap().0.unwrap();
        [
            trace.step_count(),
            trace.exchanges_of_message.len(),
            exchange.sent_messages().len(),
        ]
    };
    assert_eq!(sizes(&trace), [100; 3]);
    trace.forget_before(91);
    assert_eq!(sizes(&trace), [10; 3]);
}
