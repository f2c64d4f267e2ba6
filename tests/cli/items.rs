//! Items for the scripted server's queue.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use ucri2_types::Uuid;

use crate::network::{Centre, good};
use crate::support::{A, B, POLICE, minimal, payload, request, with};

pub fn id(number: u128) -> String {
    Uuid::from_u128(number).to_string()
}

/// From B, which needs no signature, about the incident `about`.
pub fn item(number: u128, about: u128) -> Value {
    let incident = with(minimal(POLICE), "/sharedIncidentId", id(about));
    carrying(number, payload(POLICE, incident))
}

pub fn carrying(number: u128, payload: Value) -> Value {
    with(
        with(request(payload), "/source", B),
        "/messageId",
        id(number),
    )
}

pub fn doubtful() -> [Value; 2] {
    [
        with(item(8, 8), "/source", A),
        with(item(9, 9), "/payload", with(good(), "/data", "../../x")),
    ]
}

pub fn centre_with(items: impl IntoIterator<Item = Value>) -> Centre {
    let centre = Centre::new();
    enqueue(&centre, items);
    centre
}

pub fn enqueue(centre: &Centre, items: impl IntoIterator<Item = Value>) {
    items
        .into_iter()
        .for_each(|item| _ = centre.server.state().enqueue(item));
}

pub fn waiting(centre: &Centre) -> usize {
    centre.server.state().queue.len()
}

/// Sorted, hidden ones too. A missing folder has none.
pub fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    let paths = entries.map(|it| it.unwrap().path());
    let mut files = Vec::from_iter(paths.filter(|it| it.is_file()));
    files.sort();
    files
}

/// Those that a consumer would take.
pub fn json_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = files(folder);
    files.retain(|it| it.extension().is_some_and(|it| it == "json"));
    files
}
