//! A scripted message server on loopback, for tests only. It stops when it is dropped.

#![allow(dead_code, reason = "each test program uses its own part")]

mod http;
mod state;

use std::io::{BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard, Weak};
use std::thread::{sleep, spawn};
use std::time::{Duration, Instant};

pub use http::{Request, Stream};
use state::{Response, State};

pub const USER: &str = "leitstelle";
pub const PASSWORD: &str = "GEHEIM";

#[derive(Clone)]
pub enum Fault {
    /// Closes the connection without acting.
    Drop,
    /// Acts, and closes the connection without an answer.
    DropAnswer,
    /// Acts, and leaves out the end of the answer.
    CutBody,
    /// Does nothing, until the server stops or a minute is over.
    Hang,
    /// Does nothing, for longer than any test waits, as when a firewall has dropped the request.
    Silence,
    /// Acts after this time.
    Slow(Duration),
    ExpireToken,
    /// Gives this response, without acting.
    Answer(Response),
    /// Answers with this status, header line and body, without acting.
    Raw(u16, &'static str, Vec<u8>),
}

impl Fault {
    pub fn refusal(status: u16, code: u16) -> Self {
        Self::Answer(state::refusal(status, code))
    }

    pub fn page(status: u16) -> Self {
        Self::Answer((status, "<!DOCTYPE html><pre>GEHEIM</pre>".into()))
    }
}

pub struct Server {
    pub address: SocketAddr,
    state: Option<Arc<Mutex<State>>>,
}

impl Server {
    pub fn start() -> Self {
        Self::wrapping(|stream| Box::new(stream))
    }

    pub fn wrapping(wrap: impl Fn(TcpStream) -> Box<dyn Stream> + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let state = Arc::default();
        let shared = Arc::downgrade(&state);
        spawn(move || {
            for stream in listener
                .incoming()
                .flatten()
                .take_while(|_| shared.strong_count() > 0)
            {
                _ = stream.set_nodelay(true);
                _ = stream.set_read_timeout(Some(Duration::from_secs(60)));
                let mut stream = BufReader::new(wrap(stream));
                let shared = shared.clone();
                spawn(move || while serve(&mut stream, &shared).is_some() {});
            }
        });
        Self {
            address,
            state: Some(state),
        }
    }

    pub fn url(&self) -> String {
        format!("http://{}/ucrm/client/v0", self.address)
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.as_ref().unwrap().lock().unwrap()
    }

    pub fn script(&self, path: &'static str, faults: impl IntoIterator<Item = Fault>) {
        self.state()
            .script
            .extend(faults.into_iter().map(|fault| (path, fault)));
    }

    pub fn requests(&self, path: &str) -> Vec<Request> {
        self.state()
            .requests
            .iter()
            .filter(|request| request.path == path)
            .cloned()
            .collect()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.state = None;
        // Wakes the listener, which then ends.
        _ = TcpStream::connect(self.address);
    }
}

/// Answers one request. `None` closes the connection.
fn serve(stream: &mut BufReader<Box<dyn Stream>>, shared: &Weak<Mutex<State>>) -> Option<()> {
    let request = Request::read(stream)?;
    let fault = with(shared, |state| state.fault_for(&request))?;
    let (status, body) = match &fault {
        Some(Fault::Drop) => return None,
        Some(Fault::Hang) => return wait(shared, 60, |_| false).and(None),
        Some(Fault::Silence) => return wait(shared, 600, |_| false).and(None),
        Some(Fault::Slow(time)) => {
            sleep(*time);
            act(&request, shared)?
        }
        Some(Fault::Raw(status, header, body)) => {
            let bytes = http::response(*status, header, body);
            return stream.get_mut().write_all(&bytes).ok();
        }
        Some(Fault::Answer(answer)) => answer.clone(),
        Some(Fault::ExpireToken) => with(shared, |state| {
            state.token = None;
            state.answer(&request)
        })?,
        _ => act(&request, shared)?,
    };
    let bytes = http::response(status, "location: /elsewhere", body.as_bytes());
    let kept = match fault {
        Some(Fault::DropAnswer) => 0,
        Some(Fault::CutBody) => bytes.len() - 2,
        _ => bytes.len(),
    };
    stream
        .get_mut()
        .write_all(&bytes[..kept])
        .and_then(|()| stream.get_mut().flush())
        .ok()?;
    (kept == bytes.len()).then_some(())
}

/// A long poll stays open even if its client has gone, and a restart ends it.
fn act(request: &Request, shared: &Weak<Mutex<State>>) -> Option<Response> {
    let (mut answer, restarts) = with(shared, |state| (state.answer(request), state.restarts))?;
    if request.path != "/messaging/receive" || answer.0 != 204 {
        return Some(answer);
    }
    let opened = with(shared, |state| {
        (state.restarts == restarts).then(|| state.open_polls += 1)
    });
    opened.flatten()?;
    let seconds = request.json()["maxDelay"].as_u64().unwrap_or(30);
    wait(shared, seconds, |state| {
        if state.restarts == restarts {
            answer = state.answer(request);
        }
        state.restarts != restarts || answer.0 != 204
    })?;
    with(shared, |state| {
        (state.restarts == restarts).then(|| state.open_polls -= 1)
    })??;
    Some(answer)
}

fn with<T>(shared: &Weak<Mutex<State>>, work: impl FnOnce(&mut State) -> T) -> Option<T> {
    Some(work(&mut *shared.upgrade()?.lock().ok()?))
}

fn wait(
    shared: &Weak<Mutex<State>>,
    seconds: u64,
    mut is_over: impl FnMut(&mut State) -> bool,
) -> Option<()> {
    let start = Instant::now();
    while start.elapsed().as_secs() < seconds && !with(shared, &mut is_over)? {
        sleep(Duration::from_millis(2));
    }
    Some(())
}
