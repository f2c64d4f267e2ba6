//! Answers that are made from a `Message`, and sent in the version that asked.

use serde_json::{json, to_value};
use ucri2_types::flow::{State, answer_to, awaits_answer};
use ucri2_types::transport::v2_0::ReceiverResponseItem;
use ucri2_types::{Decision, Ending, Error, ErrorKind, Message, MessageType, Timestamp};

use crate::support::{A, B, POLICE, full, message_type, minimal, parse, payload, received, with};

const OLD_POLICE: &str = "incident_transfer_police/0.1/incident";
const RESOURCES: &str = "resource_request/1.0/resource_request";

fn now() -> Timestamp {
    "2026-05-04T14:32:41+02:00".parse().unwrap()
}

fn message(kind: &str) -> Message {
    parse(kind, &full(kind)).unwrap()
}

/// What the sender of `request` gets.
fn reply(request: &Message, answer: &Message) -> Result<Message, Error> {
    let payload = payload(&request.message_type().to_string(), json!(request));
    let item: ReceiverResponseItem = serde_json::from_value(received(1, A, B, payload)).unwrap();
    item.reply(answer)?.payload.decode()
}

#[test]
fn every_request_names_its_incident_and_its_sender_sees_the_decision() {
    for request in MessageType::all().iter().flat_map(|kind| kind.examples()) {
        let Some(common) = request.common_request() else {
            continue;
        };
        assert_eq!(request.incident_id(), Some(common.shared_incident_id));
        if !awaits_answer(&request) {
            continue;
        }
        for answer in request
            .decide(&Decision::reject(now()).with_cause("Grund"))
            .unwrap()
        {
            assert_eq!(answer_to(&request, &answer), Some(State::Rejected));
        }
    }
}

#[test]
#[cfg(app = "resource_request")]
#[cfg(app = "patient_transport")]
#[cfg(app = "classification_catalogue")]
#[cfg(app = "notification_text")]
fn other_messages_name_the_incident_if_they_hold_it() {
    for kind in [
        "incident_transfer/1.0/completion",
        "patient_transport/1.0/acknowledgement",
        "notification_text/1.0/notification",
    ] {
        assert_eq!(
            json!(message(kind).incident_id().unwrap().to_string()),
            full(kind)["sharedIncidentId"]
        );
    }
    for kind in [
        "classification_catalogue/1.0/request",
        "classification_catalogue/1.0/response",
        "resource_request/1.0/acknowledgement",
        crate::support::STATUS,
    ] {
        assert_eq!(parse(kind, &minimal(kind)).unwrap().incident_id(), None);
    }
}

#[test]
#[cfg(app = "resource_request")]
fn each_resource_can_get_its_own_decision() {
    let request = message(RESOURCES);
    let resources = request.common_request().unwrap().requested_resources;
    let all = request.decide(&Decision::accept(now())).unwrap();
    assert_eq!(all.len(), resources.len());
    let id = &resources[1].resource_request_id;
    assert_eq!(
        request
            .decide_resource(id, &Decision::accept(now()))
            .unwrap(),
        all[1]
    );
    let error = request
        .decide_resource("unasked", &Decision::accept(now()))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidValue);
}

#[test]
#[cfg(app = "classification_catalogue")]
fn only_a_request_for_action_takes_a_decision() {
    for kind in [
        "classification_catalogue/1.0/request",
        "incident_transfer/1.0/completion",
    ] {
        let outcome = parse(kind, &minimal(kind))
            .unwrap()
            .decide(&Decision::accept(now()));
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::UnexpectedMessage);
    }
}

#[test]
#[cfg(app = "resource_request")]
fn a_completion_is_made_where_the_version_has_one() {
    let status =
        |ending| to_value(message(POLICE).complete(now(), ending)).unwrap()["status"].take();
    assert_eq!(status(Ending::Aborted), "aborted");
    assert!(
        status(Ending::Successful)
            .as_str()
            .unwrap()
            .starts_with("completed")
    );
    for kind in [
        OLD_POLICE,
        RESOURCES,
        "incident_transfer/1.0/acknowledgement",
    ] {
        assert_eq!(message(kind).complete(now(), Ending::Successful), None);
    }
}

#[test]
#[cfg(app = "resource_request")]
fn an_answer_leaves_in_the_version_that_asked() {
    for kind in [OLD_POLICE, "resource_request/0.1/resource_request"] {
        let request = message(kind);
        let decision = Decision::reject(now()).with_cause("Grund");
        let newer = request
            .clone()
            .upgrade()
            .unwrap()
            .decide(&decision)
            .unwrap();
        assert_eq!(
            reply(&request, &newer[0]).unwrap(),
            request.decide(&decision).unwrap()[0]
        );
    }
}

#[test]
#[cfg(app = "resource_request")]
fn an_answer_that_the_sender_could_not_see_is_an_error() {
    let plain = message_type("incident_transfer/1.0/incident");
    for request in [message(POLICE), message(RESOURCES)] {
        let of_other_app = request
            .convert(plain)
            .unwrap()
            .message
            .accept(now())
            .unwrap();
        assert_eq!(
            reply(&request, &of_other_app).unwrap_err().kind(),
            ErrorKind::UnexpectedMessage
        );
    }
    let old = message(OLD_POLICE);
    let completion = old
        .clone()
        .upgrade()
        .unwrap()
        .complete(now(), Ending::Aborted)
        .unwrap();
    assert_eq!(
        reply(&old, &completion).unwrap_err().kind(),
        ErrorKind::UnexpectedMessage
    );
}

#[test]
#[cfg(app = "notification_text")]
fn a_note_and_an_answer_to_something_else_go_as_they_are() {
    let request = message(OLD_POLICE);
    let note = "notification_text/1.0/notification";
    let id = request.incident_id().unwrap().to_string();
    let note = parse(note, &with(full(note), "/sharedIncidentId", id)).unwrap();
    let other = with(
        full(POLICE),
        "/sharedIncidentId",
        ucri2_types::Uuid::nil().to_string(),
    );
    for sent in [note, parse(POLICE, &other).unwrap().accept(now()).unwrap()] {
        assert_eq!(reply(&request, &sent).unwrap(), sent);
    }
}

#[test]
#[cfg(app = "resource_request")]
fn an_id_gets_one_decision_and_a_request_without_any_gets_an_error() {
    let first = full(RESOURCES)["requestedResources"][0].take();
    let twice = with(full(RESOURCES), "/requestedResources/1", first);
    let decide = |data| {
        parse(RESOURCES, &data)
            .unwrap()
            .decide(&Decision::accept(now()))
    };
    assert_eq!(decide(twice).unwrap().len(), 1);
    assert_eq!(
        decide(minimal(RESOURCES)).unwrap_err().pointer(),
        "/requestedResources"
    );
}

#[test]
fn a_request_that_cannot_be_read_is_answered_in_its_own_version_too() {
    let rejection = message(POLICE).reject(now()).unwrap();
    let reply = |kind| {
        let item = received(1, A, B, payload(kind, "{}"));
        let item: ReceiverResponseItem = serde_json::from_value(item).unwrap();
        item.reply(&rejection)
            .map(|it| it.payload.app_version)
            .map_err(|it| it.kind())
    };
    assert_eq!(reply(OLD_POLICE).as_deref(), Ok("0.1"));
    assert_eq!(
        reply("incident_transfer/1.0/incident"),
        Err(ErrorKind::UnexpectedMessage)
    );
    assert_eq!(
        reply("incident_transfer_police/99.0/incident"),
        Err(ErrorKind::UnknownVersion)
    );
    assert_eq!(reply("unheard_of/1.0/incident"), Err(ErrorKind::UnknownApp));
}
