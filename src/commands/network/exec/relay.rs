//! Passes a program's standard error on, with the time before each line.

use std::io::{self, BufRead, BufReader, PipeReader, Read, Write};
use std::time::Duration;

use tokio::process::Command;
use tokio::sync::oneshot;

use crate::console::stamped;

/// A longer line is passed on in parts.
const LONGEST_LINE: u64 = 64 << 10;
/// Something that the program has left running may hold the pipe open for good.
const LONGEST_WAIT: Duration = Duration::from_millis(200);

pub struct Relay {
    ended: oneshot::Receiver<()>,
}

impl Relay {
    pub fn of(command: &mut Command) -> io::Result<Self> {
        let (reader, writer) = io::pipe()?;
        let (end, ended) = oneshot::channel();
        // This is a thread and no task, since the runtime would wait for a task's blocking read at
        // the end.
        std::thread::Builder::new().spawn(move || {
            pass_on(reader);
            _ = end.send(());
        })?;
        command.stderr(writer);
        Ok(Self { ended })
    }

    /// Waits for the program's last lines, so that they stand before our remark on how it ended.
    pub async fn catch_up(self) {
        _ = tokio::time::timeout(LONGEST_WAIT, self.ended).await;
    }
}

fn pass_on(reader: PipeReader) {
    let mut reader = BufReader::new(reader);
    let mut line = Vec::new();
    while let Ok(1..) = (&mut reader)
        .take(LONGEST_LINE)
        .read_until(b'\n', &mut line)
    {
        let text = String::from_utf8_lossy(&line);
        let text = stamped(text.trim_end_matches(['\r', '\n'])) + "\n";
        _ = io::stderr().write_all(text.as_bytes());
        line.clear();
    }
}
