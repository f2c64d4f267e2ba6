//! `ucri2 sandbox`.

mod exam;
mod greeting;

use std::fs::{File, OpenOptions};
use std::io::Write;
use std::net::TcpListener;
use std::path::Path;

use tokio::sync::mpsc;
use ucri2_sandbox::{Answer, Config, Event, Sandbox};

use super::network::{block_on, signals::Signals};
use super::{Done, Failure, Status, cannot, read_text};
use crate::arguments::sandbox as arguments;
use crate::console::Console;

const USUAL_PORT: u16 = 8112;
/// The server goes on if nobody reads its lines. Beyond so many, they are left out.
const MAX_WAITING_LINES: usize = 100_000;

pub fn run(options: &arguments::Sandbox, console: &Console) -> Done {
    block_on(async {
        let mut signals = Signals::new()?;
        let (lines, mut waiting) = mpsc::channel(MAX_WAITING_LINES);
        let mut record = options.record.as_deref().map(open_record).transpose()?;
        let started = start(options, move |event| {
            _ = lines.try_send(event.to_string());
            if let Some((file, envelope)) = record.as_mut().zip(event.envelope())
                && let Err(why) = file.write_all(format!("{envelope}\n").as_bytes())
            {
                _ = lines.try_send(format!("This message cannot be recorded: {why}"));
            }
        })?;
        // In an exam, standard output is for the results alone.
        let say = |line: &str| match options.exam {
            Some(_) => console.remark(line),
            // Whoever took the settings may have closed the pipe, and still needs the server.
            None => drop(console.line(line).and_then(|()| console.flush())),
        };
        greeting::lines(&started).iter().for_each(|line| say(line));
        if !options.listen.is_loopback() {
            console.remark(
                "ucri2: warning: other machines can reach this sandbox. It is for tests only, so \
                 send it no real incident, and keep it out of networks that you do not trust",
            );
        }
        let mut exam = std::pin::pin!(async {
            match &options.exam {
                Some(oid) => exam::run(&started.sandbox, oid, options, console).await,
                None => std::future::pending().await,
            }
        });
        loop {
            tokio::select! {
                biased;
                Some(line) = waiting.recv() => say(&line),
                done = &mut exam => return done,
                () = signals.next() => return match options.exam {
                    Some(_) => Err(Failure::Other("the exam was stopped before its end".into())),
                    None => Ok(Status::Fine),
                },
            }
        }
    })
}

struct Started {
    sandbox: Sandbox,
    /// The variables that name a file.
    files: Vec<(&'static str, String)>,
    /// Holds those files, and is removed at the end.
    _folder: tempfile::TempDir,
}

fn start(
    options: &arguments::Sandbox,
    listener: impl FnMut(&Event) + Send + 'static,
) -> Result<Started, Failure> {
    let read = |path: &Path| {
        read_text(path)?
            .parse::<Config>()
            .map_err(|why| cannot("use", path, why))
    };
    let config = options.config.as_deref().map(read).transpose()?;
    let answer = match options.answer {
        arguments::Answer::Accept => Answer::Accept,
        arguments::Answer::Reject => Answer::Reject,
        arguments::Answer::Silent => Answer::Silent,
    };
    let usual = || TcpListener::bind((options.listen, USUAL_PORT)).map_or(0, |_| USUAL_PORT);
    let builder = Sandbox::builder()
        .listen(options.listen)
        .port(options.port.unwrap_or_else(usual));
    let builder = builder.answer(answer, options.delay).on_event(listener);
    let builder = if options.tls { builder.tls() } else { builder };
    let builder = match &options.apps[..] {
        [] => builder,
        apps => builder.apps(apps.iter().copied()),
    };
    let (sandbox, key) = match config {
        Some(config) => (builder.start_with(config)?, None),
        None => builder
            .start()
            .map(|(sandbox, settings)| (sandbox, settings.key.to_pem().ok()))?,
    };
    let folder = tempfile::Builder::new().prefix("ucri2-sandbox-").tempdir();
    let folder = folder.map_err(|why| cannot("write to", &std::env::temp_dir(), why))?;
    let mut files = Vec::new();
    for (variable, name, text) in [
        ("UCRI2_KEY", "key.pem", key.as_deref()),
        ("UCRI2_CA", "certificate.pem", sandbox.certificate()),
    ] {
        if let Some(text) = text {
            let path = folder.path().join(name);
            super::keys::write_secret(&path, text).map_err(|why| cannot("write", &path, why))?;
            files.push((variable, path.display().to_string()));
        }
    }
    Ok(Started {
        sandbox,
        files,
        _folder: folder,
    })
}

fn open_record(path: &Path) -> Result<File, Failure> {
    let file = OpenOptions::new().append(true).create(true).open(path);
    file.map_err(|why| cannot("write", path, why))
}
