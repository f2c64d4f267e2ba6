//! `validate --format pretty`: each finding, underlined in the text that it is about.

use std::io;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anstream::{AutoStream, ColorChoice};
use ucri2_tooling::{Help, Judgement, Kind, Layer, Remark, layout, parts};

use super::Origin;
use crate::console::{Console, printable, printable_lines};

const CONTEXT_LINES: usize = 2;
/// Indenting a deep text multiplies its size.
const MAX_SHOWN_BYTES: usize = 1 << 20;

pub fn print(
    judgement: &Judgement,
    text: &str,
    origin: Origin<'_>,
    console: &Console,
) -> io::Result<()> {
    let findings = &judgement.findings;
    if findings.is_empty() {
        return Ok(());
    }
    // This honours NO_COLOR.
    let renderer = match AutoStream::choice(&io::stdout()) {
        ColorChoice::Never => Renderer::plain(),
        _ => Renderer::styled(),
    };
    let data = judgement.carrier().map_or(text, |it| &it.payload().data);
    let message = Shown::new(data, "", judgement.subject);
    let transport = Shown::new(text, &judgement.prefix, judgement.wrapper);
    let code = findings.code.map(|code| code.to_string());
    for (level, remarks, omitted, code) in [
        (
            Level::ERROR,
            &findings.errors,
            findings.omitted_errors,
            code,
        ),
        (
            Level::WARNING,
            &findings.warnings,
            findings.omitted_warnings,
            None,
        ),
    ] {
        for remark in remarks {
            let mut title = level
                .clone()
                .primary_title(printable(&remark.to_string()).into_owned());
            if let Some(code) = &code {
                title = title.id(code);
            }
            let shown = if remark.layer == Layer::Message {
                &message
            } else {
                &transport
            };
            let subject = judgement
                .subject
                .map(|it| format!(", {it}"))
                .unwrap_or_default();
            let note = printable(&format!("in {}{subject}", origin.at(remark.line))).into_owned();
            let mut group = Group::with_title(title).elements(shown.snippet(remark));
            group = group.element(Level::NOTE.message(note));
            let help = shown.help.description(shown.pointer(remark)).map(printable);
            group = group.elements(help.map(|help| Level::HELP.message(help)));
            console.verbatim(&(renderer.render(&[group]) + "\n"))?;
        }
        if omitted > 0 {
            console.line(&format!(
                "{}: {omitted} more are not shown",
                origin.at(judgement.line)
            ))?;
        }
    }
    Ok(())
}

struct Shown<'a> {
    text: &'a str,
    /// What the pointers have before the part that leads into this text.
    prefix: &'a str,
    indented: Option<String>,
    help: Help,
}

impl<'a> Shown<'a> {
    fn new(text: &'a str, prefix: &'a str, kind: Option<Kind>) -> Self {
        let fits = (1..=MAX_SHOWN_BYTES).contains(&text.len());
        Self {
            text,
            prefix,
            indented: fits.then(|| printable_lines(&layout::indented(text)).into_owned()),
            help: Help::of(kind),
        }
    }

    fn pointer<'r>(&self, remark: &'r Remark) -> &'r str {
        remark
            .pointer
            .strip_prefix(self.prefix)
            .unwrap_or(&remark.pointer)
    }

    fn snippet(
        &self,
        remark: &Remark,
    ) -> Option<Snippet<'static, annotate_snippets::Annotation<'static>>> {
        let indented = self.indented.as_ref()?;
        // What is not JSON cannot be indented.
        let unindented = remark
            .position
            .map(|(row, column)| at_position(self.text, row, column));
        let (text, marked) = match &unindented {
            Some((text, marked)) => (text, marked.clone()),
            None => (indented, line_of(indented, self.pointer(remark))),
        };
        let before = &text[..marked.start];
        let after = &text[marked.end..];
        let start = before
            .rmatch_indices('\n')
            .nth(CONTEXT_LINES)
            .map_or(0, |(at, _)| at + 1);
        let end = after
            .match_indices('\n')
            .nth(CONTEXT_LINES)
            .map_or(text.len(), |(at, _)| marked.end + at);
        let snippet = Snippet::source(text[start..end].to_owned())
            .line_start(1 + parts::count_lines(&text[..start]));
        Some(
            snippet
                .fold(false)
                .annotation(AnnotationKind::Primary.span(marked.start - start..marked.end - start)),
        )
    }
}

/// The line on which the value starts, or else its nearest parent, without indent and comma.
fn line_of(indented: &str, pointer: &str) -> Range<usize> {
    let number = parts::lines_of(indented, &[pointer])[0];
    let line = indented.split('\n').nth(number).unwrap_or(indented);
    let content = line.trim_start_matches(' ').trim_end_matches(',');
    let start = parts::offset(indented, content);
    start..start + content.len()
}

/// The text made printable, and the character at this position in it.
fn at_position(text: &str, row: usize, column: usize) -> (String, Range<usize>) {
    let line_start: usize = text
        .split_inclusive('\n')
        .take(row.saturating_sub(1))
        .map(str::len)
        .sum();
    let wanted = (line_start + column.saturating_sub(1)).min(text.len());
    let at = (0..=wanted)
        .rfind(|&at| text.is_char_boundary(at))
        .unwrap_or(0);
    let before = printable_lines(&text[..at]);
    let after = printable_lines(&text[at..]);
    let width = after
        .chars()
        .next()
        .filter(|&c| c != '\n')
        .map_or(0, char::len_utf8);
    (
        [&*before, &after].concat(),
        before.len()..before.len() + width,
    )
}
