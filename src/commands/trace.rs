//! `ucri2 trace`.

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;

use serde::Serialize;
use ucri2_types::Uuid;
use ucri2_types::flow::{Exchange, ExchangeKey, Outcome, Tracker};

use super::{Status, counted, for_each_file};
use crate::arguments::Format;
use crate::console::Console;
use crate::examine::{Carrier, Examiner, Verdict};

#[derive(Clone, Serialize)]
struct Step {
    file: String,
    line: usize,
    r#type: Option<String>,
    duplicate: bool,
    violation: Option<Fault>,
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

pub fn run(files: &[PathBuf], format: Format, console: &Console) -> io::Result<Status> {
    let mut trace = Trace {
        tracker: Tracker::remembering(usize::MAX),
        groups: Vec::new(),
        group_of_exchange: HashMap::new(),
        exchanges_of_message: HashMap::new(),
        violations: 0,
    };
    let status = for_each_file(files, console, |file, records| {
        for record in records {
            Examiner::default().examine(&record, &mut |verdict| trace.add(&verdict, file));
        }
        Ok(if trace.violations == 0 {
            Status::Fine
        } else {
            Status::Invalid
        })
    })?;
    for (key, steps) in &trace.groups {
        let entry = Entry::new(key.and_then(|key| trace.tracker.exchange(key)), steps);
        match format {
            Format::Json => console.json(&serde_json::to_string(&entry)?)?,
            Format::Text => entry
                .describe()
                .iter()
                .try_for_each(|line| console.line(line))?,
        }
    }
    if format == Format::Text {
        let exchanges = counted(trace.group_of_exchange.len(), "exchange");
        let open = trace
            .tracker
            .exchanges()
            .filter(|it| !it.is_finished())
            .count();
        console.line(&format!(
            "{exchanges}, {open} open, {}",
            counted(trace.violations, "violation")
        ))?;
    }
    Ok(status)
}

impl Trace {
    fn add(&mut self, verdict: &Verdict, file: &str) {
        let invalid = |message| {
            Some(Fault {
                kind: "invalid_message",
                message,
            })
        };
        let mut step = Step {
            file: file.to_owned(),
            line: verdict.line,
            r#type: verdict.message_type.map(|kind| kind.to_string()),
            duplicate: false,
            violation: verdict
                .errors
                .first()
                .and_then(|error| invalid(error.to_string())),
        };
        let envelope = verdict.carrier.as_ref().and_then(Carrier::envelope);
        let outcome = match (
            verdict.message.as_ref().filter(|_| verdict.is_valid()),
            envelope,
        ) {
            (None, _) => Ok(Outcome::Untracked),
            (Some(message), None) => Ok(self.tracker.track(message)),
            (Some(_), Some(envelope)) => self.tracker.track_envelope(envelope),
        };
        let mut keys = Vec::new();
        match outcome {
            Ok(Outcome::Tracked(tracked)) => keys = tracked,
            Ok(Outcome::Duplicate) => step.duplicate = true,
            Ok(Outcome::Violation(violation)) => {
                keys.extend(violation.exchange);
                step.violation = Some(Fault {
                    kind: violation.kind.as_str(),
                    message: violation.to_string(),
                });
            }
            Ok(_) => {}
            Err(error) => step.violation = invalid(error.to_string()),
        }
        if let Some(id) = envelope.and_then(|envelope| envelope.message_id()) {
            match step.duplicate {
                true => {
                    keys = self
                        .exchanges_of_message
                        .get(&id)
                        .cloned()
                        .unwrap_or_default()
                }
                false => _ = self.exchanges_of_message.insert(id, keys.clone()),
            }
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
            format!("  {}:{}  {kind}{remark}", step.file, step.line)
        });
        std::iter::once(heading).chain(steps).collect()
    }
}
