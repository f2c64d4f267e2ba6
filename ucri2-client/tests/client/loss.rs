//! Ways in which a message was lost or hidden.

use std::task::{Context, Waker};
use std::time::Duration;

use ucri2_client::ucri2_types::Uuid;
use ucri2_client::{ErrorKind, Link};

use crate::played::{Played, played};
use crate::server::Fault;
use crate::{COMMIT, drain, enqueue, incoming, number, setup, skip, soon, with};

#[tokio::test]
async fn another_incident_under_a_used_id_is_new_and_marked() {
    let (_server, client) = played([7, 7, 8, 8].map(|about| (1, about))).await;
    assert_eq!(
        drain(&client, |it| (it.is_repeat(), it.reuses_id())).await,
        [(false, false), (true, false), (false, true), (true, false)]
    );
}

#[tokio::test]
async fn a_number_held_through_a_restart_takes_nothing_along() {
    let (server, client) = played([(1, 1), (2, 2)]).await;
    let mut inbox = client.inbox();
    inbox.next().await.unwrap().finish().await.unwrap();
    let held = inbox.next().await.unwrap();
    server.sandbox.cause(ucri2_sandbox::Fault::Restart);
    server.enqueue([(3, 3), (4, 4)]).await;
    assert_eq!(server.waiting().await, 2);
    skip(1).await;
    held.finish().await.unwrap();
    assert_eq!(server.waiting().await, 2);
    assert_eq!(drain(&client, |it| number(it)).await, [3, 4]);
}

#[tokio::test]
async fn everything_comes_once_while_every_commit_fails_and_the_link_shows_it() {
    let (server, client) = setup();
    let template = incoming(0);
    let with_id = |id| {
        with(
            template.clone(),
            "messageId",
            Uuid::from_u128(id).to_string(),
        )
    };
    enqueue(&server, (0..230).map(with_id));
    server.script(COMMIT, vec![Fault::refusal(500, 491); 500]);
    let mut inbox = client.inbox();
    let mut link = client.link();
    for wanted in 0..230 {
        let delivery = soon(inbox.next()).await.unwrap();
        assert_eq!(number(&delivery), wanted);
        delivery.finish().await.unwrap();
    }
    assert!(matches!(&*link.borrow(), Link::Stalled { error, .. } if error.status() == Some(500)));
    let error = soon(inbox.try_next()).await.unwrap_err();
    assert!(error.kind() == ErrorKind::ServerFault && error.to_string().contains("cannot commit"));

    server.state().script.clear();
    soon(link.wait_for(|link| matches!(link, Link::Up)))
        .await
        .unwrap();
    assert!(server.state().queue.is_empty());
}

#[tokio::test]
async fn attempts_are_counted_and_a_cancelled_wait_is_none() {
    let (_server, client) = played([(1, 1)]).await;
    let mut inbox = client.inbox();
    for attempt in 1..=3 {
        // The item is handed to this wait, which is dropped before it looks again.
        let mut cancelled = Box::pin(inbox.next());
        let mut context = Context::from_waker(Waker::noop());
        assert!(cancelled.as_mut().poll(&mut context).is_pending());
        tokio::time::sleep(Duration::from_millis(600)).await;
        drop(cancelled);
        assert_eq!(inbox.next().await.unwrap().attempt(), attempt);
    }
    let is_stuck = |link: &Link| matches!(link, Link::Stalled { error, .. } if error.kind() == ErrorKind::Unhandled);
    soon(client.link().wait_for(is_stuck)).await.unwrap();
}

#[test]
fn a_client_outlives_the_runtime_that_it_first_ran_on() {
    let server = Played::start();
    let client = server.client();
    for is_repeat in [false, true] {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build();
        let seen = runtime.unwrap().block_on(async {
            server.enqueue([(1, 1)]).await;
            drain(&client, |it| it.is_repeat()).await
        });
        assert_eq!(seen, [is_repeat]);
    }
}
