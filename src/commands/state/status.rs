//! `status.json`, which is all that monitoring needs.

use std::path::Path;
use std::{fs, io};

use serde::Serialize;
use ucri2_types::jiff::Timestamp;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Condition {
    Unknown,
    Up,
    Down,
    Stalled,
}

#[derive(Clone, PartialEq)]
pub struct Health {
    pub link: Condition,
    pub since: Timestamp,
    pub why: Option<String>,
    pub last_poll: Option<Timestamp>,
    pub unfinished: usize,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Written<'a> {
    link: Condition,
    since: String,
    why: Option<&'a str>,
    last_poll: Option<String>,
    unfinished: usize,
    written: String,
}

/// Replaces the file. It is not synced, since an old or empty file is the right alarm after a power
/// failure.
pub fn write(folder: &Path, health: &Health) -> io::Result<()> {
    // Times are in whole seconds, since common tools read no fraction.
    let spelt = |time: Timestamp| format!("{time:.0}");
    let text = serde_json::to_string(&Written {
        link: health.link,
        since: spelt(health.since),
        why: health.why.as_deref(),
        last_poll: health.last_poll.map(spelt),
        unfinished: health.unfinished,
        written: spelt(Timestamp::now()),
    })?;
    let draft = folder.join(".status.part");
    let file = folder.join("status.json");
    // On a full disk, no file is better than one that goes on saying `up`.
    let remove_both = || [&draft, &file].map(fs::remove_file);
    fs::write(&draft, text + "\n").inspect_err(|_| _ = remove_both())?;
    fs::rename(draft, file)
}
