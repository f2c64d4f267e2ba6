//! The client against a live server: a drain, the delay to a handler, and memory in a long run.

#[path = "../tests/support/live.rs"]
mod live;
#[path = "../tests/support/mod.rs"]
mod support;

use std::time::{Duration, Instant};

use ucri2_client::Client;
use ucri2_types::transport::v2_0::Ack;
use ucri2_types::{Message, MessageType};

const ROUND: usize = 1_000;
const ROUNDS: usize = 100;

async fn send(from: &Client, to: &Client, message: &Message) {
    // Without a status in return, so that the sender's queue stays empty.
    let request = from.prepare(message, to.oid()).unwrap().with_ack(Ack::None);
    from.send_request(request).await.unwrap();
}

async fn drain(client: &Client) -> Duration {
    let (start, mut inbox, mut count) = (Instant::now(), client.inbox(), 0);
    while let Some(delivery) = inbox.try_next().await.unwrap() {
        delivery.message().unwrap();
        delivery.finish().await.unwrap();
        count += 1;
    }
    assert_eq!(count, ROUND);
    start.elapsed() / ROUND as u32
}

async fn bare_round_trip(client: &Client) -> Duration {
    let start = Instant::now();
    for _ in 0..100 {
        client.info().await.unwrap();
    }
    start.elapsed() / 100
}

async fn delay(from: &Client, to: &Client, message: &Message) -> Duration {
    let mut inbox = to.inbox();
    let (delivery, start) = tokio::join!(inbox.next(), async {
        // The long poll is open by then, at any point of the server's own rhythm.
        tokio::time::sleep(Duration::from_millis(fastrand::u64(20..120))).await;
        let start = Instant::now();
        send(from, to, message).await;
        start
    });
    let delay = start.elapsed();
    delivery.unwrap().finish().await.unwrap();
    delay
}

fn resident_kilobytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status
        .split_once("VmRSS:")?
        .1
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

fn median(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64()
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    if !live::is_set_up() {
        return println!("client: not measured, since UCRI2_TEST_SERVER is not set");
    }
    let [sender, receiver] = &live::signing(live::on_live_server());
    let kind: MessageType = "incident_transfer_police/1.0/incident".parse().unwrap();
    let message = &kind.examples().pop().unwrap();
    let (mut drains, mut trips, mut memory, mut delays) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        for _ in 0..ROUND {
            send(sender, receiver, message).await;
        }
        // The server queues a message only after it has answered.
        trips.push(bare_round_trip(receiver).await);
        drains.push(drain(receiver).await);
        memory.extend(resident_kilobytes());
    }
    for _ in 0..100 {
        delays.push(delay(sender, receiver, message).await);
    }
    let (drain, trip, longest) = (median(drains), median(trips), delays.iter().max().copied());
    println!(
        "drain: {:.0} messages a second, each {:.2}x a bare round trip",
        1.0 / drain,
        drain / trip
    );
    println!(
        "from send to handler: median {:.0} ms, longest {:.0?}",
        median(delays) * 1e3,
        longest.unwrap_or_default()
    );
    if let (Some(early), Some(late)) = (memory.get(ROUNDS / 10 - 1), memory.last()) {
        println!(
            "resident: {early} kB after 10,000 messages, {late} kB after 100,000, {:.2}x",
            late / early
        );
    }
}
