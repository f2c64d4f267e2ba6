//! What must not be trusted, and when a change of keys shows.

use ucri2_client::ucri2_types::signing::{Flaw, PrivateKey, Verdict};
use ucri2_client::ucri2_types::{ErrorKind as Rule, Uuid};
use ucri2_client::{Client, ErrorKind};

use crate::server::{Fault, Server};
use crate::{
    KEY, RECEIVE, SEND, delivery_status, drain, enqueue, entry, incident, incoming, server_oid,
    setup, signed, skip, them, us, with,
};

async fn verdict_on_next(server: &Server, client: &Client) -> &'static str {
    enqueue(server, [incoming(1)]);
    drain(client, |it| it.verdict().as_str()).await[0]
}

#[tokio::test]
async fn an_item_for_another_centre_is_untrusted() {
    let (server, client) = setup();
    let other = "2.999.30.1".parse().unwrap();
    let mut item = server
        .state()
        .enqueue(signed(1, &incident().into(), &them(), &other));
    item = with(with(item, "destination", other.as_str()), "sequenceId", 1);
    let batch = serde_json::json!({ "messages": [item], "maxMessages": 1 });
    server.script(RECEIVE, [Fault::Answer((200, batch.to_string()))]);
    let seen = drain(&client, |it| {
        (it.verdict(), it.message().unwrap_err().kind())
    })
    .await;
    assert_eq!(
        seen,
        [(
            Verdict::Invalid(Flaw::WrongDestination),
            ErrorKind::NotAuthentic
        )]
    );
}

#[tokio::test]
async fn only_a_server_reports_on_delivery() {
    let (server, client) = setup();
    let status = delivery_status(Uuid::nil(), 502);
    enqueue(
        &server,
        [them(), server_oid(&server)].map(|from| signed(1, &status, &from, &us())),
    );
    assert_eq!(
        drain(&client, |it| it.message().is_ok()).await,
        [false, true]
    );

    let failure = client.send(&status, &them()).await.unwrap_err();
    assert_eq!(
        failure.error().message_error().unwrap().kind(),
        Rule::ForbiddenApp
    );
    assert!(server.requests(SEND).is_empty());
}

#[tokio::test]
async fn a_new_key_is_found_within_half_a_minute_even_for_a_held_item() {
    let (server, client) = setup();
    server.state().registry = vec![entry(them(), &PrivateKey::generate().unwrap())];
    enqueue(&server, [incoming(1)]);
    let look = async || client.inbox().peek().await.unwrap().remove(0);
    let first = look().await;
    server.state().registry = vec![entry(them(), &KEY)];
    let second = look().await;
    assert_eq!(second.verdict(), Verdict::Invalid(Flaw::WrongKey));
    assert!(
        std::ptr::eq(first.text(), second.text()),
        "it is not read again"
    );
    skip(30).await;
    assert!(look().await.message().is_ok());
}

#[tokio::test]
async fn a_removed_sender_is_dropped_after_an_hour_or_on_demand_though_the_full_fetch_fails() {
    for is_forced in [false, true] {
        let (server, client) = setup();
        assert_eq!(verdict_on_next(&server, &client).await, "verified");
        server.state().registry.clear();
        server.script("/registry", vec![Fault::refusal(500, 491); 20]);
        skip(3_000).await;
        assert_eq!(verdict_on_next(&server, &client).await, "verified");
        match is_forced {
            true => assert!(client.refresh_registry().await.is_err()),
            false => skip(600).await,
        }
        assert_eq!(verdict_on_next(&server, &client).await, "no_key");
    }
}
