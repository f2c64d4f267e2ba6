//! All output. Nothing from the input reaches it as a control character.

use std::borrow::Cow;
use std::fmt::Write as _;
use std::io::{self, IsTerminal, Read, Write};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Smaller inputs are done before a bar could be read.
const PROGRESS_FROM_BYTES: u64 = 4 << 20;

pub struct Console {
    progress: ProgressBar,
    stdout_is_terminal: bool,
}

impl Console {
    pub fn new() -> Self {
        Self {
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
        self.verbatim(&escape(json, |c| c != '\n' && is_unsafe(c)))
    }

    /// The program's own text on standard output.
    pub fn verbatim(&self, text: &str) -> io::Result<()> {
        let write = || io::stdout().write_all([text, "\n"].concat().as_bytes());
        match self.stdout_is_terminal {
            true => self.progress.suspend(write),
            false => write(),
        }
    }

    /// One line on standard error. If that fails, there is nobody left to tell.
    pub fn remark(&self, text: &str) {
        _ = self
            .progress
            .suspend(|| writeln!(io::stderr(), "{}", printable(text)));
    }

    /// Shows how much of `source` has been read, if standard error is a terminal.
    pub fn with_progress(&self, source: Box<dyn Read>, length: Option<u64>) -> Box<dyn Read> {
        if !io::stderr().is_terminal() {
            return source;
        }
        let template = match length {
            Some(_) => "{wide_bar} {bytes}/{total_bytes}, {eta} left",
            None => "{spinner} {bytes} read",
        };
        if let Ok(style) = ProgressStyle::with_template(template) {
            self.progress.set_style(style);
        }
        self.progress.reset();
        self.progress.set_length(length.unwrap_or(0));
        let bar = self.progress.clone();
        Box::new(Progress { source, bar })
    }
}

struct Progress {
    source: Box<dyn Read>,
    bar: ProgressBar,
}

impl Read for Progress {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.bar.inc(count as u64);
        if self.bar.position() > PROGRESS_FROM_BYTES && self.bar.is_hidden() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        Ok(count)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
        self.bar.set_draw_target(ProgressDrawTarget::hidden());
    }
}

pub fn printable(text: &str) -> Cow<'_, str> {
    escape(text, is_unsafe)
}

/// Controls, and the characters that break lines or reorder text.
fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn escape(text: &str, needs_escape: impl Fn(char) -> bool) -> Cow<'_, str> {
    if !text.contains(&needs_escape) {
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
