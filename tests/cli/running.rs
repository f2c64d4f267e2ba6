//! A command that a test watches while it runs. Every wait here has a time limit.

use std::io::Read;
use std::process::Child;
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::Run;

/// Only a fault takes this long, however busy the machine is.
pub const LONG: Duration = Duration::from_secs(120);

#[cfg(feature = "network")]
#[track_caller]
pub fn wait_until(is_so: impl FnMut() -> bool) {
    assert!(comes_within(LONG, is_so), "it did not happen in time");
}

fn comes_within(limit: Duration, mut is_so: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !is_so() {
        if start.elapsed() > limit {
            return false;
        }
        thread::sleep(
            (start.elapsed() / 10).clamp(Duration::from_millis(1), Duration::from_millis(50)),
        );
    }
    true
}

/// It is killed when it is dropped.
pub struct Running {
    child: Child,
    pub stdout: Stream,
    pub stderr: Stream,
}

/// What has come through a pipe so far.
pub struct Stream {
    bytes: Arc<Mutex<Vec<u8>>>,
    reader: JoinHandle<()>,
}

impl Running {
    #[cfg(feature = "network")]
    pub fn start(command: &mut std::process::Command) -> Self {
        Self::of(command.spawn().unwrap())
    }

    pub fn of(mut child: Child) -> Self {
        drop(child.stdin.take());
        Self {
            stdout: Stream::of(child.stdout.take()),
            stderr: Stream::of(child.stderr.take()),
            child,
        }
    }

    /// `name` is such as `TERM`.
    #[cfg(all(feature = "network", unix))]
    pub fn signal(&self, name: &str) {
        let order = format!("kill -{name} {}", self.child.id());
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &order])
                .status()
                .unwrap()
                .success()
        );
    }

    #[track_caller]
    pub fn finish(self) -> Run {
        self.finish_within(LONG)
    }

    #[track_caller]
    pub fn finish_within(mut self, limit: Duration) -> Run {
        let has_ended = comes_within(limit, || {
            let are_closed = self.stdout.reader.is_finished() && self.stderr.reader.is_finished();
            are_closed && self.child.try_wait().unwrap().is_some()
        });
        assert!(
            has_ended,
            "it did not end in time: {}",
            self.stderr.so_far()
        );
        Run {
            status: self.child.wait().unwrap().code().unwrap(),
            stdout: self.stdout.whole(),
            stderr: self.stderr.whole(),
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

impl Stream {
    fn of(pipe: Option<impl Read + Send + 'static>) -> Self {
        let bytes = Arc::new(Mutex::new(Vec::new()));
        let shared = bytes.clone();
        let reader = thread::spawn(move || {
            let Some(mut pipe) = pipe else { return };
            let mut buffer = vec![0; 64 << 10];
            while let Ok(count @ 1..) = pipe.read(&mut buffer) {
                shared.lock().unwrap().extend(&buffer[..count]);
            }
        });
        Self { bytes, reader }
    }

    pub fn so_far(&self) -> String {
        String::from_utf8_lossy(&self.bytes.lock().unwrap()).into_owned()
    }

    fn whole(&self) -> String {
        String::from_utf8(self.bytes.lock().unwrap().clone()).unwrap()
    }

    /// Gives all that has come by then.
    #[cfg(feature = "network")]
    #[track_caller]
    pub fn wait_for(&self, words: &str) -> String {
        let has_come = comes_within(LONG, || self.so_far().contains(words));
        assert!(has_come, "{words:?} did not come: {}", self.so_far());
        self.so_far()
    }
}
