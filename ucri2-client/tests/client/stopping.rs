//! Handlers that fail or hang, and what a stop gives back.

use std::future::pending;
use std::sync::Mutex;
use std::time::Duration;

use tokio::sync::Notify;
use ucri2_client::ucri2_types::Uuid;
use ucri2_client::{Arrival, Error, ErrorKind, Handled, Link};

use crate::server::Fault;
use crate::{RECEIVE, enqueue, incoming, incoming_about, number, setup, soon, until};

const BRIEFLY: Duration = Duration::from_millis(50);

async fn unexpected(why: Error, _: Arrival) -> Handled {
    Err(why.into())
}

#[derive(Clone, Copy, PartialEq)]
enum AtTheStop {
    Running,
    Restarted,
    Failing,
}

#[tokio::test]
async fn a_stop_gives_back_what_the_server_may_not_have() {
    for state in [AtTheStop::Running, AtTheStop::Restarted, AtTheStop::Failing] {
        let (server, client) = setup();
        // The second waits for the first, and so no handler ever sees it.
        enqueue(&server, [incoming(1), incoming(2)]);
        let failed = Notify::new();
        let handler = async |_, _| {
            failed.notify_one();
            Err("the database is away".into())
        };
        let stop = async {
            failed.notified().await;
            match state {
                AtTheStop::Running => {}
                AtTheStop::Restarted => _ = server.state().restart(),
                AtTheStop::Failing => server.script(RECEIVE, vec![Fault::Drop; 50]),
            }
        };
        let ended = soon(client.serve(handler, unexpected).until(stop)).await;
        if state == AtTheStop::Running {
            ended.unwrap();
            continue;
        }
        let error = ended.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::OnlyCopies);
        assert_eq!(error.only_copies().len(), 2);
        for (text, id) in error.only_copies().iter().zip([1, 2]) {
            assert!(text.contains("GEHEIM") && text.contains(&Uuid::from_u128(id).to_string()));
        }
        assert!(!format!("{error:?}").contains("GEHEIM"));
        assert_eq!(client.inbox().only_copies().await, error.only_copies());
    }
}

#[tokio::test]
async fn a_refused_oid_gives_back_what_is_unfinished_too() {
    let (server, client) = setup();
    enqueue(&server, [incoming(1)]);
    let handler = async |_, _| {
        server.script(RECEIVE, vec![Fault::refusal(400, 478); 50]);
        Err("the database is away".into())
    };
    let ended = soon(client.serve(handler, unexpected).until(pending::<()>())).await;
    let error = ended.unwrap_err();
    assert_eq!(
        (error.kind(), error.only_copies().len()),
        (ErrorKind::Refused, 1)
    );
}

#[tokio::test]
async fn a_handler_that_takes_too_long_has_failed_and_makes_room() {
    let (server, client) = setup();
    enqueue(&server, (0..17).map(|id| incoming_about(id, id)));
    let handler = async |_, arrival: Arrival| match (number(&arrival), arrival.attempt()) {
        (..16, 1) => pending().await,
        _ => Ok(()),
    };
    let serving = client.serve(handler, unexpected).handler_timeout(BRIEFLY);
    soon(serving.drain().until(pending::<()>())).await.unwrap();
    assert_eq!(server.state().committed.len(), 17);
}

#[tokio::test]
async fn a_hung_handler_does_not_survive_a_stop_with_a_time_limit() {
    let (server, client) = setup();
    enqueue(&server, [incoming_about(1, 1), incoming_about(2, 2)]);
    let hangs = Notify::new();
    let handler = async |_, arrival: Arrival| {
        if number(&arrival) == 2 {
            hangs.notify_one();
            pending::<()>().await;
        }
        Ok(())
    };
    let serving = client.serve(handler, unexpected).stop_timeout(BRIEFLY);
    soon(serving.until(hangs.notified())).await.unwrap();
    let state = server.state();
    assert_eq!((state.committed.len(), state.queue.len()), (1, 1));
}

#[tokio::test]
async fn an_item_that_keeps_failing_is_parked() {
    let (server, client) = setup();
    enqueue(&server, [incoming(1)]);
    let calls = Mutex::new(Vec::new());
    let note = |kind, arrival: Arrival| calls.lock().unwrap().push((kind, arrival.attempt()));
    let serving = client.serve(
        async |_, arrival| {
            note(None, arrival);
            Err("a bug".into())
        },
        async |why, arrival| {
            note(Some(why.kind()), arrival);
            Ok(())
        },
    );
    soon(serving.park_after(2).drain().until(pending::<()>()))
        .await
        .unwrap();
    let wanted = [(None, 1), (None, 2), (Some(ErrorKind::Unhandled), 3)];
    assert_eq!(*calls.lock().unwrap(), wanted);
    assert!(server.state().queue.is_empty());
}

#[tokio::test]
async fn the_link_names_the_stuck_message_and_the_limit_behind_it() {
    let (server, client) = setup();
    enqueue(&server, [incoming(5)]);
    let mut link = client.link();
    let watching = async {
        let is_named = |link: &Link| {
            let id = Uuid::from_u128(5);
            matches!(link, Link::Stalled { error, message_id, .. }
                if *message_id == Some(id) && error.to_string().contains(&id.to_string()))
        };
        let names_limit = |link: &Link| matches!(link, Link::Stalled { error, .. } if error.to_string().contains("64 MiB"));
        assert!(!names_limit(&link.wait_for(is_named).await.unwrap()));
        let progress = *client.progress().borrow();
        assert!(progress.unfinished == 1 && progress.last_poll.is_some());
        let too_large = Fault::Raw(200, "x-size: too large", vec![b' '; (64 << 20) + 1]);
        server.script(RECEIVE, [too_large]);
        link.wait_for(names_limit).await.map(drop).unwrap();
        until(|| server.state().script.is_empty()).await;
    };
    let serving = client.serve(async |_, _| Err("a bug".into()), unexpected);
    soon(serving.until(watching)).await.unwrap();
}
