//! Ways in which `ask` gave a wrong answer, or missed the right one.

use std::future::pending;
use std::sync::Mutex;
use std::time::Duration;

use serde_json::Value;
use tokio::time::sleep;
use ucri2_client::ucri2_types::flow::State;
use ucri2_client::ucri2_types::transport::v2_0::SenderRequest;
use ucri2_client::ucri2_types::{Uuid, jiff};
use ucri2_client::{Asked, Client, Inquiry, Memory};

use crate::ask::decision;
use crate::server::{Fault, Server};
use crate::{
    RECEIVE, SEND, builder, delivery_status, drain, enqueue, incident, incoming, number,
    server_oid, setup, signed, soon, them, until, us, with,
};

const LONG: u64 = 90;

fn decided(id: u128, accepts: bool) -> Value {
    signed(id, &decision(7, accepts), &them(), &us())
}

fn request(client: &Client) -> SenderRequest {
    client.prepare(&incident(), &them()).unwrap()
}

async fn is_sent(server: &Server, times: usize) {
    until(|| server.requests(SEND).len() >= times).await;
}

async fn has_polled_again(server: &Server) {
    let polls = server.requests(RECEIVE).len();
    until(|| server.requests(RECEIVE).len() > polls + 1).await;
}

async fn inquire(client: &Client, request: &SenderRequest, seconds: u64) -> Inquiry {
    let within = Duration::from_secs(seconds);
    soon(client.inquire(request.clone(), within)).await.unwrap()
}

fn answer_of(inquiry: &Inquiry) -> Option<(State, u128)> {
    match &inquiry.outcome {
        Asked::Answered(answer) => Some((answer.state, number(&answer.arrival))),
        _ => None,
    }
}

#[tokio::test]
async fn the_repeat_of_an_earlier_answer_is_none_whether_that_waits_or_is_finished() {
    for is_finished in [false, true] {
        let (server, client) = setup();
        enqueue(&server, [decided(1, true)]);
        if is_finished {
            drain(&client, |_| ()).await;
        }
        let partner = async {
            is_sent(&server, 1).await;
            enqueue(&server, [decided(1, true)]);
            has_polled_again(&server).await;
            enqueue(&server, [decided(2, false)]);
        };
        let request = request(&client);
        let (inquiry, ()) = tokio::join!(inquire(&client, &request, LONG), partner);
        assert_eq!(answer_of(&inquiry), Some((State::Rejected, 2)));
    }
}

#[tokio::test]
async fn an_answer_counts_though_its_server_s_clock_is_behind_and_responses_are_slow() {
    let (server, client) = setup();
    server.state().chaos = Some(Box::new(|| Some(Fault::Slow(Duration::from_millis(600)))));
    let partner = async {
        is_sent(&server, 1).await;
        let mut state = server.state();
        state.enqueue(decided(1, true));
        let behind = jiff::Timestamp::now() - Duration::from_secs(5);
        state.queue.last_mut().unwrap()["sentDate"] = behind.to_string().into();
    };
    let request = request(&client);
    let (inquiry, ()) = tokio::join!(inquire(&client, &request, LONG), partner);
    assert_eq!(answer_of(&inquiry), Some((State::Accepted, 1)));
}

#[tokio::test]
async fn a_poll_that_is_dropped_silently_hides_no_answer() {
    // The poll would time out only after the deadline, or even after the test.
    for seconds in [2, 3_600] {
        let server = crate::server();
        let patient = builder(server.url()).request_timeout(Duration::from_secs(3_600));
        let client = patient.build().unwrap();
        client.info().await.unwrap();
        server.script(RECEIVE, [Fault::Slow(Duration::ZERO), Fault::Silence]);
        let partner = async {
            is_sent(&server, 1).await;
            until(|| server.requests(RECEIVE).len() >= 2).await;
            enqueue(&server, [decided(1, true)]);
        };
        let request = request(&client);
        let (inquiry, ()) = tokio::join!(inquire(&client, &request, seconds), partner);
        assert_eq!(answer_of(&inquiry), Some((State::Accepted, 1)));
    }
}

#[tokio::test]
async fn an_old_answer_behind_a_silent_long_poll_does_not_count() {
    let (server, client) = setup();
    server.script(RECEIVE, [Fault::Slow(Duration::ZERO), Fault::Silence]);
    let serving = client.serve(async |_, _| Ok(()), async |_, _| Ok(()));
    let asking = async {
        until(|| server.requests(RECEIVE).len() == 2).await;
        enqueue(&server, [decided(1, true)]);
        let inquiry = inquire(&client, &request(&client), 3).await;
        assert_eq!(answer_of(&inquiry), None);
        assert_eq!(inquiry.earlier_answer.unwrap().state, State::Accepted);
    };
    serving.until(asking).await.unwrap();
}

#[tokio::test]
async fn it_says_when_it_cannot_see_the_end_of_the_queue() {
    let (server, client) = setup();
    let too_large = Fault::Raw(200, "content-type: application/json", b"[".to_vec());
    let mut is_batch = false;
    enqueue(&server, [incoming(1), incoming(2)]);
    // The whole batch cannot be read, and then its first item can.
    server.script(
        RECEIVE,
        (0..200).map(|_| {
            is_batch = !is_batch;
            if is_batch {
                too_large.clone()
            } else {
                Fault::Slow(Duration::ZERO)
            }
        }),
    );
    let long = inquire(&client, &request(&client), 4).await;
    let words = long.blind_spot.unwrap().to_string();
    assert!(
        words.starts_with("cannot see the end of the queue") && words.contains("10,000 items"),
        "{words}"
    );

    server.state().script.clear();
    server.script(RECEIVE, vec![Fault::refusal(500, 491); 200]);
    let failing = inquire(&client, &request(&client), 4).await;
    assert_eq!(failing.blind_spot.unwrap().status(), Some(500));

    server.state().script.clear();
    let silent = inquire(&client, &request(&client), 4).await;
    assert!(matches!(silent.outcome, Asked::NoAnswer(None)) && silent.blind_spot.is_none());
}

#[tokio::test]
async fn an_old_answer_behind_the_server_s_own_limit_does_not_count() {
    let (server, client) = setup();
    server.state().batch_limit = Some(2);
    enqueue(&server, [incoming(1), incoming(2), decided(3, true)]);
    let receiver = async {
        is_sent(&server, 1).await;
        server.state().queue.drain(..2);
    };
    let request = request(&client);
    let (inquiry, ()) = tokio::join!(inquire(&client, &request, 4), receiver);
    assert!(answer_of(&inquiry).is_none() && inquiry.earlier_answer.is_some());
}

#[tokio::test]
async fn the_same_request_again_keeps_its_id_and_finds_the_answer_to_its_first_try() {
    let (server, client) = setup();
    let mut request = request(&client);
    request.message_id = None;
    enqueue(&server, [decided(1, false)]);
    let first = inquire(&client, &request, 4).await;
    assert_eq!(answer_of(&first), None);
    enqueue(&server, [decided(2, true)]);
    drain(&client, |_| ()).await;
    let again = inquire(&client, &request.with_message_id(first.message_id), LONG).await;
    assert_eq!(answer_of(&again), Some((State::Accepted, 2)));
    let ids = server
        .requests(SEND)
        .into_iter()
        .map(|it| it.json()["messageId"].clone());
    assert_eq!(
        Vec::from_iter(ids),
        [first.message_id; 2].map(|id| id.to_string())
    );
}

#[tokio::test]
async fn an_answer_behind_the_status_of_a_first_try_may_be_to_a_later_request() {
    let (server, client) = setup();
    let request = request(&client);
    let status = delivery_status(request.message_id.unwrap(), 200);
    let status = signed(2, &status, &server_oid(&server), &us());
    enqueue(
        &server,
        [
            decided(1, false),
            status,
            decided(3, true),
            decided(1, false),
        ],
    );
    let inquiry = inquire(&client, &request, 4).await;
    assert_eq!(answer_of(&inquiry), None);
    assert_eq!(number(&inquiry.earlier_answer.unwrap().arrival), 3);
}

#[tokio::test]
async fn an_answer_counts_though_the_confirmation_of_its_request_is_lost() {
    let server = crate::server();
    let hasty = builder(server.url()).send_deadline(Duration::from_secs(6));
    let client = hasty.build().unwrap();
    server.script(SEND, vec![Fault::DropAnswer; 50]);
    let partner = async {
        is_sent(&server, 1).await;
        enqueue(&server, [decided(1, true)]);
    };
    let request = request(&client);
    let (inquiry, ()) = tokio::join!(inquire(&client, &request, LONG), partner);
    assert_eq!(answer_of(&inquiry), Some((State::Accepted, 1)));
}

/// What a receiver in another process has stored.
#[derive(Default)]
struct Store {
    news: Mutex<Vec<String>>,
    earlier: Mutex<Option<Vec<String>>>,
}

impl Memory for &Store {
    fn taken(&mut self) -> Vec<String> {
        std::mem::take(&mut self.news.lock().unwrap())
    }

    fn earlier_answers(&mut self, _: &SenderRequest, known: Vec<String>) -> Vec<String> {
        self.earlier.lock().unwrap().get_or_insert(known).clone()
    }
}

fn item(server: &Server, envelope: Value) -> String {
    let mut state = server.state();
    let item = with(state.enqueue(envelope), "destination", us().as_str());
    state.queue.pop();
    with(item, "sequenceId", 1).to_string()
}

#[tokio::test]
async fn what_another_program_has_taken_is_verified_and_counts() {
    let (server, client) = setup();
    let store = Store::default();
    let old = item(&server, decided(1, true));
    let forged = item(&server, with(decided(2, true), "signature", "a.b.c"));
    let new = item(&server, decided(3, false));
    let request = request(&client).with_message_id(Uuid::from_u128(99));
    *store.news.lock().unwrap() = vec![old.clone()];
    let receiver = async {
        is_sent(&server, 1).await;
        *store.news.lock().unwrap() = vec![old.clone(), forged];
        sleep(Duration::from_millis(300)).await;
        store.news.lock().unwrap().push(new.clone());
        pending().await
    };
    let mut memory = &store;
    let within = Duration::from_secs(LONG);
    let inquiry = tokio::select! {
        inquiry = client.inquire_beside(request.clone(), within, &mut memory) => inquiry,
        never = receiver => never,
    };
    assert_eq!(answer_of(&inquiry.unwrap()), Some((State::Rejected, 3)));

    // The next program has the store, and nothing else.
    *store.news.lock().unwrap() = vec![old, new];
    let next = builder(server.url()).build().unwrap();
    let again = next.inquire_beside(request, within, &mut memory).await;
    assert_eq!(answer_of(&again.unwrap()), Some((State::Rejected, 3)));
}

#[tokio::test]
async fn a_memory_that_uses_up_the_time_does_not_keep_the_request_from_leaving() {
    const WITHIN: Duration = Duration::from_secs(8);
    struct Locked;
    impl Memory for Locked {
        fn taken(&mut self) -> Vec<String> {
            Vec::new()
        }

        fn earlier_answers(&mut self, _: &SenderRequest, known: Vec<String>) -> Vec<String> {
            std::thread::sleep(WITHIN);
            known
        }
    }
    let (server, client) = setup();
    let inquiry = (client.inquire_beside(request(&client), WITHIN, &mut Locked)).await;
    assert!(matches!(inquiry.unwrap().outcome, Asked::NoAnswer(None)));
    assert_eq!(server.requests(SEND).len(), 1);
}
