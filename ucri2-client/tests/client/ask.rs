use std::time::Duration;

use serde_json::Value;
use ucri2_client::ucri2_types::flow::{DeliveryOutcome, State};
use ucri2_client::ucri2_types::{Message, Uuid};
use ucri2_client::{Asked, Client, ErrorKind};

use crate::server::Server;
use crate::{
    COMMIT, SEND, delivery_status, drain, enqueue, incident, incident_about, number, server_oid,
    setup, signed, them, until, us, with,
};

pub fn decision(about: u128, accepts: bool) -> Message {
    let incident = incident_about(about);
    let at = "2026-05-04T12:01:00Z".parse().unwrap();
    if accepts {
        incident.accept(at)
    } else {
        incident.reject(at)
    }
    .into()
}

/// Asks, and once the request has arrived queues what `reply` makes of its id.
async fn ask(
    server: &Server,
    client: &Client,
    seconds: u64,
    reply: impl FnOnce(&str) -> Vec<Value>,
) -> Asked {
    let incident = incident();
    let them = them();
    let before = server.requests(SEND).len();
    let (asked, ()) = tokio::join!(
        client.ask(&incident, &them, Duration::from_secs(seconds)),
        async {
            until(|| server.requests(SEND).len() > before).await;
            let request = server.requests(SEND)[before].json();
            enqueue(server, reply(request["messageId"].as_str().unwrap()));
        }
    );
    asked.unwrap()
}

#[tokio::test]
async fn only_a_trusted_new_answer_from_the_destination_counts_and_nothing_is_taken() {
    let (server, client) = setup();
    enqueue(&server, [signed(1, &decision(7, true), &them(), &us())]);
    let asked = ask(&server, &client, 90, |id| {
        vec![
            with(
                signed(2, &decision(7, true), &them(), &us()),
                "signature",
                "a.b.c",
            ),
            signed(3, &decision(7, true), &us(), &us()),
            signed(4, &decision(8, true), &them(), &us()),
            signed(5, &delivery_status(id, 502), &them(), &us()),
            signed(6, &decision(7, false), &them(), &us()),
        ]
    });
    let Asked::Answered(answer) = asked.await else {
        panic!("no answer")
    };
    assert_eq!(
        (answer.state, number(&answer.arrival)),
        (State::Rejected, 6)
    );
    assert_eq!(answer.message, decision(7, false));
    assert!(server.requests(COMMIT).is_empty());
    assert_eq!(drain(&client, |it| number(it)).await, [1, 2, 3, 4, 5, 6]);
}

#[tokio::test]
async fn a_refusal_ends_the_wait_and_a_timeout_does_not() {
    let (server, client) = setup();
    let reporter = server_oid(&server);
    let report = |about: &str, code| {
        signed(
            code as u128,
            &delivery_status(about, code),
            &reporter,
            &us(),
        )
    };
    let refused = ask(&server, &client, 90, |id| vec![report(id, 502)]).await;
    assert!(matches!(refused, Asked::NotDelivered(it) if it.outcome == DeliveryOutcome::Refused));
    let other = Uuid::nil().to_string();
    let silent = ask(&server, &client, 3, |id| {
        vec![report(id, 504), report(id, 200), report(&other, 502)]
    });
    assert!(
        matches!(silent.await, Asked::NoAnswer(Some(it)) if it.outcome == DeliveryOutcome::Delivered)
    );
    let envelopes = server.requests(SEND).into_iter().map(|it| it.json());
    let settings = Vec::from_iter(envelopes.map(|it| format!("{} {}", it["timeout"], it["ack"])));
    assert_eq!(settings, [r#"90 "ALL""#, r#"10 "ALL""#]);
}

#[tokio::test]
async fn the_answer_reaches_both_ask_and_serve() {
    let (server, client) = setup();
    let handled = std::sync::Mutex::new(Vec::new());
    let handler = async |message, _| {
        handled.lock().unwrap().push(message);
        Ok(())
    };
    let stop = async {
        let asked = ask(&server, &client, 90, |_| {
            vec![signed(1, &decision(7, true), &them(), &us())]
        });
        assert!(matches!(asked.await, Asked::Answered(it) if it.state == State::Accepted));
        until(|| server.state().committed.len() == 1).await;
    };
    client
        .serve(handler, async |why, _| Err(why.into()))
        .until(stop)
        .await
        .unwrap();
    assert_eq!(*handled.lock().unwrap(), [decision(7, true)]);
}

#[tokio::test]
async fn what_takes_no_answer_is_not_sent() {
    let (server, client) = setup();
    let failure = client
        .ask(&decision(7, true), &them(), Duration::MAX)
        .await
        .unwrap_err();
    assert_eq!(failure.error().kind(), ErrorKind::InvalidMessage);
    assert!(server.state().requests.is_empty());
}
