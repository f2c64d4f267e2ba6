//! `ucri2 trace`.

use serde::Serialize;
use ucri2_tooling::Judge;
use ucri2_tooling::drawing::trace_document;
use ucri2_tooling::trace::{Objection, Step, Trace};
use ucri2_types::flow::{DeliveryOutcome, Exchange, Seen};

use super::files::Reader;
use super::{Done, Status, counted, judge_record, registry_file};
use crate::arguments::{self, TraceFormat};
use crate::console::Console;

#[derive(Serialize)]
struct Line<'a> {
    file: &'a str,
    line: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    element: Option<usize>,
    r#type: Option<String>,
    duplicate: bool,
    violation: Option<Fault<'a>>,
    delivery: Option<&'static str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<&'a str>,
}

#[derive(Serialize)]
struct Fault<'a> {
    kind: &'static str,
    message: &'a str,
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
    steps: Vec<Line<'a>>,
    violations: usize,
}

pub fn run(options: &arguments::Trace, console: &Console) -> Done {
    let registry = registry_file::read(options.registry.as_deref(), console)?;
    let judge = Judge {
        registry: registry.as_ref(),
        as_receiver: true,
        ..Judge::default()
    };
    let mut trace = Trace::remembering(usize::MAX);
    let mut violations = 0;
    let mut reader = Reader::new(&options.files, None, console);
    reader.may_be_empty = true;
    let status = reader.run(|file, records| {
        let is_empty_array = |text: &str| {
            text.trim()
                .strip_prefix('[')
                .is_some_and(|it| it.trim() == "]")
        };
        for record in records.filter(|it| !it.text.as_deref().is_ok_and(is_empty_array)) {
            for (judgement, _) in judge_record(judge, &record).each("") {
                let mut step = Step::new(judgement, file, record.element);
                if registry.is_some()
                    && judgement.carrier().is_some()
                    && judgement.signature.is_none()
                {
                    let message = "the payload has no envelope, so it cannot be verified".into();
                    step.violation.get_or_insert(Objection {
                        kind: "untrusted",
                        message,
                    });
                }
                violations += usize::from(trace.add(step, judgement).violation.is_some());
            }
        }
        Ok(if violations == 0 {
            Status::Fine
        } else {
            Status::Invalid
        })
    })?;
    let mut entries = trace
        .groups()
        .map(|(exchange, steps)| Entry::new(exchange, steps));
    match options.format {
        TraceFormat::Text => entries
            .flat_map(|it| it.describe())
            .try_for_each(|line| console.line(&line))?,
        TraceFormat::Json => {
            entries.try_for_each(|it| console.json(&serde_json::to_string(&it)?))?
        }
        TraceFormat::Html => console.verbatim(&trace_document(&trace))?,
    }
    let exchanges = || trace.groups().filter_map(|(exchange, _)| exchange);
    let all = counted(exchanges().count(), "exchange");
    let open = exchanges().filter(|it| !it.is_finished()).count();
    let summary = format!("{all}, {open} open, {}", counted(violations, "violation"));
    reader.finish((options.format == TraceFormat::Text).then_some(summary))?;
    Ok(status)
}

impl<'a> Entry<'a> {
    fn new(exchange: Option<&'a Exchange>, steps: &'a [Step]) -> Self {
        let violations = steps.iter().filter(|step| step.violation.is_some()).count();
        let outcomes = Trace::outcomes(exchange);
        let steps = Vec::from_iter(steps.iter().map(|step| Line {
            file: &step.file,
            line: step.line,
            element: step.element,
            r#type: step.kind.map(|kind| kind.to_string()),
            duplicate: step.seen == Seen::Repeat,
            violation: step.violation.as_ref().map(|it| Fault {
                kind: it.kind,
                message: &it.message,
            }),
            delivery: step.delivery(&outcomes).map(DeliveryOutcome::as_str),
            warnings: step.warnings.iter().map(|it| it.words()).collect(),
        }));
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
            let warnings =
                String::from_iter(step.warnings.iter().map(|it| format!("  warning: {it}")));
            format!(
                "  {}:{}  {kind}{delivery}{remark}{warnings}",
                step.file, step.line
            )
        });
        std::iter::once(heading).chain(steps).collect()
    }
}
