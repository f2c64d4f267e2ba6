//! `ucri2 trace`.

use std::collections::HashMap;

use serde::Serialize;
use ucri2_types::Uuid;
use ucri2_types::flow::{DeliveryOutcome, Exchange, ExchangeKey, Outcome, State, Tracker};
use ucri2_types::tooling::{Judge, Judgement};

use super::files::Reader;
use super::{Done, Origin, Status, counted, judge_record};
use crate::arguments::{Files, Format};
use crate::console::Console;

#[derive(Clone, Serialize)]
struct Step {
    file: String,
    line: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    element: Option<usize>,
    r#type: Option<String>,
    duplicate: bool,
    violation: Option<Fault>,
    /// What became of this message, or what it reports if it is a delivery status.
    delivery: Option<&'static str>,
    #[serde(skip)]
    message_id: Option<Uuid>,
}

#[derive(Clone, Serialize)]
struct Fault {
    kind: &'static str,
    message: String,
}

/// An exchange, or with no `id` one message that belongs to none.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Entry<'a> {
    app_id: Option<&'a str>,
    app_version: Option<&'a str>,
    id: Option<&'a str>,
    initiator: Option<&'a str>,
    responder: Option<&'a str>,
    state: Option<&'a str>,
    finished: Option<bool>,
    next: Vec<&'a str>,
    steps: &'a [Step],
    violations: usize,
}

struct Trace {
    tracker: Tracker,
    /// In the order of their first steps.
    groups: Vec<(Option<ExchangeKey>, Vec<Step>)>,
    group_of_exchange: HashMap<ExchangeKey, usize>,
    /// Where the first delivery of a message went, and so where its repeats go.
    exchanges_of_message: HashMap<Uuid, Vec<ExchangeKey>>,
    violations: usize,
}

pub fn run(files: &Files, format: Format, console: &Console) -> Done {
    let mut trace = Trace {
        tracker: Tracker::remembering(usize::MAX),
        groups: Vec::new(),
        group_of_exchange: HashMap::new(),
        exchanges_of_message: HashMap::new(),
        violations: 0,
    };
    let judge = Judge {
        as_receiver: true,
        ..Judge::default()
    };
    let mut reader = Reader::new(files, None, console);
    reader.may_be_empty = true;
    let status = reader.run(|file, records| {
        let is_empty_array = |text: &str| {
            text.trim()
                .strip_prefix('[')
                .is_some_and(|it| it.trim() == "]")
        };
        for record in records.filter(|it| !it.text.as_deref().is_ok_and(is_empty_array)) {
            for (judgement, _) in judge_record(judge, &record).each("") {
                trace.add(judgement, Origin::of(&record, file));
            }
        }
        Ok(if trace.violations == 0 {
            Status::Fine
        } else {
            Status::Invalid
        })
    })?;
    let mut open = 0;
    for (key, steps) in &mut trace.groups {
        let exchange = key.and_then(|key| trace.tracker.exchange(key));
        open += usize::from(exchange.is_some_and(|it| !it.is_finished()));
        note_deliveries(exchange, steps);
        let entry = Entry::new(exchange, steps);
        match format {
            Format::Json => console.json(&serde_json::to_string(&entry)?)?,
            Format::Text => entry
                .describe()
                .iter()
                .try_for_each(|line| console.line(line))?,
        }
    }
    let exchanges = counted(trace.group_of_exchange.len(), "exchange");
    let summary = format!(
        "{exchanges}, {open} open, {}",
        counted(trace.violations, "violation")
    );
    reader.finish((format == Format::Text).then_some(summary))?;
    Ok(status)
}

fn note_deliveries(exchange: Option<&Exchange>, steps: &mut [Step]) {
    let sent = exchange
        .map(Exchange::sent_messages)
        .unwrap_or_default()
        .iter();
    let outcomes = sent.filter_map(|sent| Some((sent.message_id, sent.delivery?.as_str())));
    let outcomes: HashMap<_, _> = outcomes.collect();
    for step in steps {
        let own = step.message_id.and_then(|id| outcomes.get(&id).copied());
        step.delivery = own.or(step.delivery);
    }
}

impl Trace {
    fn add(&mut self, verdict: &Judgement, origin: Origin<'_>) {
        let message = verdict.message().filter(|_| verdict.is_valid());
        let envelope = verdict.envelope();
        let mut step = Step {
            file: origin.file.to_owned(),
            line: verdict.line,
            element: origin.element,
            r#type: verdict.subject.map(|kind| kind.to_string()),
            duplicate: false,
            violation: verdict.findings.errors.first().map(|error| Fault {
                kind: "invalid_message",
                message: error.to_string(),
            }),
            delivery: message
                .and_then(DeliveryOutcome::reported_by)
                .map(DeliveryOutcome::as_str),
            message_id: message
                .and(envelope)
                .and_then(|envelope| envelope.message_id()),
        };
        let outcome = match (message, envelope) {
            (None, _) => Outcome::Untracked,
            (Some(message), None) => self.tracker.track(message),
            (Some(message), Some(envelope)) => self.tracker.track_decoded(message, envelope),
        };
        let mut keys = Vec::new();
        match outcome {
            Outcome::Tracked(tracked) => keys = tracked,
            Outcome::Duplicate => step.duplicate = true,
            Outcome::Violation(violation) => {
                keys.extend(violation.exchange);
                step.violation = Some(Fault {
                    kind: violation.kind.as_str(),
                    message: violation.to_string(),
                });
            }
            _ => {}
        }
        // A delivery status stands alone only if its message is in no exchange.
        if keys.len() > 1 {
            let state = |key| self.tracker.exchange(key).map(Exchange::state);
            keys.retain(|&key| state(key) != Some(State::Reported));
        }
        if let Some(id) = step.message_id {
            keys = self.exchanges_of_message.entry(id).or_insert(keys).clone();
        }
        self.violations += usize::from(step.violation.is_some());
        if keys.is_empty() {
            return self.groups.push((None, vec![step]));
        }
        for key in keys {
            let group = *self
                .group_of_exchange
                .entry(key)
                .or_insert(self.groups.len());
            match self.groups.get_mut(group) {
                Some((_, steps)) => steps.push(step.clone()),
                None => self.groups.push((Some(key), vec![step.clone()])),
            }
        }
    }
}

impl<'a> Entry<'a> {
    fn new(exchange: Option<&'a Exchange>, steps: &'a [Step]) -> Self {
        let violations = steps.iter().filter(|step| step.violation.is_some()).count();
        let Some(exchange) = exchange else {
            return Self {
                steps,
                violations,
                ..Self::default()
            };
        };
        Self {
            app_id: Some(exchange.app().app_id()),
            app_version: Some(exchange.app().version()),
            id: Some(exchange.id()),
            initiator: exchange.initiator().map(|oid| oid.as_str()),
            responder: exchange.responder().map(|oid| oid.as_str()),
            state: Some(exchange.state().as_str()),
            finished: Some(exchange.is_finished()),
            next: exchange
                .next()
                .iter()
                .map(|kind| kind.schema_id())
                .collect(),
            steps,
            violations,
        }
    }

    fn describe(&self) -> Vec<String> {
        let mut heading = "outside any exchange".to_owned();
        if let [Some(app), Some(version), Some(id), Some(state)] =
            [self.app_id, self.app_version, self.id, self.state]
        {
            let sides = self
                .initiator
                .zip(self.responder)
                .map(|(a, b)| format!(" from {a} to {b}"));
            let progress = if self.finished == Some(true) {
                "finished"
            } else {
                "open"
            };
            heading = format!(
                "{app}/{version} {id}{}: {state}, {progress}",
                sides.unwrap_or_default()
            );
            if !self.next.is_empty() {
                heading += &format!("; may come next: {}", self.next.join(", "));
            }
        }
        let steps = self.steps.iter().map(|step| {
            let kind = step.r#type.as_deref().unwrap_or("unknown");
            let remark = match &step.violation {
                Some(fault) => format!("  VIOLATION {}: {}", fault.kind, fault.message),
                None if step.duplicate => "  (duplicate)".to_owned(),
                None => String::new(),
            };
            let delivery = step
                .delivery
                .map(|it| format!("  [{}]", it.replace('_', " ")));
            let delivery = delivery.unwrap_or_default();
            format!("  {}:{}  {kind}{delivery}{remark}", step.file, step.line)
        });
        std::iter::once(heading).chain(steps).collect()
    }
}
