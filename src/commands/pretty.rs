//! `validate --format pretty`: each finding, underlined in the text that it is about.

use std::io;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anstream::{AutoStream, ColorChoice};
use serde_json::Value;

use crate::console::{Console, printable, printable_lines};
use crate::examine::{Layer, Remark, Source, Verdict, raw};
use crate::layout;

const CONTEXT_LINES: usize = 2;
/// Indenting a deep text multiplies its size.
const MAX_SHOWN_BYTES: usize = 1 << 20;

pub fn print(verdict: &Verdict, file: &str, console: &Console) -> io::Result<()> {
    if verdict.errors.is_empty() && verdict.warnings.is_empty() {
        return Ok(());
    }
    // This honours NO_COLOR.
    let renderer = match AutoStream::choice(&io::stdout()) {
        ColorChoice::Never => Renderer::plain(),
        _ => Renderer::styled(),
    };
    let [message, transport] =
        [&verdict.message_source, &verdict.transport_source].map(|it| it.as_ref().map(Shown::new));
    let code = verdict.code.map(|code| code.to_string());
    for (level, remarks, omitted, code) in [
        (Level::ERROR, &verdict.errors, verdict.omitted_errors, code),
        (
            Level::WARNING,
            &verdict.warnings,
            verdict.omitted_warnings,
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
            let subject = verdict
                .subject
                .map(|it| format!(", {it}"))
                .unwrap_or_default();
            let origin = printable(&format!("in {}{subject}", verdict.place(file, remark.line)))
                .into_owned();
            let mut group =
                Group::with_title(title).elements(shown.as_ref().and_then(|it| it.snippet(remark)));
            group = group.element(Level::NOTE.message(origin));
            let help = shown.as_ref().and_then(|it| it.description(remark));
            group = group.elements(help.map(|help| Level::HELP.message(help)));
            console.verbatim(&(renderer.render(&[group]) + "\n"))?;
        }
        if omitted > 0 {
            console.line(&format!(
                "{}: {omitted} more are not shown",
                verdict.place(file, verdict.line)
            ))?;
        }
    }
    Ok(())
}

struct Shown<'a> {
    source: &'a Source,
    indented: Option<String>,
    /// A JSON Schema is walked as it is.
    schema: Value,
}

impl<'a> Shown<'a> {
    fn new(source: &'a Source) -> Self {
        let fits = (1..=MAX_SHOWN_BYTES).contains(&source.text.len());
        let schema = source
            .kind
            .and_then(|kind| serde_json::from_str(kind.schema()).ok());
        Self {
            source,
            indented: fits.then(|| printable_lines(&layout::indented(&source.text)).into_owned()),
            schema: schema.unwrap_or_default(),
        }
    }

    fn pointer<'r>(&self, remark: &'r Remark) -> &'r str {
        remark
            .pointer
            .strip_prefix(&self.source.prefix)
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
            .map(|(row, column)| at_position(&self.source.text, row, column));
        let (text, marked) = match &unindented {
            Some((text, marked)) => (text, marked.clone()),
            None => (indented, line_of(indented, self.pointer(remark))),
        };
        let (before, after) = (&text[..marked.start], &text[marked.end..]);
        let start = before
            .rmatch_indices('\n')
            .nth(CONTEXT_LINES)
            .map_or(0, |(at, _)| at + 1);
        let end = after
            .match_indices('\n')
            .nth(CONTEXT_LINES)
            .map_or(text.len(), |(at, _)| marked.end + at);
        let snippet = Snippet::source(text[start..end].to_owned())
            .line_start(1 + raw::count_lines(&text[..start]));
        Some(
            snippet
                .fold(false)
                .annotation(AnnotationKind::Primary.span(marked.start - start..marked.end - start)),
        )
    }

    fn resolved<'s>(&'s self, schema: &'s Value) -> &'s Value {
        let target = schema["$ref"]
            .as_str()
            .and_then(|it| self.schema.pointer(it.strip_prefix('#')?));
        target.unwrap_or(schema)
    }

    fn description(&self, remark: &Remark) -> Option<String> {
        let (mut schema, mut description) = (&self.schema, None);
        for step in self.pointer(remark).split('/').skip(1) {
            let parent = self.resolved(schema);
            schema = parent
                .pointer(&format!("/properties/{step}"))
                .or(parent.get("items"))?;
            let own = [schema, self.resolved(schema)]
                .into_iter()
                .find_map(|it| it["description"].as_str());
            // The items of a list often have only the list's.
            description = own.or(description.filter(|_| parent.get("items").is_some()));
        }
        description.map(|text| printable(text).into_owned())
    }
}

/// The line on which the value starts, or else its nearest parent, without indent and comma.
fn line_of(indented: &str, pointer: &str) -> Range<usize> {
    let number = raw::lines_of(indented, &[pointer])[0];
    let line = indented.split('\n').nth(number).unwrap_or(indented);
    let content = line.trim_start_matches(' ').trim_end_matches(',');
    let start = raw::offset(indented, content);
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
    let (before, after) = (printable_lines(&text[..at]), printable_lines(&text[at..]));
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
