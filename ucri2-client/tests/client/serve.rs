use std::future::pending;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::{Instant, sleep};
use ucri2_client::{Arrival, Client, Error, ErrorKind, Handled, Link};
use ucri2_sandbox::Fault;

use crate::played::played;
use crate::{
    COMMIT, RECEIVE, enqueue, incoming, incoming_about, number, setup, soon, until, us, with,
};

async fn unexpected(why: Error, _: Arrival) -> Handled {
    Err(why.into())
}

#[derive(Default)]
struct Calls(Mutex<Vec<(u128, u32)>>);

impl Calls {
    fn note(&self, arrival: &Arrival) -> (u128, u32) {
        let call = (number(arrival), arrival.attempt());
        self.0.lock().unwrap().push(call);
        call
    }

    fn all(&self) -> Vec<(u128, u32)> {
        self.0.lock().unwrap().clone()
    }
}

#[tokio::test]
async fn a_failing_item_holds_up_only_its_own_exchange_and_every_commit() {
    let (server, client) = setup();
    let calls = Calls::default();
    let start = Instant::now();
    enqueue(
        &server,
        [(1, 7), (2, 7), (3, 8), (3, 8)].map(|(id, about)| incoming_about(id, about)),
    );
    let link = client.link();
    let handler = async |_, arrival: Arrival| match calls.note(&arrival) {
        (1, 1 | 3) => Err("the database is away".into()),
        (1, 2) => panic!("a bug in the handler"),
        (1, _) => {
            assert!(
                matches!(&*link.borrow(), Link::Stalled { error, .. } if error.kind() == ErrorKind::Unhandled)
            );
            assert!(server.requests(COMMIT).is_empty());
            Ok(())
        }
        _ => Ok(()),
    };
    soon(
        client
            .serve(handler, unexpected)
            .drain()
            .until(pending::<()>()),
    )
    .await
    .unwrap();
    assert_eq!(
        calls.all(),
        [(1, 1), (3, 1), (1, 2), (1, 3), (1, 4), (2, 1)]
    );
    assert!(start.elapsed() >= Duration::from_millis(500 + 1_000 + 2_000));
    assert!(server.state().queue.is_empty() && matches!(*link.borrow(), Link::Up));
}

#[tokio::test]
async fn polling_goes_on_beside_a_slow_handler_and_a_stop_lets_it_end() {
    let (server, client) = setup();
    let calls = Calls::default();
    let stopped = Notify::new();
    enqueue(&server, [incoming_about(1, 1)]);
    let handler = async |_, arrival: Arrival| {
        if calls.note(&arrival).0 == 1 {
            stopped.notified().await;
            sleep(Duration::from_millis(100)).await;
        }
        Ok(())
    };
    let stop = async {
        until(|| server.requests(RECEIVE).len() >= 3).await;
        enqueue(&server, [incoming_about(2, 2), incoming_about(3, 1)]);
        until(|| calls.all().len() == 2).await;
        stopped.notify_one();
    };
    soon(client.serve(handler, unexpected).until(stop))
        .await
        .unwrap();
    assert_eq!(
        (calls.all(), server.state().committed.len()),
        (vec![(1, 1), (2, 1)], 2)
    );
    assert_eq!(client.inbox().next().await.unwrap().attempt(), 1);
}

#[tokio::test]
async fn no_more_handlers_run_than_the_limit_and_one_commit_covers_several() {
    let (server, client) = setup();
    enqueue(&server, (0..12).map(|id| incoming_about(id, id)));
    let running = AtomicUsize::new(0);
    let most = AtomicUsize::new(0);
    let together = tokio::sync::Barrier::new(4);
    let handler = async |_, _| {
        most.fetch_max(running.fetch_add(1, SeqCst) + 1, SeqCst);
        together.wait().await;
        running.fetch_sub(1, SeqCst);
        Ok(())
    };
    soon(
        client
            .serve(handler, unexpected)
            .limit(4)
            .drain()
            .until(pending::<()>()),
    )
    .await
    .unwrap();
    assert_eq!((most.into_inner(), server.state().committed.len()), (4, 12));
    assert!(server.requests(COMMIT).len() < 12);
}

#[tokio::test]
async fn what_is_doubtful_has_its_own_handler_and_serving_can_be_spawned() {
    let (server, client) = setup();
    let odd = [
        with(incoming(1), "payload", 7),
        with(incoming(2), "signature", "a.b.c"),
        incoming(2),
    ];
    enqueue(&server, odd);
    let task = tokio::spawn(async move {
        let seen = Mutex::new(Vec::new());
        let note = |kind| {
            seen.lock().unwrap().push(kind);
            Ok(())
        };
        let serving = client.serve(
            async |_, _| note(None),
            async |why, _| note(Some(why.kind())),
        );
        serving
            .limit(1)
            .drain()
            .until(pending::<()>())
            .await
            .unwrap();
        seen.into_inner().unwrap()
    });
    let wanted = [
        Some(ErrorKind::InvalidMessage),
        Some(ErrorKind::NotAuthentic),
        None,
    ];
    assert_eq!(soon(task).await.unwrap(), wanted);
}

#[tokio::test]
async fn it_outlasts_an_outage_and_a_restart_but_not_a_wrong_password() {
    let (server, client) = played([(1, 1)]).await;
    let calls = Calls::default();
    server
        .sandbox
        .cause(Fault::Outage(Duration::from_millis(500)));
    let handler = async |_, arrival: Arrival| {
        if calls.note(&arrival) != (1, 1) {
            return Ok(());
        }
        server.sandbox.cause(Fault::Restart);
        server.enqueue([(2, 1)]).await;
        Err("the answer could not be sent".into())
    };
    let stop = until(|| calls.all().len() == 3);
    soon(client.serve(handler, unexpected).until(stop))
        .await
        .unwrap();
    assert_eq!(
        (calls.all(), server.waiting().await),
        (vec![(1, 1), (1, 2), (2, 1)], 0)
    );

    let stranger = Client::builder(server.sandbox.url(), "sandbox", "falsch", us())
        .build()
        .unwrap();
    let ended = soon(stranger.serve(handler, unexpected).until(pending::<()>())).await;
    assert_eq!(ended.unwrap_err().kind(), ErrorKind::Credentials);
}

#[tokio::test]
async fn a_dropped_serve_gives_its_items_back() {
    let (_server, client) = played([(1, 1)]).await;
    let started = Notify::new();
    let handler = async |_, _| {
        started.notify_one();
        pending().await
    };
    tokio::select! {
        _ = client.serve(handler, unexpected).until(pending::<()>()) => unreachable!(),
        () = started.notified() => {}
    }
    assert_eq!(soon(client.inbox().next()).await.unwrap().attempt(), 2);
}
