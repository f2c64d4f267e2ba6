use ucri2_types::MessageType;
use ucri2_types::flow::AppVersion;
use ucri2_types::flow::Role::{Both, Initiator, Responder, Server};
use ucri2_types::transport::v2_0::AppRef;

use crate::support::is_present;
use crate::{CATALOGUES, HANDOVERS, RESOURCES, TRANSPORT, WITHOUT_COMPLETION, present};

fn find(app: &str) -> AppVersion {
    let (id, version) = app.split_once('/').unwrap();
    AppVersion::find(id, version).unwrap()
}

fn ids(kinds: Vec<MessageType>) -> Vec<&'static str> {
    kinds.iter().map(|kind| kind.schema_id()).collect()
}

fn unsupported(entry: AppRef) -> Vec<String> {
    assert!(ucri2_types::to_string(&entry).is_ok());
    entry.unsupported_messages.unwrap_or_default()
}

#[test]
fn a_role_lists_what_it_cannot_receive() {
    let handovers = HANDOVERS.map(|app| (app, "incident", &["acknowledgement", "completion"][..]));
    let answered_once =
        [WITHOUT_COMPLETION, TRANSPORT].map(|app| (app, "incident", &["acknowledgement"][..]));
    let catalogues = CATALOGUES.map(|app| (app, "request", &["response"][..]));
    for (app, request, answers) in [&handovers[..], &answered_once, &catalogues].concat() {
        if !is_present(app) {
            continue;
        }
        let app = find(app);
        assert_eq!(
            [ids(app.sends(Initiator)), ids(app.receives(Responder))],
            [[request]; 2]
        );
        assert_eq!(
            [ids(app.sends(Responder)), ids(app.receives(Initiator))],
            [answers; 2]
        );
        assert_eq!(unsupported(app.app_ref(Initiator)), [request]);
        assert_eq!(unsupported(app.app_ref(Responder)), answers);
        assert!(unsupported(app.app_ref(Both)).is_empty());
    }
}

#[test]
fn only_the_completion_is_optional() {
    for app in present(HANDOVERS).map(find) {
        assert_eq!(ids(app.optional()), ["completion"]);
        assert_eq!(
            unsupported(app.minimal_app_ref(Initiator)),
            ["completion", "incident"]
        );
    }
    assert!(present([TRANSPORT]).all(|app| find(app).optional().is_empty()));
}

#[test]
fn some_apps_allow_no_partial_support() {
    for app in present([RESOURCES[0], RESOURCES[1], "notification_text/1.0"]).map(find) {
        assert!(app.has_flow() && !app.allows_partial_support());
        assert!(unsupported(app.minimal_app_ref(Initiator)).is_empty());
    }
    let text = find("notification_text/1.0");
    assert_eq!(
        [ids(text.sends(Responder)), ids(text.receives(Responder))],
        [["notification"]; 2]
    );
}

#[test]
fn every_client_takes_a_delivery_status_and_none_sends_one() {
    let app = find("transport_layer_messages/1.0");
    for role in [Initiator, Responder, Both] {
        assert!(app.sends(role).is_empty());
        assert_eq!(ids(app.receives(role)), ["message_delivery_status"]);
    }
    assert_eq!(app.sends(Server), app.message_types());
}
