//! Ctrl-C, SIGTERM and SIGHUP, as requests to stop at a safe point.

use std::future::poll_fn;
use std::io;
use std::task::{Context, Poll};

use crate::commands::shared::Failure;

type Listener = Box<dyn FnMut(&mut Context<'_>) -> Poll<Option<()>> + Send>;

/// While this exists, the signals no longer end the program by themselves.
pub struct Signals(Vec<Listener>);

impl Signals {
    pub fn new() -> Result<Self, Failure> {
        let listeners = listen().map_err(|why| format!("cannot listen for signals: {why}"));
        listeners.map(Self).map_err(Failure::Other)
    }

    pub async fn next(&mut self) {
        poll_fn(
            |context| match self.0.iter_mut().any(|it| it(context).is_ready()) {
                true => Poll::Ready(()),
                false => Poll::Pending,
            },
        )
        .await;
    }
}

#[cfg(unix)]
fn listen() -> io::Result<Vec<Listener>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut kinds = vec![SignalKind::interrupt(), SignalKind::terminate()];
    if !is_under_nohup() {
        kinds.push(SignalKind::hangup());
    }
    let listener = |kind| {
        let mut signal = signal(kind)?;
        Ok(Box::new(move |context: &mut Context<'_>| signal.poll_recv(context)) as Listener)
    };
    kinds.into_iter().map(listener).collect()
}

/// Whether SIGHUP is ignored, as `nohup` arranges. Listening for it would undo that. Only Linux
/// lets us find out.
#[cfg(unix)]
fn is_under_nohup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|it| it.strip_prefix("SigIgn:"));
    let ignored = ignored.and_then(|it| u128::from_str_radix(it.trim(), 16).ok());
    ignored.is_some_and(|signals| signals & 1 == 1)
}

#[cfg(windows)]
fn listen() -> io::Result<Vec<Listener>> {
    use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close};
    let mut interrupt = ctrl_c()?;
    let mut pause = ctrl_break()?;
    let mut close = ctrl_close()?;
    Ok(vec![
        Box::new(move |context| interrupt.poll_recv(context)),
        Box::new(move |context| pause.poll_recv(context)),
        Box::new(move |context| close.poll_recv(context)),
    ])
}
