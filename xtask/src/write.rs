//! Stage 7: write or compare. Both use the same list of differences.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fmt, fs, io};

use anyhow::{Context, Result, ensure};

use crate::print::MARK;

/// Every file as it should be. It is complete before anything is written, so an error in any
/// earlier stage leaves the output untouched.
pub struct Plan {
    /// Belongs to the generator: any other file in it is an orphan, unless it is a leftover.
    folder: PathBuf,
    files: BTreeMap<PathBuf, String>,
}

#[derive(Clone, Copy)]
pub enum Drift {
    Changed,
    Missing,
    Orphaned,
}

impl fmt::Display for Drift {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Changed => "changed",
            Self::Missing => "missing",
            Self::Orphaned => "orphaned",
        })
    }
}

impl Plan {
    pub fn new(folder: PathBuf, files: BTreeMap<String, String>) -> Self {
        let files = files
            .into_iter()
            .map(|(name, text)| (folder.join(name), text));
        Self {
            files: files.collect(),
            folder,
        }
    }

    /// Replaces the lines between the two markers in a hand-written file.
    pub fn splice(&mut self, path: PathBuf, section: &str) -> Result<()> {
        let text = read(&path)?.unwrap_or_default();
        let lines: Vec<_> = text.split_inclusive('\n').collect();
        let begin = lines
            .iter()
            .position(|line| line.contains("begin @generated"));
        let end = lines
            .iter()
            .position(|line| line.contains("end @generated"));
        let (begin, end) = begin
            .zip(end)
            .filter(|(begin, end)| begin < end)
            .with_context(|| {
                format!(
                    "{}: needs lines with `begin @generated` and `end @generated`",
                    path.display()
                )
            })?;
        let spliced = lines[..=begin].concat() + section + &lines[end..].concat();
        self.files.insert(path, spliced);
        Ok(())
    }

    pub fn drift(&self) -> Result<Vec<(PathBuf, Drift)>> {
        let present = files_below(&self.folder)?;
        let is_marked =
            |path: &PathBuf| read(path).is_ok_and(|text| text.is_some_and(|t| t.contains(MARK)));
        ensure!(
            present.is_empty() || present.iter().any(is_marked),
            "{}: holds only files that this generator did not write",
            self.folder.display()
        );
        let orphans = present.into_iter().filter(|p| !self.files.contains_key(p));
        let mut drift: Vec<_> = orphans.map(|path| (path, Drift::Orphaned)).collect();
        for (path, wanted) in &self.files {
            match read(path)? {
                None => drift.push((path.clone(), Drift::Missing)),
                Some(text) if text != *wanted => drift.push((path.clone(), Drift::Changed)),
                Some(_) => {}
            }
        }
        Ok(drift)
    }

    pub fn apply(&self, drift: &[(PathBuf, Drift)]) -> Result<()> {
        for (path, _) in drift {
            let done = match self.files.get(path) {
                Some(text) => {
                    fs::create_dir_all(path.with_file_name("")).and_then(|()| fs::write(path, text))
                }
                None => self.remove(path),
            };
            done.with_context(|| path.display().to_string())?;
        }
        Ok(())
    }

    fn remove(&self, orphan: &Path) -> io::Result<()> {
        fs::remove_file(orphan)?;
        // Removing a folder fails unless it is empty now.
        let parents = orphan.ancestors().skip(1);
        for parent in parents.take_while(|parent| *parent != self.folder) {
            _ = fs::remove_dir(parent);
        }
        Ok(())
    }
}

/// With LF line ends, whatever the checkout has.
pub fn read(path: &Path) -> Result<Option<String>> {
    match fs::read(path) {
        Ok(bytes) => Ok(Some(String::from_utf8_lossy(&bytes).replace("\r\n", "\n"))),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error).with_context(|| path.display().to_string()),
    }
}

pub fn files_below(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    if folder.is_dir() {
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            match entry.file_type()?.is_dir() {
                _ if is_leftover(&entry.file_name().to_string_lossy()) => {}
                true => files.extend(files_below(&entry.path())?),
                false => files.push(entry.path()),
            }
        }
    }
    files.sort();
    Ok(files)
}

/// What editors, merges and file managers leave behind.
fn is_leftover(name: &str) -> bool {
    let endings = [
        "~", "#", ".bak", ".bk", ".orig", ".rej", ".swo", ".swp", ".tmp",
    ];
    name.starts_with('.')
        || endings.iter().any(|ending| name.ends_with(ending))
        || matches!(name, "Thumbs.db" | "desktop.ini")
}
