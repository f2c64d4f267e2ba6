//! Answers that a proxy has changed.

use std::io::Write;

use serde_json::json;

use crate::server::Fault;
use crate::{COMMIT, RECEIVE, drain, enqueue, incoming, setup, with};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[tokio::test]
async fn gzip_a_byte_order_mark_and_a_declared_charset_are_undone() {
    let (server, client) = setup();
    let item = server
        .state()
        .enqueue(with(incoming(1), "description", "Größe €"));
    server.state().queue.clear();
    let item = with(
        with(item, "destination", crate::us().as_str()),
        "sequenceId",
        1,
    );
    let batch = json!({ "messages": [item], "maxMessages": 1 }).to_string();
    let western = encoding_rs::WINDOWS_1252.encode(&batch).0.into_owned();
    for (header, body) in [
        ("content-encoding: gzip", gzip(batch.as_bytes())),
        ("x: y", format!("\u{feff}{batch}").into()),
        (
            "content-type: application/json; charset=ISO-8859-1",
            western.clone(),
        ),
        (
            "content-type: application/json;Charset=\"windows-1252\"",
            gzip(&western),
        ),
        (
            "content-type: application/json; charset=ISO-8859-1",
            batch.clone().into(),
        ),
    ] {
        server.script(RECEIVE, [Fault::Raw(200, header, body)]);
        let seen = drain(&client, |it| {
            it.envelope().unwrap().description.clone().unwrap()
        })
        .await;
        assert_eq!(seen, ["Größe €"], "{header}");
    }
}

#[tokio::test]
async fn the_limit_applies_to_what_gzip_gives_and_a_login_page_is_named() {
    let (server, client) = setup();
    server.script("/token", [Fault::page(200)]);
    server.script(
        "/info",
        [Fault::Raw(
            200,
            "content-encoding: gzip",
            gzip(&vec![b' '; 2 << 20]),
        )],
    );
    for words in ["login page", "larger than the limit"] {
        assert!(client.info().await.unwrap_err().to_string().contains(words));
    }
    enqueue(&server, [incoming(1)]);
    server.script(COMMIT, [Fault::page(200)]);
    assert_eq!(
        (
            drain(&client, |_| ()).await.len(),
            server.requests(COMMIT).len()
        ),
        (1, 2)
    );
}
