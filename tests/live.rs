//! Every flow against the sandbox, or a live server if one is set up, signed both ways.

#![cfg(feature = "network")]

#[path = "support/live.rs"]
mod live;
mod support;

use std::time::Duration;

use serde_json::Value;
use support::{full, minimal, parse};
use ucri2_client::Client;
use ucri2_types::Message;
use ucri2_types::flow::{AppVersion, DeliveryOutcome, Outcome, Role, Tracker};
use ucri2_types::signing::{Recipe, Verdict};
use ucri2_types::transport::v2_0::Ack;

/// The examples of their version 1.0 tell one story, and the reference server knows them. Neither
/// need hold for what is added later.
const APPS: [&str; 8] = [
    "classification_catalogue",
    "incident_transfer",
    "incident_transfer_police",
    "incident_transfer_with_patient",
    "patient_transfer",
    "patient_transport",
    "resource_request",
    "resource_type_catalogue",
];

async fn receive(client: &Client, tracker: &mut Tracker) -> Message {
    let mut inbox = client.inbox();
    let delivery = tokio::time::timeout(Duration::from_secs(20), inbox.next())
        .await
        .unwrap()
        .unwrap();
    assert_eq!(delivery.verdict(), Verdict::Verified(Recipe::Quoted));
    let message = delivery.message().unwrap();
    let outcome = tracker.track_decoded(&message, delivery.envelope().unwrap());
    assert!(matches!(outcome, Outcome::Tracked(_)), "{outcome:?}");
    delivery.finish().await.unwrap();
    message
}

/// From the request on, with whether its sender is the initiator.
fn script(app: AppVersion) -> Vec<(String, Value, bool)> {
    let mut steps = Vec::new();
    for (role, example) in [
        (Role::Initiator, full as fn(&str) -> Value),
        (Role::Responder, minimal),
    ] {
        for kind in app.sends(role).iter().map(ToString::to_string) {
            let example = if kind.ends_with("/request") {
                minimal
            } else {
                example
            };
            steps.push((kind.clone(), example(&kind), role == Role::Initiator));
        }
    }
    if steps[0].1.get("sharedIncidentId").is_some() {
        let note = "notification_text/1.0/notification";
        steps.extend([true, false].map(|side| (note.to_owned(), full(note), side)));
    }
    steps
}

#[tokio::test]
async fn every_flow_arrives_verified_and_is_reported_as_delivered() {
    let (_sandbox, accounts) = live::on_sandbox();
    let accounts = if live::is_set_up() {
        live::on_live_server()
    } else {
        accounts
    };
    let clients = accounts.map(|(builder, key)| builder.signing_key(key).build().unwrap());
    for client in &clients {
        assert!(
            client.inbox().peek().await.unwrap().is_empty(),
            "the queues must be empty"
        );
    }
    let starts_flows = |app: &AppVersion| {
        !app.sends(Role::Initiator)
            .iter()
            .all(|it| app.sends(Role::Responder).contains(it))
    };
    let apps = AppVersion::all()
        .into_iter()
        .filter(|app| app.version() == "1.0" && APPS.contains(&app.app_id()));
    let mut played = 0;
    for app in apps.filter(starts_flows) {
        let mut trackers = [Tracker::new(), Tracker::new()];
        for (kind, data, is_from_initiator) in script(app) {
            let from = usize::from(!is_from_initiator);
            let to = usize::from(is_from_initiator);
            let message = parse(&kind, &data).unwrap();
            let request = clients[from].prepare(&message, clients[to].oid()).unwrap();
            let accepted = clients[from]
                .send_request(request.with_ack(Ack::All))
                .await
                .unwrap();
            _ = trackers[from].track_decoded(&message, &accepted);
            assert_eq!(
                receive(&clients[to], &mut trackers[to]).await,
                message,
                "{kind}"
            );
            receive(&clients[from], &mut trackers[from]).await;
            let mut sent = trackers[from].exchanges().flat_map(|it| it.sent_messages());
            let sent = sent
                .find(|sent| sent.message_id == accepted.message_id)
                .unwrap();
            assert_eq!(sent.delivery, Some(DeliveryOutcome::Delivered), "{kind}");
            played += 1;
        }
    }
    println!("{played} messages and as many delivery statuses were verified");
    assert!(played > 0);
}
