use ucri2_client::ErrorKind::NotAuthentic;
use ucri2_client::ucri2_types::signing::PrivateKey;
use ucri2_client::{Client, Delivery};

use crate::server::{Fault, Server};
use crate::{KEY, drain, enqueue, entry, incident, incoming, setup, skip, them, until, with};

const THEIR_ENTRY: &str = "/registry/2.999.20.1";

async fn verdict_on_next(server: &Server, client: &Client) -> &'static str {
    enqueue(server, [incoming(1)]);
    drain(client, |it| it.verdict().as_str()).await[0]
}

#[tokio::test]
async fn a_forgery_is_handed_over_but_takes_a_separate_call_and_shadows_nothing() {
    let (server, client) = setup();
    enqueue(
        &server,
        [with(incoming(1), "signature", "a.b.c"), incoming(1)],
    );
    let note = |it: &Delivery<'_>| {
        assert_eq!(it.unverified_message().unwrap(), incident().into());
        assert_eq!(it.envelope().is_ok(), it.message().is_ok());
        (it.message().err().map(|why| why.kind()), it.is_repeat())
    };
    assert_eq!(
        drain(&client, note).await,
        [(Some(NotAuthentic), false), (None, false)]
    );
}

#[tokio::test]
async fn the_registry_is_fetched_within_the_standard_s_limits() {
    let (server, client) = setup();
    for (seconds, fetches) in [(0, 1), (299, 1), (3_300, 2)] {
        skip(seconds).await;
        assert_eq!(verdict_on_next(&server, &client).await, "verified");
        until(|| server.requests("/registry").len() >= fetches).await;
        assert_eq!(server.requests("/registry").len(), fetches);
    }
    assert!(server.requests(THEIR_ENTRY).is_empty());
}

#[tokio::test]
async fn an_unknown_sender_or_key_is_looked_up_but_not_for_each_message() {
    let (server, client) = setup();
    let other = PrivateKey::generate().unwrap();
    for (key, seconds, wanted, lookups) in [
        (None, 0, "no_key", 1),
        (Some(&other), 0, "no_key", 1),
        (Some(&other), 31, "invalid", 2),
        (Some(&*KEY), 0, "invalid", 2),
        (Some(&*KEY), 301, "verified", 3),
    ] {
        server.state().registry = Vec::from_iter(key.map(|key| entry(them(), key)));
        skip(seconds).await;
        assert_eq!(
            (
                verdict_on_next(&server, &client).await,
                server.requests(THEIR_ENTRY).len()
            ),
            (wanted, lookups)
        );
    }
}

#[tokio::test]
async fn a_failing_registry_or_an_odd_entry_stops_no_delivery() {
    for (failing, wanted) in [
        (&[][..], "verified"),
        (&["/registry"], "verified"),
        (&["/registry", THEIR_ENTRY], "no_key"),
    ] {
        let (server, client) = setup();
        server
            .state()
            .registry
            .insert(0, serde_json::json!({ "id": 7 }));
        for path in failing {
            server.script(path, vec![Fault::refusal(500, 491); 30]);
        }
        assert_eq!(verdict_on_next(&server, &client).await, wanted);
    }
}
