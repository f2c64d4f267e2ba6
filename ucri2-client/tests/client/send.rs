use std::time::Duration;

use ucri2_client::ErrorKind::*;
use ucri2_client::ucri2_types::incident_transfer::v1_0::Location;
use ucri2_client::ucri2_types::transport::v2_0::Ack;

use crate::server::Fault;
use crate::{SEND, builder, incident, server, setup, them};

#[tokio::test]
async fn every_try_is_the_same_signed_request_with_an_id_and_nack() {
    let (server, client) = setup();
    server.script(
        SEND,
        [
            Fault::Drop,
            Fault::page(503),
            Fault::ExpireToken,
            Fault::CutBody,
        ],
    );
    let accepted = client.send(&incident(), &them()).await.unwrap();
    let tries = server.requests(SEND);
    assert!(tries.len() == 5 && tries.iter().all(|it| it.body == tries[0].body));
    assert_eq!(
        tries[0].json()["messageId"],
        accepted.message_id.to_string()
    );
    assert_eq!(accepted.ack, Ack::Nack);
    assert_eq!(
        client
            .registry()
            .await
            .unwrap()
            .verify(&tries[0].body)
            .as_str(),
        "verified"
    );

    let request = client
        .prepare(&incident(), &them())
        .unwrap()
        .with_ack(Ack::None);
    let second = client.send_request(request.clone()).await.unwrap();
    assert_eq!(
        (Some(second.message_id), second.ack),
        (request.message_id, Ack::None)
    );
    assert_ne!(second.message_id, accepted.message_id);
}

#[tokio::test]
async fn a_failure_says_why_and_whether_the_message_may_be_on_its_way() {
    for (faults, kind, may_be_queued, words) in [
        (
            vec![Fault::refusal(400, 466)],
            Refused,
            false,
            "does not list this app",
        ),
        (
            vec![Fault::refusal(413, 475)],
            TooLarge,
            false,
            "102,400 bytes",
        ),
        (vec![Fault::page(413)], TooLarge, false, "too large"),
        (vec![Fault::page(200)], BadResponse, true, "cannot be read"),
        (vec![Fault::page(307)], BadResponse, false, "redirects"),
        (
            vec![Fault::page(429), Fault::refusal(400, 478)],
            Refused,
            false,
            "may not use",
        ),
        (
            vec![Fault::DropAnswer, Fault::refusal(400, 478)],
            Refused,
            true,
            "may not use",
        ),
    ] {
        let (server, client) = setup();
        server.script(SEND, faults.clone());
        let failure = client.send(&incident(), &them()).await.unwrap_err();
        assert_eq!(
            (failure.error().kind(), failure.may_have_been_queued()),
            (kind, may_be_queued),
            "{failure}"
        );
        assert!(failure.to_string().contains(words), "{failure}");
        assert_eq!(
            (
                server.requests(SEND).len(),
                server.requests("/elsewhere").len()
            ),
            (faults.len(), 0)
        );
        let again = client
            .send_request(failure.request().unwrap().clone())
            .await
            .unwrap();
        assert_eq!(
            server.requests(SEND)[0].json()["messageId"],
            again.message_id.to_string()
        );
    }
}

#[tokio::test]
async fn the_deadline_ends_the_tries() {
    let hurried = |url| {
        builder(url)
            .send_deadline(Duration::from_secs(1))
            .build()
            .unwrap()
    };
    for (path, may_be_queued) in [("/token", false), (SEND, true)] {
        let server = server();
        server.script(path, [Fault::Hang]);
        let failure = hurried(server.url())
            .send(&incident(), &them())
            .await
            .unwrap_err();
        assert_eq!(
            (failure.error().kind(), failure.may_have_been_queued()),
            (Interrupted, may_be_queued)
        );
    }
    // The port is held, and nothing listens on it.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let client = hurried(format!("http://{}", socket.local_addr().unwrap()));
    let failure = client.send(&incident(), &them()).await.unwrap_err();
    assert_eq!(
        (failure.error().kind(), failure.may_have_been_queued()),
        (Unreachable, false)
    );
}

#[tokio::test]
async fn an_unknown_destination_is_final_unless_the_server_is_starting() {
    let (server, client) = setup();
    let failure = client
        .send(&incident(), &"2.999.99".parse().unwrap())
        .await
        .unwrap_err();
    assert_eq!(
        (failure.error().kind(), failure.may_have_been_queued()),
        (Refused, false)
    );

    server.state().is_starting = true;
    let hurried = builder(server.url())
        .send_deadline(Duration::from_secs(1))
        .build()
        .unwrap();
    let failure = hurried.send(&incident(), &them()).await.unwrap_err();
    assert_eq!(
        (failure.error().kind(), failure.may_have_been_queued()),
        (Starting, false)
    );
    let message = incident();
    let to = them();
    let asked = server.requests("/info").len();
    let (sent, ()) = tokio::join!(client.send(&message, &to), async {
        while server.requests("/info").len() == asked {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
        server.state().is_starting = false;
    });
    assert!(sent.is_ok() && server.state().queue.len() == 1);
}

#[tokio::test]
async fn nothing_invalid_leaves() {
    let (server, client) = setup();
    let mut nowhere = incident();
    nowhere.mission_location = Location::new();
    assert_eq!(
        client
            .send(&nowhere, &them())
            .await
            .unwrap_err()
            .error()
            .kind(),
        InvalidMessage
    );
    let mut received = client.prepare(&incident(), &them()).unwrap();
    received
        .unknown_properties
        .insert("sequenceId".into(), 777.into());
    assert_eq!(
        client
            .send_request(received)
            .await
            .unwrap_err()
            .error()
            .kind(),
        InvalidMessage
    );
    assert!(server.state().requests.is_empty());
}

#[tokio::test]
async fn our_own_entry_is_read_once_for_the_verdict_that_others_will_give_us() {
    use ucri2_client::ucri2_types::signing::Verdict;
    let (server, signing) = setup();
    assert!(signing.own_verdict().await.unwrap().is_trusted());
    let unsigned =
        ucri2_client::Client::builder(server.url(), crate::USER, crate::PASSWORD, crate::us());
    let unsigned = unsigned.build().unwrap();
    unsigned.send(&incident(), &them()).await.unwrap();
    assert_eq!(unsigned.own_verdict().await.unwrap(), Verdict::Missing);
    let lookups = server.requests(&format!("/registry/{}", crate::us()));
    assert_eq!(lookups.len(), 2);
}
