//! `ucri2 sandbox`. Ctrl-C, SIGTERM and SIGHUP each stop it, and its temporary files are then
//! removed.

mod env_file;
mod exam;
mod greeting;
mod start;

use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use tokio::sync::{Semaphore, mpsc};

use super::network::{block_on, signals::Signals};
use super::{Done, Failure, Status, cannot};
use crate::arguments::sandbox as arguments;
use crate::console::Console;

/// The server must not wait for a reader of its log. Once so many bytes are unread, further lines
/// are dropped.
const MAX_WAITING_BYTES: usize = 16 << 20;

pub fn run(options: &arguments::Sandbox, console: &Console) -> Done {
    block_on(async {
        let mut signals = Signals::new()?;
        let (lines, mut waiting) = mpsc::unbounded_channel();
        let room = Arc::new(Semaphore::new(MAX_WAITING_BYTES));
        let tell = move |line: String| {
            let size = u32::try_from(line.len()).unwrap_or(u32::MAX);
            if let Ok(place) = room.clone().try_acquire_many_owned(size) {
                _ = lines.send((line, place));
            }
        };
        let mut record = options.record.as_deref().map(open_record).transpose()?;
        let started = start::start(options, move |event| {
            tell(event.to_string());
            if let Some((file, envelope)) = record.as_mut().zip(event.envelope())
                && let Err(why) = file.write_all(format!("{envelope}\n").as_bytes())
            {
                tell(format!("This message cannot be recorded: {why}"));
            }
        })?;
        // In an exam, standard output is for the results alone.
        let say = |line: &str| match options.exam {
            Some(_) => console.remark(line),
            // Whoever took the settings may have closed the pipe, and still needs the server.
            None => drop(console.line(line).and_then(|()| console.flush())),
        };
        greeting::lines(&started, options.token.is_some())
            .iter()
            .for_each(|line| say(line));
        if !options.listen.is_loopback() {
            console.remark(
                "ucri2: warning: other machines can reach this sandbox. It is for tests only, so \
                 send it no real incident, and keep it out of networks that you do not trust",
            );
        }
        let mut work = std::pin::pin!(async {
            let Some(oid) = &options.exam else {
                signals.next().await;
                return Ok(Status::Fine);
            };
            exam::run(&started.sandbox, oid, options, console, signals.next()).await
        });
        loop {
            tokio::select! {
                biased;
                Some((line, _place)) = waiting.recv() => say(&line),
                done = &mut work => return done,
            }
        }
    })
}

fn open_record(path: &Path) -> Result<File, Failure> {
    let file = OpenOptions::new().append(true).create(true).open(path);
    file.map_err(|why| cannot("write", path, why))
}
