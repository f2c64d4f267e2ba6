use ucri2_client::{Client, ErrorKind};

use crate::server::{Fault, USER};
use crate::{SEND, incident, server, setup, skip, them, us};

#[tokio::test]
async fn one_token_serves_until_shortly_before_it_expires() {
    let (server, client) = setup();
    let (first, second) = tokio::join!(client.info(), client.registry());
    assert!(first.is_ok() && second.is_ok());
    for (seconds, tokens) in [(2_700, 1), (300, 2)] {
        skip(seconds).await;
        client.info().await.unwrap();
        assert_eq!(server.requests("/token").len(), tokens);
    }
}

#[tokio::test]
async fn a_token_that_still_holds_outlives_a_failed_renewal() {
    let (server, client) = setup();
    client.info().await.unwrap();
    skip(3_000).await;
    server.script("/token", [Fault::page(503)]);
    client.info().await.unwrap();
    assert_eq!(server.requests("/token").len(), 2);
}

#[tokio::test]
async fn only_http_401_renews_it_whatever_the_code() {
    let (server, client) = setup();
    for status in [400, 404, 405, 413] {
        server.script("/info", [Fault::refusal(status, 475)]);
        assert_eq!(client.info().await.unwrap_err().status(), Some(status));
    }
    assert_eq!(server.requests("/token").len(), 1);
    server.script("/info", [Fault::ExpireToken]);
    client.info().await.unwrap();
    assert_eq!(server.requests("/token").len(), 2);
}

#[tokio::test]
async fn a_wrong_password_is_tried_once() {
    let server = server();
    let client = Client::builder(server.url(), USER, "falsch", us())
        .build()
        .unwrap();
    let failure = client.send(&incident(), &them()).await.unwrap_err();
    assert_eq!(
        (failure.error().kind(), failure.may_have_been_queued()),
        (ErrorKind::Credentials, false)
    );
    assert_eq!(
        client.inbox().next().await.unwrap_err().kind(),
        ErrorKind::Credentials
    );
    assert_eq!(
        (server.requests("/token").len(), server.requests(SEND).len()),
        (1, 0)
    );
}
