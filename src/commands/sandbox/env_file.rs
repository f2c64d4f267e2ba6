//! The settings as a file that Docker, systemd and a shell's `read` all take alike.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use tempfile::{NamedTempFile, TempPath};

use crate::commands::{Failure, cannot};

/// Marks a file that a killed sandbox has left, and that may therefore be replaced.
const HEADING: &str = "# Written by `ucri2 sandbox`, which removes this file when it stops.\n";

/// The file appears whole, and is removed when the result is dropped.
pub fn write(path: &Path, variables: &[(&str, String)]) -> Result<TempPath, Failure> {
    let mut text = HEADING.to_owned();
    for (name, value) in variables {
        if !is_read_alike(value) {
            let why = format!(
                "{name} has a line break, a backslash, a quote at its start or white space at an \
                 end, and Docker and systemd would not read that alike"
            );
            return Err(cannot("write", path, why));
        }
        text += &format!("{name}={value}\n");
    }
    replace(path, &text).map_err(|why| cannot("write", path, why))
}

/// Docker takes a value as it stands, so nothing can be quoted for systemd.
fn is_read_alike(value: &str) -> bool {
    let has_escape = cfg!(unix) && value.contains('\\');
    !has_escape
        && !value.contains(['\n', '\r', '\0'])
        && !value.starts_with(['"', '\''])
        && value.trim_ascii() == value
}

fn replace(path: &Path, text: &str) -> io::Result<TempPath> {
    let path = std::path::absolute(path)?;
    let is_ours = |old: Vec<u8>| old.is_empty() || old.starts_with(HEADING.as_bytes());
    match fs::symlink_metadata(&path) {
        Err(why) if why.kind() == ErrorKind::NotFound => {}
        Err(why) => return Err(why),
        Ok(found) if found.is_file() && is_ours(fs::read(&path)?) => {}
        Ok(_) => return Err(io::Error::other("it exists, and no sandbox has written it")),
    }
    let mut draft = NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    draft.write_all(text.as_bytes())?;
    draft.persist(&path)?;
    TempPath::try_from_path(path)
}
