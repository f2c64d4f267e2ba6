//! All output. Nothing from the input reaches it as a control character.

use std::borrow::Cow;
use std::cell::RefCell;
use std::fmt::Write as _;
use std::io::{self, BufWriter, IsTerminal, Read, Stdout, Write};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Smaller inputs are done before a bar could be read.
const PROGRESS_FROM_BYTES: u64 = 4 << 20;

pub struct Console {
    /// Flushed before each read and each remark, so that nothing is held back or out of order.
    stdout: RefCell<BufWriter<Stdout>>,
    progress: ProgressBar,
    stdout_is_terminal: bool,
}

impl Console {
    pub fn new() -> Self {
        Self {
            stdout: BufWriter::with_capacity(64 << 10, io::stdout()).into(),
            progress: ProgressBar::hidden(),
            stdout_is_terminal: io::stdout().is_terminal(),
        }
    }

    /// One line of text on standard output.
    pub fn line(&self, text: &str) -> io::Result<()> {
        self.verbatim(&printable(text))
    }

    /// JSON on standard output. What serde_json leaves unescaped can only be inside a string,
    /// where an escape means the same.
    pub fn json(&self, json: &str) -> io::Result<()> {
        self.verbatim(&printable_lines(json))
    }

    /// Like [`json`](Self::json), without ending the line.
    pub fn json_part(&self, json: &str) -> io::Result<()> {
        self.write(&[&printable_lines(json)])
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
        _ = self
            .progress
            .suspend(|| writeln!(io::stderr(), "{}", printable(text)));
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
            true => _ = write!(escaped, "\\u{:04x}", u32::from(c)),
            false => escaped.push(c),
        }
    }
    escaped.into()
}
