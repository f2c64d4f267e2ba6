//! A thousand messages over TLS, while everything goes wrong.

use std::collections::HashSet;
use std::time::Duration;

use fastrand::Rng;
use tokio::time::timeout;
use ucri2_client::ucri2_types::Uuid;

use crate::server::Fault;
use crate::tls::Tls;
use crate::{incident, number, soon, us};

const MESSAGES: u128 = 1_000;

/// Drops one future in five, at whatever await it has reached.
async fn fickle<T>(rng: &mut Rng, work: impl Future<Output = T>) -> Option<T> {
    let patience = if rng.u8(..5) == 0 {
        rng.u64(..1_500)
    } else {
        500_000
    };
    timeout(Duration::from_micros(patience), work).await.ok()
}

#[tokio::test]
async fn every_message_is_handled_and_none_is_committed_early() {
    let tls = Tls::start();
    let server = &tls.server;
    let sender = tls.client();
    let receiver = tls.client();
    let faults = [
        Fault::Drop,
        Fault::DropAnswer,
        Fault::CutBody,
        Fault::ExpireToken,
        Fault::page(503),
    ];
    let mut rng = Rng::with_seed(112);
    server.state().handled = Some(HashSet::new());
    server.state().chaos = Some(Box::new(move || faults.get(rng.usize(..100)).cloned()));

    let send_all = async {
        let mut rng = Rng::with_seed(110);
        let mut ids = Vec::from_iter(0..MESSAGES);
        let mut has_restarted = false;
        while let Some(id) = ids.pop() {
            let request = sender
                .prepare(&incident(), &us())
                .unwrap()
                .with_message_id(Uuid::from_u128(id));
            while !matches!(
                fickle(&mut rng, sender.send_request(request.clone())).await,
                Some(Ok(_))
            ) {}
            if id < MESSAGES / 2 && !std::mem::replace(&mut has_restarted, true) {
                // What a server loses, only the sender can send again.
                let lost = server.state().restart();
                ids.extend(lost.iter().map(|it| {
                    it["messageId"]
                        .as_str()
                        .unwrap()
                        .parse::<Uuid>()
                        .unwrap()
                        .as_u128()
                }));
            }
        }
    };
    let mut inbox = receiver.inbox();
    let mut finished = HashSet::new();
    let receive_all = async {
        let mut rng = Rng::with_seed(116);
        while finished.len() < MESSAGES as usize {
            let Some(delivery) = fickle(&mut rng, inbox.next()).await.map(Result::unwrap) else {
                continue;
            };
            let id = number(&delivery);
            assert_eq!(delivery.message().unwrap(), incident().into());
            assert_eq!(delivery.is_repeat(), finished.contains(&id));
            // Now and then the handler fails.
            if rng.u8(..250) == 0 {
                continue;
            }
            finished.insert(id);
            server
                .state()
                .handled
                .as_mut()
                .unwrap()
                .insert(Uuid::from_u128(id).to_string());
            assert!(!matches!(
                fickle(&mut rng, delivery.finish()).await,
                Some(Err(_))
            ));
        }
    };
    soon(async { tokio::join!(send_all, receive_all) }).await;

    server.state().chaos = None;
    // Ends a long poll that a cancelled wait may have left open.
    crate::enqueue(
        server,
        [serde_json::json!(
            sender
                .prepare(&incident(), &us())
                .unwrap()
                .with_message_id(Uuid::nil())
        )],
    );
    assert!(
        crate::drain(&receiver, |it| it.is_repeat())
            .await
            .iter()
            .all(|&it| it)
    );
    let state = server.state();
    assert_eq!(
        (&state.misdeeds[..], state.queue.len(), state.restarts),
        (&[][..], 0, 1)
    );
}
