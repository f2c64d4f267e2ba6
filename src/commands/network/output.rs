//! Standard output as the only store of committed items.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use crate::console::Console;

pub struct Output {
    /// This is standard output, if that is a regular file.
    file: Option<File>,
    /// The file had this length after our last line.
    known_length: u64,
}

impl Output {
    pub fn new() -> io::Result<Self> {
        #[cfg(not(windows))]
        let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?;
        #[cfg(windows)]
        let handle =
            std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned()?;
        let file = Some(File::from(handle)).filter(|it| it.metadata().is_ok_and(|it| it.is_file()));
        Ok(Self {
            file,
            known_length: 0,
        })
    }

    pub fn is_file(&self) -> bool {
        self.file.is_some()
    }

    /// Writes a line of its own, and makes sure that it has left the program and is on disk.
    pub fn keep(&mut self, json: &str, console: &Console) -> io::Result<()> {
        if let Some(file) = &self.file
            && ![0, self.known_length].contains(&file.metadata()?.len())
            && last_byte() != Some(b'\n')
        {
            console.verbatim("")?;
        }
        console.json(json)?;
        console.flush()?;
        if let Some(file) = &self.file {
            file.sync_data()?;
            self.known_length = file.metadata()?.len();
        }
        Ok(())
    }
}

/// Reads the last byte of standard output by opening it again, since it is open for writing only.
/// Where that fails, the caller writes an empty line to be safe.
fn last_byte() -> Option<u8> {
    let mut file = File::open("/proc/self/fd/1").ok()?;
    let mut byte = [0];
    file.seek(SeekFrom::End(-1)).ok()?;
    file.read_exact(&mut byte).ok().map(|()| byte[0])
}
