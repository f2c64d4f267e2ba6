//! Each fault, caused over HTTP and seen over HTTP.

use serde_json::{Value, json};
use ucri2_sandbox::Sandbox;
use ucri2_types::Mode;
use ucri2_types::signing::{self, Flaw, KeyProblem, Recipe, Verdict};
use ucri2_types::transport::{ReceivedItem, Registry};

use crate::support::{A, B, with};
use crate::{Caller, configured, data, http, incident, outcome, soon};

const SOUTH: &str = "2.999.30.1";

async fn control(sandbox: &Sandbox, name: &str, order: Value) -> (u16, Value) {
    let url = sandbox.url().replace("/ucrm/client/v0", "/sandbox/") + name;
    outcome(http().post(url).body(order.to_string())).await
}

async fn cause(sandbox: &Sandbox, fault: &str) {
    assert_eq!(
        control(sandbox, "faults", json!({ "fault": fault }))
            .await
            .0,
        204
    );
}

#[tokio::test]
async fn the_server_fails_on_demand() {
    let sandbox = configured();
    let north = Caller::new(&sandbox, "nord", "p").await;
    control(
        &sandbox,
        "faults",
        json!({ "fault": "outage", "seconds": 600 }),
    )
    .await;
    assert_eq!(north.get("/info").await.0, 503);
    control(
        &sandbox,
        "faults",
        json!({ "fault": "outage", "seconds": 0 }),
    )
    .await;
    assert_eq!(north.get("/info").await.0, 200);

    let to_self = with(incident(), "/destinations/0", A);
    cause(&sandbox, "dropped_answer").await;
    assert!(north.posting("send", &to_self).send().await.is_err());
    north.post("send", &to_self).await;
    assert_eq!(north.receive(A, 0).await.len(), 2);
    cause(&sandbox, "restart").await;
    north.post("send", &to_self).await;
    assert_eq!(
        Vec::from_iter(north.receive(A, 0).await.iter().map(|it| &it["sequenceId"])),
        [1]
    );

    cause(&sandbox, "expired_token").await;
    assert_eq!(north.get("/info").await.1["code"], 475);
    assert_eq!(
        Caller::new(&sandbox, "nord", "p")
            .await
            .get("/info")
            .await
            .0,
        200
    );
    let (status, body) = control(&sandbox, "faults", json!({ "fault": "flood" })).await;
    assert!(status == 400 && body["reason"].as_str().unwrap().contains("odd_envelope"));
}

#[tokio::test]
async fn a_message_is_late_or_refused_at_length() {
    let sandbox = configured();
    let north = Caller::new(&sandbox, "nord", "p").await;
    let south = Caller::new(&sandbox, "sued", "q:ü").await;
    for fault in ["long_refusal", "late_delivery"] {
        cause(&sandbox, fault).await;
        north
            .post(
                "send",
                with(with(incident(), "/destinations/0", SOUTH), "/ack", "NACK"),
            )
            .await;
    }
    assert_eq!(soon(south.receive(SOUTH, 30)).await.len(), 1);
    south.commit(SOUTH, 1).await;
    let reports = Vec::from_iter(north.receive(A, 0).await.iter().map(data));
    assert_eq!(
        Vec::from_iter(reports.iter().map(|it| &it["statusCode"])),
        [502, 504, 200]
    );
    assert!(reports[0]["statusMessage"].as_str().unwrap().len() > 100);
}

#[tokio::test]
async fn a_message_is_repeated_forged_or_odd() {
    let sandbox = configured();
    let north = Caller::new(&sandbox, "nord", "p").await;
    let start = async |fault| {
        cause(&sandbox, fault).await;
        let (status, sent) =
            control(&sandbox, "flows", json!({ "app": "incident_transfer/1.0" })).await;
        assert!(status == 200 && sent["sharedIncidentId"].is_string());
    };
    start("repeat").await;
    start("forged_signature").await;
    let items = north.receive(A, 0).await;
    let registry = Registry::parse(north.get("/registry").await.1.to_string().as_bytes()).unwrap();
    let verdicts = Vec::from_iter(
        items
            .iter()
            .map(|it| registry.verify(&it.to_string()).as_str()),
    );
    assert_eq!(
        (verdicts, &items[0]["messageId"]),
        (
            vec!["verified", "verified", "invalid"],
            &items[1]["messageId"]
        )
    );

    north.commit(A, 3).await;
    start("odd_envelope").await;
    let (_, body) = north.post("receive", json!({ "destinations": [A] })).await;
    assert!(body.as_str().unwrap().contains(r#"\ud83d""#));
}

#[tokio::test]
async fn each_forgery_is_untrue_in_its_own_way_and_still_a_valid_message() {
    let sandbox = configured();
    let north = Caller::new(&sandbox, "nord", "p").await;
    let forgeries = [
        ("forged_signature", Verdict::Invalid(Flaw::WrongKey)),
        ("tampered_content", Verdict::Invalid(Flaw::ContentChanged)),
        ("missing_signature", Verdict::Missing),
        ("no_algorithm", Verdict::Invalid(Flaw::UnsupportedHeader)),
        ("foreign_key", Verdict::Invalid(Flaw::WrongKey)),
        ("unknown_sender", Verdict::NoKey(KeyProblem::UnknownSender)),
    ];
    for (fault, _) in forgeries {
        cause(&sandbox, fault).await;
    }
    for _ in 0..=forgeries.len() {
        control(&sandbox, "flows", json!({ "app": "incident_transfer/1.0" })).await;
    }
    let items = Vec::from_iter(north.receive(A, 0).await.iter().map(Value::to_string));
    let registry = Registry::parse(north.get("/registry").await.1.to_string().as_bytes()).unwrap();
    let mut wanted = forgeries.map(|(_, verdict)| verdict).to_vec();
    wanted.push(Verdict::Verified(Recipe::Quoted));
    assert_eq!(
        Vec::from_iter(items.iter().map(|it| registry.verify(it))),
        wanted
    );
    assert!(
        items
            .iter()
            .all(|it| ReceivedItem::inspect(it, Mode::Strict).decode().is_ok())
    );

    let mut with_the_server_s_key = registry.get(&B.parse().unwrap()).unwrap().clone();
    with_the_server_s_key.key = registry
        .get(&"2.999.1".parse().unwrap())
        .unwrap()
        .key
        .clone();
    assert!(signing::verify(&items[4], Some(&with_the_server_s_key)).is_trusted());
}
