//! What a repeat is, and asking before tracking.

use serde_json::Value;
use ucri2_types::Uuid;
use ucri2_types::flow::{Outcome, Seen, State, Tracker, answer_to, awaits_answer, joining_ids};
use ucri2_types::transport::v2_0::ReceiverResponseItem;

use crate::order::message;
use crate::support::{A, B, POLICE, minimal, parse, payload, received, status, with};
use crate::{CATALOGUES, HANDOVERS, RESOURCES};

fn item(number: u128, from: &str, to: &str, payload: Value) -> ReceiverResponseItem {
    serde_json::from_value(received(number, from, to, payload)).unwrap()
}

#[test]
fn a_repeat_has_the_same_source_id_and_payload() {
    let first = payload(POLICE, minimal(POLICE));
    let other = with(
        minimal(POLICE),
        "/sharedIncidentId",
        Uuid::max().to_string(),
    );
    let mut tracker = Tracker::new();
    for (envelope, wanted) in [
        (item(1, A, B, first.clone()), Seen::Never),
        (item(1, A, B, first.clone()), Seen::Repeat),
        (item(1, A, B, payload(POLICE, &other)), Seen::IdOnly),
        (item(1, "2.999.30.1", B, first.clone()), Seen::IdOnly),
        (item(1, A, B, payload(POLICE, &other)), Seen::Repeat),
        (item(1, A, B, first), Seen::Repeat),
    ] {
        assert_eq!(tracker.seen(&envelope), wanted);
        let outcome = tracker.track_envelope(&envelope).unwrap();
        assert_eq!(outcome == Outcome::Duplicate, wanted == Seen::Repeat);
    }
    assert_eq!(tracker.exchanges().count(), 3);
}

#[test]
fn a_preview_tells_what_tracking_will_and_changes_nothing() {
    let mut rng = fastrand::Rng::with_seed(112);
    let scripts = [
        (
            HANDOVERS[0],
            "incident other_incident accept reject complete note",
        ),
        (RESOURCES[1], "resource_request accept reject assign deploy"),
        (CATALOGUES[0], "request respond respond_otherwise"),
    ];
    for _ in 0..20 {
        let mut tracker = Tracker::new();
        for _ in 0..30 {
            let (app, words) = rng.choice(scripts).unwrap();
            let (kind, data, from) =
                message(app, rng.choice(Vec::from_iter(words.split(' '))).unwrap());
            let envelope = match rng.u8(..5) {
                0 => item(
                    rng.u128(20..30),
                    "2.999.1",
                    A,
                    status(rng.u128(..20), 504, ""),
                ),
                _ => item(
                    rng.u128(..15),
                    from,
                    if from == A { B } else { A },
                    payload(&kind, data),
                ),
            };
            let before = serde_json::to_string(&tracker).unwrap();
            let foreseen = tracker.preview(&envelope).unwrap();
            assert_eq!(serde_json::to_string(&tracker).unwrap(), before);
            assert_eq!(tracker.track_envelope(&envelope).unwrap(), foreseen);
        }
    }
}

#[test]
fn messages_are_joined_by_the_flow_data() {
    let read = |app, word| {
        let (kind, data, _) = message(app, word);
        parse(&kind, &data).unwrap()
    };
    for (app, request, answer, wanted) in [
        (HANDOVERS[0], "incident", "accept", Some(State::Accepted)),
        (HANDOVERS[0], "incident", "complete", None),
        (HANDOVERS[0], "incident", "note", None),
        (
            RESOURCES[1],
            "resource_request",
            "reject",
            Some(State::Rejected),
        ),
        (RESOURCES[1], "resource_request", "note", None),
        (CATALOGUES[0], "request", "respond", Some(State::Answered)),
    ] {
        let request = read(app, request);
        let answer = read(app, answer);
        assert_eq!(answer_to(&request, &answer), wanted);
        assert!(awaits_answer(&request) && !awaits_answer(&answer));
        assert!(joining_ids(&request).contains(&joining_ids(&answer)[0]));
    }
    let of_another_app = read(HANDOVERS[1], "accept");
    assert_eq!(
        answer_to(&read(HANDOVERS[0], "incident"), &of_another_app),
        None
    );
}
