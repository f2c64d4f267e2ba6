//! What must not stop the client, and what its errors tell.

use std::error::Error as _;
use std::time::Duration;

use tokio::time::{Instant, timeout};
use ucri2_client::{ErrorKind, Link};

use crate::server::Fault;
use crate::{
    RECEIVE, SEND, builder, enqueue, incident, incoming, number, server, setup, skip, soon, them,
    until,
};

#[tokio::test]
async fn a_proxy_s_refusal_of_a_renewal_is_no_wrong_password() {
    let (server, client) = setup();
    client.info().await.unwrap();
    server.state().token = None;
    server.script("/token", [Fault::page(401), Fault::page(403)]);
    enqueue(&server, [incoming(1)]);
    assert_eq!(number(&soon(client.inbox().next()).await.unwrap()), 1);

    server.state().token = None;
    server.script("/token", [Fault::refusal(401, 475)]);
    assert_eq!(
        client.info().await.unwrap_err().kind(),
        ErrorKind::Credentials
    );
}

#[tokio::test]
async fn a_proxy_s_refusal_of_the_first_login_is_tried_again_once_a_minute() {
    let (server, client) = setup();
    server.script("/token", [Fault::page(401), Fault::page(403)]);
    enqueue(&server, [incoming(1)]);
    let mut link = client.link();
    let mut inbox = client.inbox();
    let minutes = async {
        for (logins, status) in [(1, 401), (2, 403)] {
            let is_down = |it: &Link| matches!(it, Link::Down { error, .. } if error.status() == Some(status));
            soon(link.wait_for(is_down)).await.unwrap();
            assert!(client.info().await.unwrap_err().is_transient());
            assert_eq!(server.requests("/token").len(), logins);
            skip(61).await;
        }
    };
    let receiving = timeout(Duration::from_secs(300), inbox.next());
    let (delivery, ()) = tokio::join!(receiving, minutes);
    assert_eq!(number(&delivery.unwrap().unwrap()), 1);
}

#[tokio::test]
async fn the_old_token_serves_while_a_renewal_hangs() {
    let server = server();
    let client = builder(server.url())
        .request_timeout(Duration::from_secs(600))
        .build()
        .unwrap();
    client.info().await.unwrap();
    skip(3_000).await;
    server.script("/token", [Fault::Hang]);
    for _ in 0..3 {
        client.send(&incident(), &them()).await.unwrap();
    }
    assert_eq!(server.requests("/token").len(), 2);
}

#[tokio::test]
async fn a_proxy_s_500_is_retried_and_retry_after_is_honoured_within_the_deadline() {
    let (server, client) = setup();
    let busy = |header| Fault::Raw(503, header, Vec::new());
    server.script(SEND, [Fault::page(500), busy("retry-after: 1")]);
    let start = Instant::now();
    client.send(&incident(), &them()).await.unwrap();
    assert!(start.elapsed() >= Duration::from_secs(1) && server.requests(SEND).len() == 3);

    for header in [
        "retry-after: 60",
        "retry-after: Fri, 01 Jan 2100 00:00:00 GMT",
    ] {
        server.script(SEND, [busy(header)]);
        let failure = client.send(&incident(), &them()).await.unwrap_err();
        assert!(failure.error().is_transient() && failure.error().status() == Some(503));
    }

    server.script(RECEIVE, [busy("retry-after: 1")]);
    let start = Instant::now();
    assert!(client.inbox().try_next().await.unwrap().is_none());
    assert!(start.elapsed() >= Duration::from_secs(1));
}

#[tokio::test]
async fn a_look_does_not_wait_for_another_call_s_long_poll() {
    let (server, client) = setup();
    let mut inbox = client.inbox();
    let waiting = tokio::spawn(async move { number(&inbox.next().await.unwrap()) });
    until(|| server.state().open_polls == 1).await;
    let looks = async {
        assert!(client.inbox().peek().await.unwrap().is_empty());
        assert!(client.inbox().try_next().await.unwrap().is_none());
    };
    // The long poll would go on for twice as long.
    timeout(Duration::from_secs(15), looks).await.unwrap();
    enqueue(&server, [incoming(1)]);
    assert_eq!(soon(waiting).await.unwrap(), 1);
}

#[tokio::test]
async fn a_flood_of_tiny_items_is_refused_by_name() {
    let (server, client) = setup();
    let flood = format!(r#"{{"messages":[{}0]}}"#, "0,".repeat(250_000));
    server.script(RECEIVE, vec![Fault::Answer((200, flood)); 6]);
    let error = client.inbox().try_next().await.unwrap_err();
    assert!(
        error
            .to_string()
            .contains("more items than the limit of 10000"),
        "{error}"
    );
}

#[tokio::test]
async fn a_plain_404_means_an_unknown_participant_unless_the_url_is_wrong() {
    let (server, client) = setup();
    server.script("/token", [Fault::page(404)]);
    assert!(
        client
            .participant(&them())
            .await
            .unwrap_err()
            .to_string()
            .contains("no such endpoint")
    );
    server.script(
        "/registry/2.999.20.1",
        [Fault::Answer((404, String::new()))],
    );
    assert!(client.participant(&them()).await.unwrap().is_none());
}

#[tokio::test]
async fn the_long_poll_can_be_shortened() {
    let server = server();
    let client = builder(server.url())
        .max_delay(Duration::from_secs(7))
        .build()
        .unwrap();
    let mut inbox = client.inbox();
    tokio::select! {
        _ = inbox.next() => unreachable!("nothing was sent"),
        () = until(|| server.state().open_polls == 1) => {}
    }
    assert_eq!(server.requests(RECEIVE)[1].json()["maxDelay"], 7);
}

#[tokio::test]
async fn an_error_has_its_causes_and_none_shows_a_secret() {
    let (server, client) = setup();
    server.script("/info", [Fault::Drop, Fault::refusal(400, 478)]);
    let broken = client.info().await.unwrap_err();
    let causes = Vec::from_iter(std::iter::successors(broken.source(), |&it| it.source()));
    let shown = format!("{causes:?}");
    assert!(!causes.is_empty() && !shown.contains("GEHEIM") && !shown.contains("127.0.0.1"));
    assert!(broken.is_transient() && !client.info().await.unwrap_err().is_transient());

    let mut nowhere = incident();
    nowhere.mission_location.address = None;
    let invalid = client.prepare(&nowhere, &them()).unwrap_err();
    assert_eq!(
        invalid.message_error().unwrap().pointer(),
        "/missionLocation"
    );
    assert!(
        invalid
            .source()
            .unwrap()
            .is::<ucri2_client::ucri2_types::Error>()
    );
}
