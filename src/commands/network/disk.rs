//! Files and folders that have the right readers, and outlast a power failure.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

/// Who may read a new file. On Windows, a file always has its folder's rights.
#[derive(Clone, Copy, PartialEq)]
pub enum Readers {
    Owner,
    /// The group may also remove files.
    Group,
}

/// Makes the folder and its parents. A folder that exists keeps its rights.
pub fn create_folder(path: &Path, readers: Readers) -> io::Result<()> {
    if path.is_dir() {
        return Ok(());
    }
    let path = std::path::absolute(path)?;
    if let Some(parent) = path.parent() {
        create_folder(parent, readers)?;
    }
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(&path)?;
    share(&path, readers, 0o070)?;
    sync_name(&path)
}

/// Writes a file that must not exist yet, and syncs it.
pub fn write_new(path: &Path, text: &str, readers: Readers) -> io::Result<()> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path)?;
    let written = share(path, readers, 0o040)
        .and_then(|()| file.write_all(text.as_bytes()))
        .and_then(|()| file.sync_all());
    written.inspect_err(|_| _ = fs::remove_file(path))
}

/// Adds the group's `rights` afterwards, since the umask would take them away at the creation.
#[cfg(unix)]
fn share(path: &Path, readers: Readers, rights: u32) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    if readers == Readers::Owner {
        return Ok(());
    }
    let mode = path.metadata()?.permissions().mode();
    fs::set_permissions(path, fs::Permissions::from_mode(mode | rights))
}

#[cfg(not(unix))]
fn share(_: &Path, _: Readers, _: u32) -> io::Result<()> {
    Ok(())
}

/// Returns once the entry for `path` in its folder is on disk.
#[cfg(not(windows))]
pub fn sync_name(path: &Path) -> io::Result<()> {
    File::open(path.parent().unwrap_or(path))?.sync_all()
}

/// Returns once the entry for `path` in its folder is on disk.
#[cfg(windows)]
pub fn sync_name(path: &Path) -> io::Result<()> {
    use std::os::windows::fs::OpenOptionsExt;
    /// Without this flag, a folder cannot be opened.
    const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
    let flush = |path: &Path| {
        let mut options = File::options();
        options.write(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
        options.open(path)?.sync_all()
    };
    // A network share may refuse to flush a folder. Flushing the file writes its metadata too.
    match flush(path.parent().unwrap_or(path)).or_else(|_| flush(path)) {
        Err(_) if !path.is_file() => Ok(()),
        flushed => flushed,
    }
}
