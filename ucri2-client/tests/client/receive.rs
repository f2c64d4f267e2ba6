use std::time::Duration;

use tokio::time::timeout;
use ucri2_client::{ErrorKind, Link};

use crate::server::{Fault, Server};
use crate::{COMMIT, RECEIVE, drain, enqueue, incoming, number, setup, skip, soon, with};

fn commits(server: &Server) -> Vec<i64> {
    server
        .requests(COMMIT)
        .iter()
        .map(|it| it.json()["sequenceId"].as_i64().unwrap())
        .collect()
}

#[tokio::test]
async fn only_finishing_commits_and_what_is_dropped_comes_again_unmarked() {
    let (server, client) = setup();
    enqueue(&server, [1, 2, 1].map(incoming));
    assert_eq!(client.inbox().peek().await.unwrap().len(), 3);
    drop(client.inbox().next().await.unwrap());
    assert!(commits(&server).is_empty());
    let seen = drain(&client, |it| (number(it), it.is_repeat())).await;
    assert_eq!(
        (seen, commits(&server)),
        (vec![(1, false), (2, false), (1, true)], vec![1, 2, 3])
    );
}

#[tokio::test]
async fn a_number_that_a_sender_has_set_takes_nothing_along() {
    let (server, client) = setup();
    enqueue(&server, [with(incoming(0), "sequenceId", 777)]);
    enqueue(
        &server,
        (1..150).map(|id| {
            with(
                incoming(0),
                "messageId",
                ucri2_client::ucri2_types::Uuid::from_u128(id).to_string(),
            )
        }),
    );
    // Another program's look has given every item its number.
    crate::builder(server.url())
        .build()
        .unwrap()
        .inbox()
        .peek()
        .await
        .unwrap();
    assert_eq!(
        drain(&client, |it| number(it)).await,
        Vec::from_iter(0..150)
    );
    assert_eq!(commits(&server).iter().position(|&it| it == 777), Some(148));
}

#[tokio::test]
async fn unreadable_items_are_handed_over_and_committed() {
    let (server, client) = setup();
    let odd = [
        with(incoming(1), "payload", 7),
        with(incoming(2), "description", "HALF_EMOJI"),
    ];
    enqueue(&server, odd);
    let seen = drain(&client, |it| {
        (
            it.message().err().map(|why| why.kind()),
            it.text().contains(r"\ud83d"),
        )
    })
    .await;
    assert_eq!(
        seen,
        [(Some(ErrorKind::InvalidMessage), false), (None, true)]
    );
    assert!(server.state().queue.is_empty());
}

#[tokio::test]
async fn an_item_that_cannot_be_committed_comes_once_and_blocks_nothing() {
    let (server, client) = setup();
    enqueue(&server, [with(incoming(1), "sequenceId", "x"), incoming(2)]);
    let mut inbox = client.inbox();
    for is_readable in [false, true] {
        let delivery = inbox.try_next().await.unwrap().unwrap();
        assert_eq!(delivery.message().is_ok(), is_readable);
        delivery.finish().await.unwrap();
    }
    assert!(
        inbox
            .try_next()
            .await
            .unwrap_err()
            .to_string()
            .contains("cannot be committed")
    );
    assert_eq!(server.state().committed.len(), 1);
}

#[tokio::test]
async fn polling_outlasts_an_outage_which_the_link_shows() {
    let (server, client) = setup();
    server.script(RECEIVE, [Fault::Drop, Fault::page(502), Fault::page(404)]);
    let mut inbox = client.inbox();
    let mut link = client.link();
    let (delivery, ()) = tokio::join!(soon(inbox.next()), async {
        soon(link.wait_for(|link| matches!(link, Link::Down { .. })))
            .await
            .unwrap();
        soon(link.wait_for(|link| matches!(link, Link::Up)))
            .await
            .unwrap();
        enqueue(&server, [incoming(1)]);
    });
    assert_eq!(number(&delivery.unwrap()), 1);
    assert_eq!(
        server.requests(RECEIVE).last().unwrap().json()["maxDelay"],
        30
    );
}

#[tokio::test]
async fn a_forbidden_oid_ends_the_wait() {
    let (server, client) = setup();
    server.script(RECEIVE, [Fault::refusal(400, 478)]);
    assert_eq!(
        soon(client.inbox().next()).await.unwrap_err().kind(),
        ErrorKind::Refused
    );
}

#[tokio::test]
async fn a_failed_commit_is_made_up_without_a_second_delivery() {
    let (server, client) = setup();
    enqueue(&server, [1, 2].map(incoming));
    server.script(COMMIT, [Fault::Drop]);
    assert_eq!(drain(&client, |it| number(it)).await, [1, 2]);
    assert_eq!(
        (commits(&server), server.state().queue.len()),
        (vec![1, 2], 0)
    );
}

#[tokio::test]
async fn after_a_restart_no_old_number_is_committed_and_no_fetched_item_is_lost() {
    let (server, client) = setup();
    enqueue(&server, [1, 2, 3].map(incoming));
    client.inbox().next().await.unwrap().finish().await.unwrap();
    server.state().restart();
    enqueue(&server, [4, 5].map(incoming));
    // The handler has been slow, so the server is polled before the batch goes on.
    skip(25).await;
    assert_eq!(drain(&client, |it| number(it)).await, [2, 3, 4, 5]);
    assert_eq!(commits(&server), [1, 1, 2]);
}

#[tokio::test]
async fn a_cancelled_wait_keeps_its_one_poll() {
    let (server, client) = setup();
    let mut inbox = client.inbox();
    assert!(inbox.try_next().await.unwrap().is_none());
    for _ in 0..20 {
        assert!(
            timeout(Duration::from_millis(5), inbox.next())
                .await
                .is_err()
        );
    }
    enqueue(&server, [incoming(1)]);
    let task = tokio::spawn(async move { inbox.next().await?.finish().await });
    soon(task).await.unwrap().unwrap();
    assert_eq!(
        (server.requests(RECEIVE).len(), commits(&server)),
        (2, vec![1])
    );
}
