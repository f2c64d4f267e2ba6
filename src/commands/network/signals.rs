//! Ctrl-C and SIGTERM, as requests to stop at a safe point.

use crate::commands::Failure;

#[cfg(unix)]
type Listeners = [tokio::signal::unix::Signal; 2];
#[cfg(windows)]
type Listeners = (
    tokio::signal::windows::CtrlC,
    tokio::signal::windows::CtrlBreak,
);

/// Once one exists, these signals no longer end the program by themselves.
pub struct Signals(Listeners);

impl Signals {
    pub fn new() -> Result<Self, Failure> {
        listen().map(Self).map_err(super::cannot_start)
    }

    pub async fn next(&mut self) {
        #[cfg(unix)]
        let [first, second] = &mut self.0;
        #[cfg(windows)]
        let (first, second) = &mut self.0;
        tokio::select! {
            _ = first.recv() => {}
            _ = second.recv() => {}
        }
    }
}

#[cfg(unix)]
fn listen() -> std::io::Result<Listeners> {
    use tokio::signal::unix::{SignalKind, signal};
    Ok([
        signal(SignalKind::interrupt())?,
        signal(SignalKind::terminate())?,
    ])
}

#[cfg(windows)]
fn listen() -> std::io::Result<Listeners> {
    Ok((
        tokio::signal::windows::ctrl_c()?,
        tokio::signal::windows::ctrl_break()?,
    ))
}
