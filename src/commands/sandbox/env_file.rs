//! The settings as a file that Docker, systemd and a shell's `read` all take alike. It has one
//! `NAME=value` on each line, without quotes. It replaces only an empty file, or one that a sandbox
//! has left behind, so a second sandbox cannot start with the file of a running one.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::commands::{Failure, cannot};

/// Marks a file that a killed sandbox has left, and that may therefore be replaced.
const HEADING: &str = "# Written by `ucri2 sandbox`, which removes this file when it stops.\n";

/// Removes the file when it is dropped, unless someone has changed or replaced that.
pub struct EnvFile {
    path: PathBuf,
    text: String,
    /// The lock on this file tells another sandbox that this one still runs.
    _locked: File,
}

impl Drop for EnvFile {
    fn drop(&mut self) {
        let is_a_file = fs::symlink_metadata(&self.path).is_ok_and(|it| it.is_file());
        if is_a_file && fs::read(&self.path).is_ok_and(|it| it == self.text.as_bytes()) {
            _ = fs::remove_file(&self.path);
        }
    }
}

/// Writes the env file, so that it appears whole or not at all.
pub fn write(path: &Path, variables: &[(&str, String)]) -> Result<EnvFile, Failure> {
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
    replace(path, text).map_err(|why| cannot("write", path, why))
}

/// Says whether Docker and systemd read a value alike. Quoting is no way out, since Docker would
/// keep the quotes.
fn is_read_alike(value: &str) -> bool {
    let has_escape = cfg!(unix) && value.contains('\\');
    !has_escape
        && !value.contains(['\n', '\r', '\0'])
        && !value.starts_with(['"', '\''])
        && value.trim_ascii() == value
}

fn replace(path: &Path, text: String) -> io::Result<EnvFile> {
    let path = std::path::absolute(path)?;
    let is_ours = |old: Vec<u8>| old.is_empty() || old.starts_with(HEADING.as_bytes());
    match fs::symlink_metadata(&path) {
        Err(why) if why.kind() == ErrorKind::NotFound => {}
        Err(why) => return Err(why),
        Ok(found) if found.is_file() && is_ours(fs::read(&path)?) => require_unused(&path)?,
        Ok(_) => return Err(io::Error::other("it exists, and no sandbox has written it")),
    }
    let mut draft = NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    draft.write_all(text.as_bytes())?;
    // The lock is shared, since on Windows an exclusive one keeps readers out. A failure is
    // ignored, since some file systems have no locks.
    _ = draft.as_file().try_lock_shared();
    Ok(EnvFile {
        _locked: draft.persist(&path)?,
        path,
        text,
    })
}

fn require_unused(path: &Path) -> io::Result<()> {
    match File::open(path)?.try_lock() {
        Err(TryLockError::WouldBlock) => Err(io::Error::other(
            "a sandbox that is still running has written it",
        )),
        _ => Ok(()),
    }
}
