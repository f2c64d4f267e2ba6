//! The client API as the standard has it.

use serde_json::{Value, json};
use ucri2_sandbox::{Config, Sandbox};
use ucri2_types::transport::Registry;

use crate::support::{A, POLICE, minimal, payload, status, with, without};
use crate::{Caller, INCIDENT, configured, data, http, incident, outcome, soon, stored_config};

const SOUTH: &str = "2.999.30.1";

fn to_south() -> Value {
    with(incident(), "/destinations/0", SOUTH)
}

fn padded(length: usize) -> String {
    let text = to_south().to_string();
    " ".repeat(length - text.len()) + &text
}

async fn both(sandbox: &Sandbox) -> (Caller, Caller) {
    (
        Caller::new(sandbox, "nord", "p").await,
        Caller::new(sandbox, "sued", "q:ü").await,
    )
}

fn code((status, body): (u16, Value)) -> (u16, i64) {
    let error: ucri2_types::transport::v2_0::Error = serde_json::from_value(body).unwrap();
    (status, error.code.get())
}

#[tokio::test]
async fn every_refusal_has_its_status_and_code() {
    let sandbox = configured();
    let north = Caller::new(&sandbox, "nord", "p").await;
    let url = sandbox.url();
    let changed = |pointer, value: Value| with(to_south(), pointer, value).to_string();
    let carrying = |data: Value| changed("/payload", payload(INCIDENT, data));
    for (body, wanted) in [
        ("{".into(), (400, 465)),
        (without(to_south(), "/source").to_string(), (400, 460)),
        (changed("/timeout", json!(5)), (400, 460)),
        (
            changed("/sentDate", json!("2026-05-04T12:00:00")),
            (400, 460),
        ),
        (changed("/source", json!(SOUTH)), (400, 478)),
        (changed("/payload", status(1, 200, "")), (400, 467)),
        (changed("/payload/appId", json!("x")), (400, 461)),
        (changed("/payload/appVersion", json!("9.9")), (400, 462)),
        (changed("/payload/schemaId", json!("x")), (400, 463)),
        (changed("/destinations/0", json!("2.999.30.1.")), (400, 470)),
        (
            changed("/payload", payload(POLICE, minimal(POLICE))),
            (400, 466),
        ),
        (changed("/destinations/0", json!("2.999.10.2")), (400, 468)),
        (changed("/payload/data", json!("x")), (400, 465)),
        (
            carrying(with(
                minimal(INCIDENT),
                "/sentByDispatcherAt",
                "2026-05-04T12:00:00",
            )),
            (400, 464),
        ),
        (padded(102_401), (413, 460)),
    ] {
        assert_eq!(code(north.post("send", &body).await), wanted, "{body:.300}");
    }
    assert_eq!(north.post("send", padded(102_400)).await.0, 200);
    let (_, listed) = north.post("send", carrying(json!({ "issue": 7 }))).await;
    let pointers = listed["message"]
        .as_str()
        .unwrap()
        .lines()
        .map(|it| it.split(':').next().unwrap());
    assert_eq!(Vec::from_iter(pointers).len(), 4, "{listed}");

    let stranger = Caller {
        token: north.token.replace('.', ".x"),
        url: url.clone(),
    };
    for (answer, wanted) in [
        (
            outcome(
                http()
                    .get(format!("{url}/token"))
                    .basic_auth("nord", Some("q")),
            )
            .await,
            (401, 475),
        ),
        (stranger.get("/info").await, (401, 475)),
        (north.get("/registry/2.999.99").await, (404, 470)),
        (north.get("/nowhere").await, (404, 460)),
        (north.get("/messaging/send").await, (400, 460)),
        (north.get("/registry/%FF").await, (404, 470)),
        (stranger.get("/registry/%FF").await, (401, 475)),
        (
            outcome(http().get(sandbox.page_url() + "sandbox/messages/%FF")).await,
            (404, 460),
        ),
        (
            outcome(
                http()
                    .post(format!("{url}/messaging/send"))
                    .bearer_auth(&north.token)
                    .body("{}"),
            )
            .await,
            (400, 460),
        ),
        (
            north
                .post("receive", json!({ "destinations": ["2.999.99"] }))
                .await,
            (400, 470),
        ),
        (
            north
                .post("receive", json!({ "destinations": [A, SOUTH] }))
                .await,
            (400, 478),
        ),
        (
            north
                .post("receive", json!({ "destinations": [A], "maxDelay": 31 }))
                .await,
            (400, 460),
        ),
        (
            north
                .post("commit", json!({ "destination": SOUTH, "sequenceId": 1 }))
                .await,
            (400, 478),
        ),
    ] {
        assert_eq!(code(answer), wanted);
    }
}

#[tokio::test]
async fn a_message_waits_until_it_is_committed_and_its_sender_gets_a_signed_status() {
    let sandbox = configured();
    let (north, south) = both(&sandbox).await;
    let own = with(
        with(to_south(), "/sentDate", "2026-05-04T12:00:00Z"),
        "/sequenceId",
        777,
    );
    let (polled, (_, first)) = tokio::join!(
        south.receive(SOUTH, 30),
        north.post("send", with(with(own, "/ack", "ALL"), "/akte", 7))
    );
    assert_eq!(
        (
            &polled[0]["sequenceId"],
            &polled[0]["akte"],
            &polled[0]["sentDate"]
        ),
        (&json!(1), &json!(7), &json!("2026-05-04T12:00:00Z"))
    );
    assert!(polled[0].get("destinations").is_none());
    let (_, second) = north.post("send", to_south()).await;
    assert_eq!(
        (&second["ack"], &second["timeout"]),
        (&json!("NONE"), &json!(3600))
    );

    south.commit(SOUTH, 1).await;
    for _ in 0..2 {
        let waiting = south.receive(SOUTH, 0).await;
        assert_eq!(
            (waiting.len(), &waiting[0]["messageId"]),
            (1, &second["messageId"])
        );
    }
    south.commit(SOUTH, 2).await;
    let [report] = &north.receive(A, 0).await[..] else {
        panic!("one status is due")
    };
    assert_eq!(
        (&data(report)["refMessageId"], &data(report)["statusCode"]),
        (&first["messageId"], &json!(200))
    );
    let registry = Registry::parse(north.get("/registry").await.1.to_string().as_bytes()).unwrap();
    assert_eq!(registry.verify(&report.to_string()).as_str(), "verified");
    let statuses = Vec::from_iter(registry.entries().map(|it| it.status.unwrap().as_str()));
    assert_eq!(
        statuses,
        ["online", "online", "offline", "online", "online"]
    );
}

#[tokio::test]
async fn a_receive_for_several_oids_gives_the_oldest_first() {
    const SECOND: &str = "2.999.10.2";
    let sandbox = configured();
    let (north, south) = both(&sandbox).await;
    let kind = "incident_transfer/1.0/acknowledgement";
    for to in [SECOND, A, A, SECOND, A] {
        let request = json!({ "source": SOUTH, "destinations": [to], "payload": payload(kind, minimal(kind)) });
        assert_eq!(south.post("send", request).await.0, 200);
    }
    let oldest = [(SECOND, 1), (A, 1), (A, 2), (SECOND, 2), (A, 3)];
    for most in [1, 4, 5] {
        let (_, batch) = north
            .post(
                "receive",
                json!({ "destinations": [A, SECOND], "maxMessages": most }),
            )
            .await;
        let items = batch["messages"].as_array().unwrap().iter();
        let items = items.map(|it| {
            (
                it["destination"].as_str().unwrap(),
                it["sequenceId"].as_i64().unwrap(),
            )
        });
        assert_eq!(Vec::from_iter(items), oldest[..most]);
    }
}

#[tokio::test]
async fn a_refused_poll_is_told_once() {
    let sandbox = configured();
    let north = Caller::new(&sandbox, "nord", "p").await;
    for _ in 0..2 {
        north
            .post("receive", json!({ "destinations": [A], "maxDelay": 31 }))
            .await;
    }
    let [event] = &sandbox.events()[..] else {
        panic!("one line is due")
    };
    assert!(
        event
            .to_string()
            .contains("/messaging/receive was refused with 460: /maxDelay")
    );
}

fn blind_commits(sandbox: &Sandbox) -> Vec<String> {
    let lines = sandbox.events().into_iter().map(|it| it.to_string());
    lines.filter(|it| it.contains("never given")).collect()
}

#[tokio::test]
async fn a_number_that_was_never_given_removes_unread_messages_and_is_told() {
    let sandbox = configured();
    let (north, south) = both(&sandbox).await;
    north.post("send", to_south()).await;
    south.receive(SOUTH, 0).await;
    north.post("send", to_south()).await;
    north.post("send", to_south()).await;
    south.commit(SOUTH, 2).await;
    let waiting = south.receive(SOUTH, 0).await;
    assert_eq!(
        Vec::from_iter(waiting.iter().map(|it| &it["sequenceId"])),
        [3]
    );
    let [line] = &blind_commits(&sandbox)[..] else {
        panic!("one line is due")
    };
    assert!(line.ends_with(
        "2.999.30.1 committed 2, a number that it was never given: its highest was 1. \
         That has removed 1 unread message."
    ));
}

#[tokio::test]
async fn an_old_number_after_a_restart_removes_nothing_unread() {
    let sandbox = configured();
    let (north, south) = both(&sandbox).await;
    north.post("send", to_south()).await;
    north.post("send", to_south()).await;
    south.receive(SOUTH, 0).await;
    sandbox.cause(ucri2_sandbox::Fault::Restart);
    north.post("send", to_south()).await;
    south.commit(SOUTH, 2).await;
    assert_eq!(south.receive(SOUTH, 0).await.len(), 1);
    assert_eq!(blind_commits(&sandbox), [""; 0]);
}

#[tokio::test]
async fn a_message_that_times_out_is_discarded_and_reported() {
    let sandbox = configured();
    let (north, south) = both(&sandbox).await;
    for ack in ["NONE", "NACK"] {
        north
            .post("send", with(with(to_south(), "/timeout", 10), "/ack", ack))
            .await;
    }
    let reports = north.receive(A, 30).await;
    assert_eq!(
        Vec::from_iter(reports.iter().map(|it| data(it)["statusCode"].take())),
        [504]
    );
    assert!(south.receive(SOUTH, 0).await.is_empty());
}

#[tokio::test]
async fn it_says_what_a_real_server_would_not() {
    let sandbox = configured();
    let (north, south) = both(&sandbox).await;
    let proper = with(
        with(to_south(), "/ack", "NACK"),
        "/messageId",
        ucri2_types::Uuid::max().to_string(),
    );
    let completion = "incident_transfer/1.0/completion";
    let early = json!({ "source": SOUTH, "destinations": [A], "payload": payload(completion, minimal(completion)) });
    let other = with(
        minimal(INCIDENT),
        "/sharedIncidentId",
        ucri2_types::Uuid::max().to_string(),
    );
    north.post("send", &proper).await;
    north
        .post("send", with(proper, "/payload", payload(INCIDENT, other)))
        .await;
    south.post("send", early).await;
    let lines = Vec::from_iter(sandbox.events().iter().map(ToString::to_string));
    assert!(
        lines[0].ends_with("#1 2.999.10.1 -> 2.999.30.1 incident_transfer/1.0/incident"),
        "{lines:?}"
    );
    assert!(lines[1].contains("its messageId was used before"));
    for words in [
        "before any acceptance",
        "the signature is missing",
        "no `messageId`",
        "no `ack`",
    ] {
        assert!(lines[2].contains(words), "{}", lines[2]);
    }
}

#[tokio::test]
async fn a_full_queue_and_too_many_connections_are_refused_by_name() {
    let sandbox = configured();
    let north = Caller::new(&sandbox, "nord", "p").await;
    let address = sandbox.url().split('/').nth(2).unwrap().to_owned();
    let idle = Vec::from_iter((0..256).map(|_| std::net::TcpStream::connect(&address).unwrap()));
    let (status, body) = north.get("/info").await;
    assert!(status == 500 && body["reason"].as_str().unwrap().contains("256 connections"));
    drop(idle);
    soon(async { while north.get("/info").await.0 != 200 {} }).await;

    let large = with(to_south(), "/description", "x".repeat(101_000)).to_string();
    let mut accepted = 0;
    let refusal = loop {
        match north.post("send", &large).await {
            (200, _) if accepted < 700 => accepted += 1,
            other => break other,
        }
    };
    assert!(
        refusal.0 == 500
            && refusal.1["reason"].as_str().unwrap().contains("64 MiB")
            && accepted > 650
    );
    drop(sandbox);
    assert!(std::net::TcpStream::connect(address).is_err());
}

#[test]
fn a_bad_configuration_is_refused_with_its_place() {
    for (old, new, words) in [
        (
            "{",
            "// Probe\n{",
            "comments are not allowed at line 1 column 1",
        ),
        (r#""partner""#, r#""partners""#, "unknown field `partners`"),
        (
            r#""partner": "2.999.20.1""#,
            r#""partner": "2.999.1""#,
            "/partner: must be the OID of a client",
        ),
        (
            r#"["2.999.30.1"]"#,
            r#"["2.999.20.1"]"#,
            "line 4: /accounts/1/oids/0: is the partner",
        ),
        (r#"["2.999.30.1"]"#, r#"["x"]"#, "at line 4 column"),
        (r#""sued""#, r#""nord""#, "line 4: /accounts/1/user"),
        (r#""ucrm""#, r#""client""#, "needs one entry of type `ucrm`"),
        (r#""client""#, r#""ucrm""#, "/commParticipants/1/type"),
        (
            r#""id": "2.999.10.2""#,
            r#""id": "2.999.10.1""#,
            "/commParticipants/2/id: is the OID of an earlier",
        ),
        (
            r#""phone": "0""#,
            r#""phone": 0"#,
            "line 10: /commParticipants/0/techSupport/phone",
        ),
    ] {
        let error = stored_config()
            .replacen(old, new, 1)
            .parse::<Config>()
            .unwrap_err()
            .to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[tokio::test]
async fn the_controls_answer_only_their_own_origin_or_the_token() {
    let sandbox = configured();
    let origin = sandbox.url().replace("/ucrm/client/v0", "");
    let control = |query: &str| {
        http()
            .post(format!("{origin}/sandbox/partner{query}"))
            .body("{}")
    };
    let token = sandbox.control_token();
    for (request, wanted) in [
        (control(""), 204),
        (control("").header("origin", &origin), 204),
        (control("").header("origin", "http://example.org"), 403),
        (control("").header("origin", "null"), 403),
        (control("").header("host", "example.org"), 403),
        (
            http()
                .get(format!("{origin}/"))
                .header("host", "example.org"),
            403,
        ),
        (control("?token=x").header("host", "example.org"), 403),
        (
            control(&format!("?token={token}")).header("host", "example.org"),
            204,
        ),
        (
            control("")
                .bearer_auth(token)
                .header("origin", "http://example.org"),
            204,
        ),
    ] {
        assert_eq!(outcome(request).await.0, wanted);
    }
}
