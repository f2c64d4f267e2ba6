//! Answering an item, and knowing that it is late.

use std::future::pending;
use std::time::Duration;

use ucri2_client::ucri2_types::{Message, MessageType, Timestamp, Uuid, jiff};
use ucri2_client::{Arrival, Asked, ErrorKind};

use crate::{
    SEND, delivery_status, drain, enqueue, incoming, server_oid, setup, signed, soon, them, us,
    with,
};

fn minute(number: u32) -> Timestamp {
    format!("2026-05-04T12:{number:02}:00Z").parse().unwrap()
}

#[tokio::test]
async fn the_same_decision_is_the_same_request_and_a_changed_one_is_new() {
    let (server, client) = setup();
    enqueue(&server, [incoming(1)]);
    let handler = async |message: Message, arrival: Arrival| {
        let now = minute(arrival.attempt());
        let decision = match arrival.attempt() {
            3 => message.reject(now),
            _ => message.accept(now),
        };
        client.reply(&arrival, &decision.unwrap()).await?;
        match arrival.attempt() {
            4 => Ok(()),
            _ => Err("the database is away".into()),
        }
    };
    let serving = client.serve(handler, async |why, _| Err(why.into()));
    soon(serving.drain().until(pending::<()>())).await.unwrap();
    let [first, again, changed, changed_back] = &server.requests(SEND)[..] else {
        panic!("not four requests")
    };
    assert_eq!(first.json()["destinations"][0], them().as_str());
    assert_eq!(first.body, again.body);
    let ids = [first, changed, changed_back].map(|it| it.json()["messageId"].clone());
    assert!(ids[0] != ids[1] && ids[1] != ids[2] && ids[0] != ids[2]);
}

#[tokio::test]
async fn each_of_several_messages_for_one_item_is_repeated_as_it_was() {
    let (server, client) = setup();
    enqueue(&server, [incoming(1)]);
    let arrival = soon(client.inbox().peek()).await.unwrap().remove(0);
    let note = |text: &str| {
        let kind = "notification_text/1.0/notification"
            .parse::<MessageType>()
            .unwrap();
        let mut data = serde_json::json!(kind.examples()[0]);
        data["notifications"][0]["message"] = text.into();
        kind.parse(&data.to_string()).unwrap()
    };
    for attempt in 1..=2 {
        let acceptance = arrival.message().unwrap().accept(minute(attempt)).unwrap();
        for answer in [acceptance, note("RTW rückt aus"), note("NEF folgt")] {
            client.reply(&arrival, &answer).await.unwrap();
        }
    }
    let bodies = Vec::from_iter(server.requests(SEND).into_iter().map(|it| it.body));
    assert_eq!(bodies[..3], bodies[3..]);
    assert_ne!(bodies[1], bodies[2]);
}

#[tokio::test]
async fn an_answer_leaves_in_the_version_that_asked_and_one_of_another_app_does_not_leave() {
    let (server, client) = setup();
    let old: MessageType = "incident_transfer_police/0.1/incident".parse().unwrap();
    enqueue(&server, [signed(1, &old.examples()[0], &them(), &us())]);
    let arrival = soon(client.inbox().peek()).await.unwrap().remove(0);
    let upgraded = arrival.message().unwrap().upgrade().unwrap();
    let plain = upgraded.convert("incident_transfer/1.0/incident".parse().unwrap());
    let of_other_app = plain.unwrap().message.accept(minute(1)).unwrap();
    client.reply(&arrival, &of_other_app).await.unwrap_err();
    client
        .reply(&arrival, &upgraded.accept(minute(1)).unwrap())
        .await
        .unwrap();
    let [sent] = &server.requests(SEND)[..] else {
        panic!("not one request")
    };
    assert_eq!(sent.json()["payload"]["appVersion"], "0.1");
}

#[tokio::test]
async fn a_forgery_gets_no_reply() {
    let (server, client) = setup();
    enqueue(&server, [with(incoming(1), "signature", "a.b.c")]);
    let arrival = soon(client.inbox().peek()).await.unwrap().remove(0);
    let acceptance = arrival.unverified_message().unwrap().accept(minute(1));
    let failure = client
        .reply(&arrival, &acceptance.unwrap())
        .await
        .unwrap_err();
    assert_eq!(failure.error().kind(), ErrorKind::NotAuthentic);
    assert!(server.requests(SEND).is_empty());
}

#[tokio::test]
async fn what_comes_well_after_its_timeout_is_marked_and_handed_over() {
    let (server, client) = setup();
    let status = signed(
        4,
        &delivery_status(Uuid::nil(), 200),
        &server_oid(&server),
        &us(),
    );
    enqueue(&server, [incoming(1), incoming(2), incoming(3), status]);
    for (item, seconds) in server
        .state()
        .queue
        .iter_mut()
        .zip([0, 3_601, 3_611, 9_000])
    {
        let sent = jiff::Timestamp::now() - Duration::from_secs(seconds);
        item["sentDate"] = sent.to_string().into();
    }
    let late = soon(drain(&client, |it| it.is_late())).await;
    assert_eq!(late, [false, false, true, false]);
}

#[tokio::test]
async fn asking_and_replying_can_be_spawned() {
    let (server, client) = setup();
    enqueue(&server, [incoming(1)]);
    let task = tokio::spawn(async move {
        let arrival = client.inbox().peek().await.unwrap().remove(0);
        let incident = arrival.message().unwrap();
        let acceptance = incident.accept(minute(1)).unwrap();
        client.reply(&arrival, &acceptance).await.unwrap();
        client.ask(&incident, &them(), Duration::from_secs(4)).await
    });
    assert!(matches!(
        soon(task).await.unwrap(),
        Ok(Asked::NoAnswer(None))
    ));
    assert_eq!(server.requests(SEND).len(), 2);
}
