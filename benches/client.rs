//! The client and the sandbox, beside a live server if one is set up. With `-- --memory`, a run
//! of a million messages instead.

#[path = "client/bare.rs"]
mod bare;
#[path = "../tests/support/live.rs"]
mod live;
#[path = "../tests/support/mod.rs"]
mod support;

use std::cell::Cell;
use std::future::pending;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use bare::Bare;
use serde_json::Value;
use support::{A, B, POLICE, full, minimal, parse, with};
use ucri2_client::Client;
use ucri2_types::Uuid;
use ucri2_types::signing::PrivateKey;
use ucri2_types::transport::v2_0::{Ack, SenderRequest};

const ROUND: usize = 1_000;
const ROUNDS: usize = 5;

struct Pair {
    /// It has no key, so that signing is not measured.
    sender: Client,
    receiver: Client,
    requests: Vec<SenderRequest>,
}

impl Pair {
    fn new(sender: Client, key: &PrivateKey, receiver: Client, example: fn(&str) -> Value) -> Self {
        let requests = (0..ROUND).map(|_| {
            let incident = with(
                example(POLICE),
                "/sharedIncidentId",
                Uuid::new_v4().to_string(),
            );
            let request = sender.prepare(&parse(POLICE, &incident).unwrap(), receiver.oid());
            // Without a status in return, so that the sender's queue stays empty.
            let mut request = request.unwrap().with_ack(Ack::None);
            key.sign(&mut request).unwrap();
            request
        });
        Self {
            requests: requests.collect(),
            sender,
            receiver,
        }
    }

    fn of([(sender, key), (receiver, _)]: live::Accounts) -> Self {
        Self::new(
            sender.build().unwrap(),
            &key,
            receiver.build().unwrap(),
            full,
        )
    }

    /// The id is not signed, so a new one makes a new message.
    async fn send(&self, count: usize) -> Duration {
        let start = Instant::now();
        for request in &self.requests[..count] {
            self.sender
                .send_request(request.clone().with_message_id(Uuid::new_v4()))
                .await
                .unwrap();
        }
        start.elapsed()
    }

    async fn drain_inbox(&self) -> Duration {
        let start = Instant::now();
        let mut inbox = self.receiver.inbox();
        let mut count = 0;
        while let Some(delivery) = inbox.try_next().await.unwrap() {
            delivery.message().unwrap();
            delivery.finish().await.unwrap();
            count += 1;
        }
        assert_eq!(count, ROUND);
        start.elapsed()
    }

    async fn drain_serving(&self) -> Duration {
        let start = Instant::now();
        let count = Cell::new(0);
        let handler = async |_, _| {
            count.update(|count| count + 1);
            Ok(())
        };
        let serving = self.receiver.serve(handler, async |why, _| panic!("{why}"));
        serving.drain().until(pending::<()>()).await.unwrap();
        assert_eq!(count.get(), ROUND);
        start.elapsed()
    }

    async fn delays(&self) -> Vec<Duration> {
        let (handled, mut times) = tokio::sync::mpsc::unbounded_channel();
        let mut delays = Vec::new();
        let sending = async {
            for _ in 0..100 {
                // The long poll is open by then, at any point of the server's own rhythm.
                tokio::time::sleep(Duration::from_millis(fastrand::u64(20..120))).await;
                let start = Instant::now();
                self.send(1).await;
                delays.push(times.recv().await.unwrap() - start);
            }
        };
        let serving = self.receiver.serve(
            async |_, _| Ok(handled.send(Instant::now())?),
            async |why, _| panic!("{why}"),
        );
        serving.until(sending).await.unwrap();
        delays
    }

    /// Gives the server's own messages a second with one caller and with four, those with our client, and the delay.
    async fn measure(&self, name: &str, [sender, receiver]: [Bare; 2]) -> [f64; 4] {
        // These come first, or a poll that the client has left open would get one of them too.
        let bare_round = async |callers| {
            let sending = sender.send(&self.requests, callers).await;
            sending + receiver.drain(self.receiver.oid(), ROUND).await
        };
        let mut singles = Vec::new();
        let mut bares = Vec::new();
        for _ in 0..ROUNDS {
            singles.push(bare_round(1).await);
            bares.push(bare_round(4).await);
        }
        let mut sends = Vec::new();
        let mut inboxes = Vec::new();
        let mut servings = Vec::new();
        for _ in 0..ROUNDS {
            sends.push(self.send(ROUND).await);
            inboxes.push(self.drain_inbox().await);
            sends.push(self.send(ROUND).await);
            servings.push(self.drain_serving().await);
        }
        let [send, inbox, serving, single, bare, delay] = [
            sends,
            inboxes,
            servings,
            singles,
            bares,
            self.delays().await,
        ]
        .map(median);
        let rate = |seconds| ROUND as f64 / seconds;
        println!(
            "{name}: serve drains {:.0} a second, {:.2}x the Inbox loop's {:.0}",
            rate(serving),
            inbox / serving,
            rate(inbox)
        );
        println!(
            "{name}: {:.0} a second are sent and drained by one bare caller, {:.0} by four, and \
             {:.0} by the client; from send to handler takes {:.2} ms",
            rate(single),
            rate(bare),
            rate(send + serving),
            delay * 1e3
        );
        [rate(single), rate(bare), rate(send + serving), delay]
    }
}

fn median(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64()
}

/// `ucri2 sandbox` in a process of its own.
struct Spawned {
    child: Child,
    greeting: Vec<String>,
    _folder: tempfile::TempDir,
}

impl Spawned {
    fn new() -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ucri2"));
        let folder = tempfile::tempdir().unwrap();
        command
            .args(["sandbox", "--port", "0"])
            .env("TMPDIR", folder.path());
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap())
            .lines()
            .map(Result::unwrap);
        let greeting = lines
            .take_while(|line| !line.contains("It is ready"))
            .collect();
        Self {
            child,
            greeting,
            _folder: folder,
        }
    }

    fn setting(&self, name: &str) -> &str {
        let start = format!("export UCRI2_{name}=");
        self.greeting
            .iter()
            .find_map(|line| line.strip_prefix(&start))
            .unwrap()
    }
}

impl Drop for Spawned {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

fn resident(process: u32) -> String {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
    line.unwrap_or("unknown").trim().to_owned()
}

async fn measure_memory() {
    let sandbox = Spawned::new();
    let [url, user, password, oid, key] =
        ["SERVER", "USER", "PASSWORD", "OID", "KEY"].map(|it| sandbox.setting(it));
    let client = Client::builder(url, user, password, oid.parse().unwrap())
        .build()
        .unwrap();
    let key = std::fs::read_to_string(key).unwrap().parse().unwrap();
    let pair = Pair::new(client.clone(), &key, client, minimal);
    for round in 1..=1_000 {
        pair.send(ROUND).await;
        pair.drain_serving().await;
        if [1, 10, 20, 50].contains(&round) || round % 100 == 0 {
            let [ours, theirs] = [std::process::id(), sandbox.child.id()].map(resident);
            println!(
                "resident after {} messages: the client {ours}, the sandbox {theirs}",
                round * ROUND
            );
        }
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    if std::env::args().any(|it| it == "--memory") {
        return measure_memory().await;
    }
    let starts = Vec::from_iter((0..30).map(|_| {
        let start = Instant::now();
        let _sandbox = Spawned::new();
        start.elapsed()
    }));
    let longest = starts.iter().max().copied().unwrap_or_default();
    println!(
        "ucri2 sandbox is ready after {:.0} ms in the median, and {longest:.0?} at most",
        median(starts) * 1e3
    );
    let (sandbox, accounts) = live::on_sandbox();
    let bares = [
        Bare::new(&sandbox.url(), A, "p").await,
        Bare::new(&sandbox.url(), B, "p").await,
    ];
    let ours = Pair::of(accounts).measure("sandbox", bares).await;
    if !live::is_set_up() {
        return println!("live server: not measured, since UCRI2_TEST_SERVER is not set");
    }
    let pair = Pair::of(live::on_live_server());
    let bares = [
        Bare::on_live_server("A").await,
        Bare::on_live_server("B").await,
    ];
    let theirs = pair.measure("live server", bares).await;
    let [single, bare, with_client, delay] = [0, 1, 2, 3].map(|index| ours[index] / theirs[index]);
    println!(
        "the sandbox has {single:.2}x its messages a second with one caller, {bare:.2}x with four, \
         {with_client:.2}x with the client's own work, and {delay:.3}x its delay"
    );
}
