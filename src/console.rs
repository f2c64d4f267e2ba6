//! All output. Nothing from the input reaches it as a control character.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::fmt::Write as _;
use std::io::{self, BufWriter, IsTerminal, Read, Stdout, Write};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use ucri2_types::jiff::Timestamp;

/// Smaller inputs are done before a bar could be read.
const PROGRESS_FROM_BYTES: u64 = 4 << 20;

/// Windows PowerShell 5.1 re-encodes what passes through `>` and `|`, and only ASCII survives that.
const PIPES_RE_ENCODE: bool = cfg!(windows);

pub struct Console {
    /// Flushed before each read and each remark, so that nothing is held back or out of order.
    stdout: RefCell<BufWriter<Stdout>>,
    progress: ProgressBar,
    stdout_is_terminal: bool,
    /// Whether JSON has escapes for all that is not ASCII.
    json_is_ascii: bool,
    stamps_remarks: Cell<bool>,
}

impl Console {
    pub fn new() -> Self {
        let stdout_is_terminal = io::stdout().is_terminal();
        Self {
            stdout: BufWriter::with_capacity(64 << 10, io::stdout()).into(),
            progress: ProgressBar::hidden(),
            stdout_is_terminal,
            json_is_ascii: PIPES_RE_ENCODE && !stdout_is_terminal,
            stamps_remarks: Cell::new(false),
        }
    }

    /// One line of text on standard output.
    pub fn line(&self, text: &str) -> io::Result<()> {
        self.verbatim(&printable(text))
    }

    /// JSON on standard output. What serde_json leaves unescaped can only be inside a string,
    /// where an escape means the same.
    pub fn json(&self, json: &str) -> io::Result<()> {
        self.verbatim(&escaped_json(json, self.json_is_ascii))
    }

    /// Like [`json`](Self::json), without ending the line.
    pub fn json_part(&self, json: &str) -> io::Result<()> {
        self.write(&[&escaped_json(json, self.json_is_ascii)])
    }

    /// The program's own text on standard output.
    pub fn verbatim(&self, text: &str) -> io::Result<()> {
        self.write(&[text, "\n"])
    }

    fn write(&self, parts: &[&str]) -> io::Result<()> {
        let write = || {
            parts
                .iter()
                .try_for_each(|part| self.stdout.borrow_mut().write_all(part.as_bytes()))
        };
        match self.stdout_is_terminal {
            true => self
                .progress
                .suspend(|| write().and_then(|()| self.flush())),
            false => write(),
        }
    }

    pub fn flush(&self) -> io::Result<()> {
        self.stdout.borrow_mut().flush()
    }

    /// One line on standard error. If that fails, there is nobody left to tell.
    pub fn remark(&self, text: &str) {
        // A failure shows again at the next write, or at the end.
        _ = self.flush();
        let line = match self.stamps_remarks.get() {
            true => stamped(&printable(text)) + "\n",
            false => printable(text).into_owned() + "\n",
        };
        // In one write, so that no other program's line gets into it.
        _ = self
            .progress
            .suspend(|| io::stderr().write_all(line.as_bytes()));
    }

    /// From now on, each remark starts with its time.
    #[cfg(feature = "network")]
    pub fn stamp_remarks(&self) {
        self.stamps_remarks.set(true);
    }

    /// Shows how much of `source` has been read, if standard error is a terminal.
    pub fn watch(&self, source: Box<dyn Read>, length: Option<u64>) -> Box<dyn Read + '_> {
        let template = match length {
            Some(_) => "{wide_bar} {bytes}/{total_bytes}, {eta} left",
            None => "{spinner} {bytes} read",
        };
        if let Ok(style) = ProgressStyle::with_template(template) {
            self.progress.set_style(style);
        }
        self.progress.reset();
        self.progress.set_length(length.unwrap_or(0));
        let shows_progress = io::stderr().is_terminal();
        Box::new(Watched {
            source,
            console: self,
            shows_progress,
        })
    }
}

struct Watched<'a> {
    source: Box<dyn Read>,
    console: &'a Console,
    shows_progress: bool,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        _ = self.console.flush();
        let count = self.source.read(buffer)?;
        let bar = &self.console.progress;
        if self.shows_progress {
            bar.inc(count as u64);
            if bar.position() > PROGRESS_FROM_BYTES && bar.is_hidden() {
                bar.set_draw_target(ProgressDrawTarget::stderr());
            }
        }
        Ok(count)
    }
}

impl Drop for Watched<'_> {
    fn drop(&mut self) {
        self.console.progress.finish_and_clear();
        self.console
            .progress
            .set_draw_target(ProgressDrawTarget::hidden());
    }
}

/// The text after the present time, in UTC.
pub fn stamped(text: &str) -> String {
    format!("{:.3} {text}", Timestamp::now())
}

fn escaped_json(json: &str, as_ascii: bool) -> Cow<'_, str> {
    match as_ascii {
        true => escape(json, |c| c != '\n' && (!c.is_ascii() || is_unsafe(c))),
        false => printable_lines(json),
    }
}

/// JSON for a file or for another program, from where it may come back to one of our commands.
#[cfg(feature = "network")]
pub fn portable_json(json: &str) -> Cow<'_, str> {
    escaped_json(json, PIPES_RE_ENCODE)
}

/// Like [`printable`], but line feeds stay.
pub fn printable_lines(text: &str) -> Cow<'_, str> {
    escape(text, |c| c != '\n' && is_unsafe(c))
}

pub fn printable(text: &str) -> Cow<'_, str> {
    escape(text, is_unsafe)
}

/// Controls, and the characters that break lines or reorder text.
fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn escape(text: &str, needs_escape: impl Fn(char) -> bool) -> Cow<'_, str> {
    // Folding without a branch lets the compiler look at many bytes at once.
    let is_plain = text
        .bytes()
        .fold(true, |all, byte| all & matches!(byte, b' '..=b'~'));
    if is_plain || !text.contains(&needs_escape) {
        return text.into();
    }
    let mut escaped = String::new();
    for c in text.chars() {
        match needs_escape(c) {
            true => {
                for unit in c.encode_utf16(&mut [0; 2]) {
                    _ = write!(escaped, "\\u{unit:04x}");
                }
            }
            false => escaped.push(c),
        }
    }
    escaped.into()
}

#[cfg(test)]
mod tests {
    use super::escaped_json;

    #[test]
    fn json_as_ascii_means_the_same() {
        let json = "{\n  \"Straße\": \"Übung \\\\ä \\\"Łódź\\\" 東京 🚒\u{7f}\u{2028}\"\n}";
        let escaped = escaped_json(json, true);
        assert!(escaped.is_ascii() && escaped.lines().count() == 3);
        assert!(escaped.contains(r"\u00dcbung") && escaped.contains(r"\ud83d\ude92\u007f\u2028"));
        let read = |text| serde_json::from_str::<serde_json::Value>(text).unwrap();
        assert_eq!(read(&escaped), read(json));
        assert!(escaped_json(json, false).contains("東京 🚒\\u007f"));
    }
}
