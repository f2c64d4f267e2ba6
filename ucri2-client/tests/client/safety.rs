//! Addresses, limits, and what must not leak.

use std::io::Write;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use ucri2_client::{Client, ErrorKind, reqwest};

use crate::server::{Fault, PASSWORD, USER};
use crate::{RECEIVE, SEND, builder, drain, enqueue, incident, incoming, server, setup, them, us};

#[test]
fn plain_http_is_for_loopback_unless_told() {
    for url in [
        "http://127.0.0.2:1",
        "http://[::1]:1/a",
        "http://localhost",
        "https://ucrm.example",
    ] {
        assert!(builder(url).build().is_ok(), "{url}");
    }
    for url in [
        "http://ucrm.example",
        "http://127.0.0.1.example",
        "http://192.0.2.1",
    ] {
        assert_eq!(
            builder(url).build().unwrap_err().kind(),
            ErrorKind::Configuration
        );
        assert!(builder(url).allow_plain_http().build().is_ok());
    }
    for url in [
        "https://a:GEHEIM@ucrm.example",
        "https://ucrm.example?GEHEIM",
        "ucrm.example:443",
        "",
    ] {
        assert!(
            !builder(url)
                .build()
                .unwrap_err()
                .to_string()
                .contains("GEHEIM")
        );
    }
    assert!(
        builder("https://ucrm.example")
            .private_ca("nothing")
            .build()
            .is_err()
    );
}

#[tokio::test]
async fn the_caller_s_own_client_is_used_and_its_redirect_is_noticed() {
    let server = server();
    let own = reqwest::Client::builder()
        .no_proxy()
        .tls_certs_only([])
        .build()
        .unwrap();
    let client = builder(server.url()).http_client(own).build().unwrap();
    assert!(client.participant(&them()).await.unwrap().is_some());
    assert!(
        client
            .participant(&"2.999.99".parse().unwrap())
            .await
            .unwrap()
            .is_none()
    );
    server.script("/info", [Fault::page(302)]);
    assert!(
        client
            .info()
            .await
            .unwrap_err()
            .to_string()
            .contains("followed a redirect")
    );
}

#[tokio::test]
async fn an_answer_is_bounded_in_size_and_time() {
    let server = server();
    let client = builder(server.url())
        .request_timeout(Duration::from_secs(2))
        .build()
        .unwrap();
    server.script(
        "/info",
        [Fault::Answer((200, " ".repeat(2 << 20))), Fault::Hang],
    );
    for words in ["larger than the limit", "did not answer in time"] {
        assert!(client.info().await.unwrap_err().to_string().contains(words));
    }
    enqueue(&server, [1, 2].map(incoming));
    server.script(RECEIVE, [Fault::Answer((200, " ".repeat(65 << 20)))]);
    let client = builder(server.url()).build().unwrap();
    assert_eq!(drain(&client, |it| crate::number(it)).await, [1, 2]);
    assert_eq!(server.requests(RECEIVE)[1].json()["maxMessages"], 1);
}

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<u8>>>);

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// The password, the token, the street and the server's words all hold that one word.
#[tokio::test]
async fn no_secret_is_in_debug_errors_or_logs() {
    let mut log = Log::default();
    let writer = log.clone();
    tracing_subscriber::fmt()
        .with_max_level(tracing::Level::TRACE)
        .with_writer(move || writer.clone())
        .init();
    let (server, client) = setup();
    server.script("/token", [Fault::Answer((200, r#""GEHEIM""#.into()))]);
    server.script(
        SEND,
        [Fault::page(503), Fault::refusal(400, 464), Fault::page(200)],
    );
    for _ in 0..3 {
        let failure = client.send(&incident(), &them()).await.unwrap_err();
        writeln!(log, "{failure} {failure:?}").unwrap();
    }
    enqueue(
        &server,
        [incoming(1), crate::with(incoming(2), "source", "GEHEIM")],
    );
    let shown = drain(&client, |it| format!("{it:?} {:?}", it.message().err())).await;
    writeln!(
        log,
        "{shown:?} {client:?} {:?} {:?} {:?}",
        builder(server.url()),
        client.inbox(),
        client.link()
    )
    .unwrap();
    let said = String::from_utf8_lossy(&log.0.lock().unwrap()).into_owned();
    assert!(
        said.contains("sending again") && !said.contains("GEHEIM"),
        "{said}"
    );
}

#[tokio::test]
async fn a_connection_is_not_used_when_the_server_may_be_closing_it() {
    let connections = Arc::new(Mutex::new(0));
    let counted = connections.clone();
    let server = crate::server::Server::wrapping(move |stream| {
        *counted.lock().unwrap() += 1;
        Box::new(stream)
    });
    let client = builder(server.url()).build().unwrap();
    client.info().await.unwrap();
    let before = *connections.lock().unwrap();
    crate::skip(5).await;
    client.info().await.unwrap();
    assert_eq!(*connections.lock().unwrap(), before + 1);
}

#[tokio::test]
async fn sending_unsigned_is_warned_of_once_unless_our_entry_allows_it() {
    for (is_allowed, warnings) in [(false, 1), (true, 0)] {
        let log = Log::default();
        let writer = log.clone();
        let subscriber = tracing_subscriber::fmt().with_writer(move || writer.clone());
        let _logging = tracing::subscriber::set_default(subscriber.finish());
        let server = server();
        server.state().registry[0]["transmitsUnsignedMessages"] = is_allowed.into();
        let client = Client::builder(server.url(), USER, PASSWORD, us())
            .build()
            .unwrap();
        for _ in 0..2 {
            client.send(&incident(), &them()).await.unwrap();
        }
        let said = String::from_utf8_lossy(&log.0.lock().unwrap()).into_owned();
        assert_eq!(
            said.matches("says that we sign").count(),
            warnings,
            "{said}"
        );
    }
}
