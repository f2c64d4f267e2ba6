//! One drawing of an exchange, in HTML, for the page, the exam's report and `ucri2 trace`.

use std::fmt::{self, Display, Write};

use crate::Kind;
use ucri2_types::Timestamp;
use ucri2_types::flow::{DeliveryOutcome, Exchange, Seen};
use ucri2_types::tooling::{Act, part_of};
use ucri2_types::transport::v2_0::Oid;

use crate::trace::{Step, Trace};

pub const STYLE: &str = include_str!("style.css");

/// Escapes a value for an HTML element or a quoted attribute. Every text from a message must go
/// through this.
pub struct Text<T>(pub T);

impl<T: Display> Display for Text<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.to_string().chars().try_for_each(|sign| match sign {
            '<' | '>' | '&' | '"' | '\'' => write!(f, "&#{};", u32::from(sign)),
            // These control characters would reorder or hide the text around them.
            '\0'..='\x08' | '\x0b'..='\x1f' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
                write!(f, "\\u{:04x}", u32::from(sign))
            }
            _ => f.write_char(sign),
        })
    }
}

/// Draws a coloured label. `tone` is `good`, `bad`, `warn` or `plain`.
pub fn badge(tone: &str, words: impl Display) -> String {
    format!(r#"<span class="badge {tone}">{}</span>"#, Text(words))
}

pub fn note(tone: &str, words: impl Display) -> String {
    format!(r#"<p class="note {tone}">{}</p>"#, Text(words))
}

/// Draws a whole log as one file, which loads nothing and runs nothing.
pub fn trace_document(trace: &Trace) -> String {
    document("UCRI2 exchanges", "", trace)
}

pub fn document(title: &str, before: &str, trace: &Trace) -> String {
    let mut drawings =
        String::from_iter(trace.groups().map(|(it, steps)| exchange(it, steps, false)));
    if drawings.is_empty() {
        drawings = r#"<p class="empty">There are no messages.</p>"#.into();
    }
    let title = Text(title);
    format!(
        r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title><style>{STYLE}</style></head>
<body class="report"><h1>{title}</h1>
<p class="quiet">This file holds types, ids, times, line numbers and violations, and no other value of a message.</p>
{before}<h2>Exchanges</h2>
{drawings}</body></html>"#
    )
}

/// Draws one exchange. With `is_live`, each step is a button with which the page opens its message.
pub fn exchange(exchange: Option<&Exchange>, steps: &[Step], is_live: bool) -> String {
    let first = steps.first().filter(|_| exchange.is_none());
    let left = exchange
        .and_then(Exchange::initiator)
        .or(first.and_then(|it| it.source.as_ref()));
    let right = exchange
        .and_then(Exchange::responder)
        .or(first.and_then(|it| it.destination.as_ref()));
    let [left_name, right_name] = [(left, "sender"), (right, "receiver")]
        .map(|(oid, role)| Text(oid.map_or(role, Oid::as_str)));
    let outcomes = Trace::outcomes(exchange);
    let rows = steps.iter().map(|step| {
        row(
            step,
            direction(step, left),
            step.delivery(&outcomes),
            is_live,
        )
    });
    format!(
        r#"<article class="exchange"><header>{}</header>
<div class="lanes"><span>{left_name}</span><span>server</span><span>{right_name}</span></div>
<ol class="steps">{}</ol>{}</article>
"#,
        exchange.map_or("<h3>Outside any exchange</h3>".into(), heading),
        String::from_iter(rows),
        exchange.map(outlook).unwrap_or_default(),
    )
}

fn heading(exchange: &Exchange) -> String {
    use ucri2_types::flow::State::{Rejected, Reported, Requested};
    let tone = match exchange.state() {
        Requested | Reported => "plain",
        Rejected => "warn",
        _ => "good",
    };
    let state = badge(tone, exchange.state());
    format!(
        "<h3>{}</h3>{state}<code>{}</code>",
        Text(exchange.app()),
        Text(exchange.id())
    )
}

fn outlook(exchange: &Exchange) -> String {
    let next = Vec::from_iter(exchange.next().iter().map(|kind| kind.schema_id()));
    let progress = if exchange.is_finished() {
        "Finished."
    } else {
        "Open."
    };
    match &next[..] {
        [] => format!("<footer>{progress}</footer>"),
        next => format!(
            "<footer>{progress} May come next: {}</footer>",
            Text(next.join(", "))
        ),
    }
}

/// Gives the CSS class that says where a step's arrow starts and ends.
fn direction(step: &Step, left: Option<&Oid>) -> &'static str {
    let act = step
        .kind
        .and_then(Kind::message)
        .and_then(part_of)
        .map(|part| part.act);
    match (act, step.source.as_ref().zip(left)) {
        (Some(Act::Report), _) if left.is_none() || step.destination.as_ref() == left => "to-left",
        (Some(Act::Report), _) => "to-right",
        _ if step
            .violation
            .as_ref()
            .is_some_and(|it| it.kind == "refused") =>
        {
            "to-server"
        }
        (_, Some((source, left))) if source == left => "out",
        (None | Some(Act::Request | Act::Note), None) => "out",
        _ => "back",
    }
}

fn row(step: &Step, direction: &str, delivery: Option<DeliveryOutcome>, is_live: bool) -> String {
    let name = match (step.kind, step.reports) {
        (_, Some(_)) => "status".to_owned(),
        (Some(Kind::Message(kind)), _) => kind.schema_id().to_owned(),
        (kind, _) => kind.map_or("unreadable".into(), |it| it.to_string()),
    };
    let delivery = delivery.map(|outcome| match outcome {
        DeliveryOutcome::Delivered if step.reports.is_none() => badge("plain", "delivered"),
        DeliveryOutcome::Delivered => badge("good", "200 delivered"),
        DeliveryOutcome::TimedOut => badge("warn", "504 timed out"),
        _ => badge("bad", "502 refused"),
    });
    let repeat = (step.seen == Seen::Repeat).then(|| badge("plain", "repeat"));
    let label = format!(
        "{}{}",
        Text(name),
        String::from_iter(delivery.into_iter().chain(repeat))
    );
    let time = step.sent_date.map(clock).unwrap_or_default();
    let class = if step.violation.is_some() {
        " broken"
    } else {
        ""
    };
    let arrow = match is_live {
        true => format!(
            r#"<button class="arrow" data-message="{0}"><span><code>#{0}</code>{label}</span></button>"#,
            step.line
        ),
        false => format!(r#"<div class="arrow"><span>{label}</span></div>"#),
    };
    let mut notes = String::new();
    if !is_live {
        let facts = [
            Some(format!("{}:{}", step.file, step.line)),
            step.sent_date.map(|it| it.to_string()),
            step.message_id.map(|it| it.to_string()),
        ];
        notes += &format!(
            r#"<p class="note quiet">{}</p>"#,
            Text(Vec::from_iter(facts.into_iter().flatten()).join(" · "))
        );
    }
    let violation = step.violation.iter();
    let violation = violation.map(|it| {
        (
            "bad",
            if is_live {
                it.summary()
            } else {
                it.message.clone()
            },
        )
    });
    notes.extend(
        violation
            .chain(
                step.warnings
                    .iter()
                    .map(|it| ("warn", it.words().to_owned())),
            )
            .map(|(tone, words)| note(tone, words)),
    );
    format!(r#"<li class="{direction}{class}"><time>{time}</time>{arrow}{notes}</li>"#)
}

pub fn clock(time: Timestamp) -> String {
    let local = time.local();
    format!(
        "{:02}:{:02}:{:02}",
        local.hour(),
        local.minute(),
        local.second()
    )
}
