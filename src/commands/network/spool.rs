//! `receive --into`: a folder with one file for each item.
//!
//! A file is called `TIME-DIGEST.json`. Users keep such folders, so the digest's recipe may never
//! change: it is how a repeat is known after a restart.

use std::collections::HashMap;
use std::fs::{self, DirBuilder};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use aws_lc_rs::digest::{SHA256, digest};
use ucri2_client::Arrival;
use ucri2_types::jiff::Timestamp;
use ucri2_types::signing::Recipe;
use ucri2_types::tooling::layout;

use crate::commands::keys::write_secret;
use crate::console::printable;

pub struct Spool {
    trusted: Folder,
    doubtful: Folder,
    latest: Duration,
}

struct Folder {
    path: PathBuf,
    /// The files that were there at the start or were written since, by digest.
    names: HashMap<String, String>,
    /// From this many names on, those whose files were taken are forgotten.
    sweep_at: usize,
}

impl Spool {
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self {
            trusted: Folder::open(path.to_owned())?,
            doubtful: Folder::open(path.join("doubtful"))?,
            latest: Duration::ZERO,
        })
    }

    /// Returns once the item is on disk.
    pub fn store(&mut self, arrival: &Arrival) -> io::Result<()> {
        // Names sort in the order of arrival, even if the clock is put back.
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        self.latest = now.max(self.latest + Duration::from_micros(1));
        let time =
            Timestamp::try_from(SystemTime::UNIX_EPOCH + self.latest).map_err(io::Error::other)?;
        let time = format!("{time:.6}").replace(['-', ':', '.'], "");
        let folder = if arrival.message().is_ok() {
            &mut self.trusted
        } else {
            &mut self.doubtful
        };
        let line = printable(&layout::compact(arrival.text())).into_owned() + "\n";
        folder.store(&time, digest_of(arrival), &line)
    }
}

/// Of the `messageId` and all that a signature covers, or of the whole of an unreadable item.
fn digest_of(arrival: &Arrival) -> String {
    let id = arrival.unverified_item().envelope().map(|it| it.message_id);
    let identity = match (id, Recipe::Plain.digest(arrival.text())) {
        (Ok(id), Ok(signed_part)) => format!("{id} {signed_part}"),
        _ => arrival.text().to_owned(),
    };
    let digest = digest(&SHA256, identity.as_bytes());
    digest
        .as_ref()
        .iter()
        .take(16)
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

impl Folder {
    fn open(path: PathBuf) -> io::Result<Self> {
        let mut builder = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        if !path.is_dir() {
            builder.recursive(true).create(&path)?;
            sync_folder(&path.join(".."))?;
        }
        let mut names = HashMap::new();
        for entry in fs::read_dir(&path)? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            let digest = name
                .strip_suffix(".json")
                .and_then(|it| it.rsplit_once('-'));
            names.extend(digest.map(|(_, digest)| (digest.to_owned(), name.clone())));
        }
        Ok(Self {
            path,
            names,
            sweep_at: 0,
        })
    }

    fn store(&mut self, time: &str, digest: String, text: &str) -> io::Result<()> {
        let is_there = |name: &String| self.path.join(name).is_file();
        if self.names.len() >= self.sweep_at {
            self.names.retain(|_, name| is_there(name));
            self.sweep_at = 2 * self.names.len() + 1_000;
        }
        if !self.names.get(&digest).is_some_and(is_there) {
            // A kill may have left this item's draft behind.
            let (draft, name) = (
                self.path.join(format!(".{digest}.part")),
                format!("{time}-{digest}.json"),
            );
            _ = fs::remove_file(&draft);
            write_secret(&draft, text)?;
            fs::rename(draft, self.path.join(&name))?;
            self.names.insert(digest, name);
        }
        sync_folder(&self.path)
    }
}

/// Windows cannot open a folder as a file, and needs no such step.
fn sync_folder(path: &Path) -> io::Result<()> {
    match cfg!(unix) {
        true => fs::File::open(path)?.sync_all(),
        false => Ok(()),
    }
}
