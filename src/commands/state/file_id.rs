//! Tells a file from another that has taken its name.

use std::fs::Metadata;
use std::path::Path;
use std::time::SystemTime;

#[derive(Clone, Copy, PartialEq)]
pub struct FileId {
    device_and_inode: Option<(u64, u64)>,
    /// A new file may get the inode of one that was removed, and Windows shows no inode.
    created: Option<SystemTime>,
}

impl FileId {
    /// This opens no file, since closing one would release SQLite's locks on it.
    pub fn at(path: &Path) -> Option<Self> {
        path.metadata().ok().as_ref().map(Self::of)
    }

    pub fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let device_and_inode = {
            use std::os::unix::fs::MetadataExt;
            Some((metadata.dev(), metadata.ino()))
        };
        #[cfg(not(unix))]
        let device_and_inode = None;
        Self {
            device_and_inode,
            created: metadata.created().ok(),
        }
    }
}
