//! One message, unpacked, with each fault marked in its place.

use ucri2_tooling::{Help, Judge, Kind, Layer, Place, Remark, layout, parts, shape};
use ucri2_types::Mode;

use crate::running::journal::Passage;
use ucri2_tooling::drawing::{Text, badge, note};
use ucri2_tooling::trace::Warning;

const SHOWN_LINES: usize = 5_000;

pub fn drawing(passage: &Passage) -> String {
    let Passage { step, text, .. } = passage;
    let wrapper = Some(Kind::Transport(shape::REQUEST));
    let judged = Judge {
        given: wrapper,
        mode: Mode::Strict,
        ..Judge::default()
    }
    .document(Place::new(text, 1));
    let title = step
        .kind
        .map_or("An unreadable request".into(), |kind| kind.to_string());
    let mut html = format!(r#"<h3>#{} {}</h3>"#, step.line, Text(title));
    if let Some(verdict) = passage.signature {
        let tone = if verdict.is_trusted() { "good" } else { "bad" };
        html += &format!(
            "<p>{} The signature {}.</p>",
            badge(tone, verdict.as_str().replace('_', " ")),
            Text(verdict)
        );
    }
    html.extend(step.violation.iter().map(|it| note("bad", it.summary())));
    let warnings = step
        .warnings
        .iter()
        .filter(|it| !matches!(it, Warning::Signature(_)));
    html.extend(warnings.map(|it| note("warn", it.words())));
    for (judgement, _) in judged.each(text) {
        let errors = judgement.findings.errors.iter().map(|it| ("bad", it));
        let remarks = errors.chain(judgement.findings.warnings.iter().map(|it| ("warn", it)));
        let (in_message, in_envelope): (Vec<_>, Vec<_>) =
            remarks.partition(|(_, it)| it.layer == Layer::Message);
        let carrier = judgement.carrier();
        if let Some(carrier) = carrier {
            html += &listing(&carrier.payload().data, judgement.subject, &in_message);
        }
        let open = if in_envelope.is_empty() && carrier.is_some() {
            ""
        } else {
            " open"
        };
        html += &format!(
            "<details{open}><summary>Envelope</summary>{}</details>",
            listing(text, wrapper, &in_envelope)
        );
    }
    html
}

fn listing(json: &str, kind: Option<Kind>, remarks: &[(&str, &Remark)]) -> String {
    let indented = layout::indented(json);
    let help = Help::of(kind);
    let pointers = Vec::from_iter(remarks.iter().map(|(_, it)| &*it.pointer));
    let places = parts::lines_of(&indented, &pointers);
    let mut html = String::from(r#"<div class="listing">"#);
    for (number, line) in indented.lines().take(SHOWN_LINES).enumerate() {
        let here = Vec::from_iter(
            remarks
                .iter()
                .zip(&places)
                .filter(|(_, place)| **place == number),
        );
        let tone = here.first().map_or("", |((tone, _), _)| tone);
        let (name, value) = line
            .find("\": ")
            .map_or(("", line), |at| line.split_at(at + 2));
        html += &format!(
            r#"<div class="line {tone}"><i>{}</i>{}</div>"#,
            Text(name),
            Text(value)
        );
        for ((tone, remark), _) in here {
            let description = help.description(&remark.pointer).unwrap_or_default();
            html += &format!(
                r#"<p class="note {tone}">{}<small>{}</small></p>"#,
                Text(remark),
                Text(description)
            );
        }
    }
    let left_out = indented.lines().count().saturating_sub(SHOWN_LINES);
    html.extend(
        (left_out > 0)
            .then(|| format!(r#"<p class="quiet">{left_out} more lines are not shown.</p>"#)),
    );
    html + "</div>"
}
