//! `receive --into`: a folder with one file for each item.
//!
//! A file is called `TIME-DIGEST.json`. It is written as `.DIGEST.part`, and is `.DIGEST.ready` once
//! it is whole. The state notes the message between that and the last renaming, so wherever a kill
//! falls, the message gets one file.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use ucri2_types::jiff::Timestamp;

use super::disk::{Readers, create_folder, sync_name, write_new};
use crate::commands::shared::DOUBTFUL;
use crate::commands::state::Mark;

pub struct Spool {
    trusted: Folder,
    doubtful: Folder,
    readers: Readers,
    latest: Duration,
}

struct Folder {
    path: PathBuf,
    /// These are the names of the files that were there at the start or were written since, by
    /// digest.
    names: HashMap<String, String>,
    /// The files with these digests are written, and still have their hidden names.
    unnamed: HashSet<String>,
    /// Once `names` has this many entries, those whose files were taken away are forgotten.
    sweep_at: usize,
}

impl Spool {
    /// Opens the folder. It also gives the items that a kill has left under their hidden names,
    /// which are still to be published.
    pub fn open(path: &Path, readers: Readers) -> Result<(Self, Vec<Mark>), String> {
        let mut left = Vec::new();
        let mut open = |path: PathBuf, is_trusted| {
            let opened = Folder::open(&path, readers);
            let (folder, ready) =
                opened.map_err(|why| format!("cannot use {}: {why}", path.display()))?;
            left.extend(ready.into_iter().map(|digest| Mark { digest, is_trusted }));
            Ok::<_, String>(folder)
        };
        let spool = Self {
            trusted: open(path.to_owned(), true)?,
            doubtful: open(path.join(DOUBTFUL), false)?,
            readers,
            latest: Duration::ZERO,
        };
        Ok((spool, left))
    }

    /// Writes the item under a hidden name, unless its file is still there.
    pub fn prepare(&mut self, mark: &Mark, line: &str) -> Result<(), String> {
        let readers = self.readers;
        let may_be_made_again = !mark.is_trusted && self.trusted.path.is_dir();
        self.in_folder_of(mark, |folder| {
            // Only `doubtful/` is made again, since the main folder may be missing because its disk
            // is.
            if may_be_made_again {
                create_folder(&folder.path, readers)?;
            }
            folder.prepare(&mark.digest, line, readers)
        })
    }

    /// Returns once the hidden name is on disk, so that the message may be noted as finished.
    pub fn secure(&mut self, mark: &Mark) -> Result<(), String> {
        self.in_folder_of(mark, |folder| sync_name(&folder.ready(&mark.digest)))
    }

    /// Gives a prepared item its name, and returns once that is on disk. Gives false if someone has
    /// removed the hidden file meanwhile.
    pub fn publish(&mut self, mark: &Mark) -> Result<bool, String> {
        // Names sort in the order of arrival, even if the clock is put back.
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        self.latest = now.max(self.latest + Duration::from_micros(1));
        let time = Timestamp::try_from(SystemTime::UNIX_EPOCH + self.latest);
        self.in_folder_of(mark, |folder| {
            let time = format!("{:.6}", time.map_err(io::Error::other)?);
            folder.publish(&mark.digest, &time.replace(['-', ':', '.'], ""))
        })
    }

    fn in_folder_of<T>(
        &mut self,
        mark: &Mark,
        work: impl FnOnce(&mut Folder) -> io::Result<T>,
    ) -> Result<T, String> {
        let folder = match mark.is_trusted {
            true => &mut self.trusted,
            false => &mut self.doubtful,
        };
        work(folder).map_err(|why| format!("cannot write to {}: {why}", folder.path.display()))
    }
}

impl Folder {
    fn open(path: &Path, readers: Readers) -> io::Result<(Self, Vec<String>)> {
        create_folder(path, readers)?;
        let mut names = HashMap::new();
        let mut ready = Vec::new();
        for entry in fs::read_dir(path)? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            if let Some(digest) = name
                .strip_prefix('.')
                .and_then(|it| it.strip_suffix(".ready"))
            {
                ready.push(digest.to_owned());
            } else if let Some((_, digest)) = name
                .strip_suffix(".json")
                .and_then(|it| it.rsplit_once('-'))
            {
                names.insert(digest.to_owned(), name);
            }
        }
        let folder = Self {
            path: path.to_owned(),
            names,
            unnamed: HashSet::new(),
            sweep_at: 0,
        };
        Ok((folder, ready))
    }

    fn ready(&self, digest: &str) -> PathBuf {
        self.path.join(format!(".{digest}.ready"))
    }

    fn prepare(&mut self, digest: &str, line: &str, readers: Readers) -> io::Result<()> {
        let is_there = |name: &String| self.path.join(name).is_file();
        if self.names.len() >= self.sweep_at {
            self.names.retain(|_, name| is_there(name));
            self.sweep_at = 2 * self.names.len() + 1_000;
        }
        if self.names.get(digest).is_some_and(is_there) {
            return Ok(());
        }
        let draft = self.path.join(format!(".{digest}.part"));
        // A kill may have left an old draft behind.
        _ = fs::remove_file(&draft);
        write_new(&draft, line, readers)?;
        fs::rename(draft, self.ready(digest))?;
        self.unnamed.insert(digest.to_owned());
        Ok(())
    }

    fn publish(&mut self, digest: &str, time: &str) -> io::Result<bool> {
        let ready = self.ready(digest);
        if ready.try_exists()? {
            let name = format!("{time}-{digest}.json");
            fs::rename(ready, self.path.join(&name))?;
            self.names.insert(digest.to_owned(), name);
            self.unnamed.remove(digest);
        } else if self.unnamed.contains(digest) {
            return Ok(false);
        }
        // The name is synced even if it is not new, since an earlier run may have been killed
        // before this step.
        if let Some(name) = self.names.get(digest).filter(|_| self.path.is_dir()) {
            sync_name(&self.path.join(name))?;
        }
        Ok(true)
    }
}

#[cfg(test)]
#[test]
fn an_item_that_is_removed_before_it_has_its_name_is_not_published() {
    let folder = tempfile::tempdir().unwrap();
    let (mut spool, _) = Spool::open(folder.path(), Readers::Owner).unwrap();
    let mark = Mark {
        digest: "1".into(),
        is_trusted: false,
    };
    spool.prepare(&mark, "{}").unwrap();
    fs::remove_dir_all(folder.path().join(DOUBTFUL)).unwrap();
    assert_eq!(spool.publish(&mark), Ok(false));
    spool.prepare(&mark, "{}").unwrap();
    assert_eq!(spool.publish(&mark), Ok(true));
    assert_eq!(
        fs::read_dir(folder.path().join(DOUBTFUL)).unwrap().count(),
        1
    );
}
