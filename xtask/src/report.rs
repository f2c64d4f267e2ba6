//! How `regen` lays out what it has to say.

use std::path::{Path, PathBuf};

/// A list is cut to this many lines.
const MAX_LISTED: usize = 10;

/// One line, and the list that belongs to it.
pub struct Entry {
    head: Option<String>,
    list: Vec<String>,
    /// The command that shows the whole list, if it has one of its own.
    shown_by: Option<String>,
}

impl Entry {
    pub fn line(text: impl ToString) -> Self {
        Self {
            head: Some(text.to_string()),
            list: Vec::new(),
            shown_by: None,
        }
    }

    pub fn warning(text: String) -> Self {
        Self::line(format!("warning: {text}"))
    }

    /// A list that needs no line before it.
    pub fn list(list: Vec<String>) -> Self {
        Self {
            head: None,
            list,
            shown_by: None,
        }
    }

    pub fn listing(self, list: Vec<String>) -> Self {
        Self { list, ..self }
    }

    pub fn shown_by(self, command: String) -> Self {
        Self {
            shown_by: Some(command),
            ..self
        }
    }

    pub fn is_warning(&self) -> bool {
        self.head
            .as_ref()
            .is_some_and(|it| it.starts_with("warning: "))
    }

    /// Whether it is cut short, and only the whole report shows the rest.
    pub fn needs_the_whole_report(&self) -> bool {
        self.list.len() > MAX_LISTED && self.shown_by.is_none()
    }

    /// With `rest`, a long list is cut short, and names that command unless it has its own.
    pub fn text(&self, rest: Option<&str>) -> String {
        let mut list = self.list.clone();
        if let Some(command) = rest.filter(|_| list.len() > MAX_LISTED) {
            let more = list.split_off(MAX_LISTED).len();
            let command = self.shown_by.as_deref().unwrap_or(command);
            list.push(format!("... and {more} more. To see all, run: {command}"));
        }
        let indent = if self.head.is_some() { "  " } else { "" };
        let list = list.iter().map(|line| format!("{indent}{line}\n"));
        self.head
            .iter()
            .map(|head| format!("{head}\n"))
            .chain(list)
            .collect()
    }
}

/// A path from the current folder, if it lies below that.
pub fn from_here(path: &Path) -> PathBuf {
    let here = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(here).unwrap_or(path).to_owned()
}

/// A path as it is typed in a command.
pub fn argument(path: &Path) -> String {
    let text = from_here(path).display().to_string();
    match text
        .chars()
        .all(|c| c.is_alphanumeric() || "/._-:".contains(c))
    {
        true => text,
        false => format!("\"{text}\""),
    }
}
