//! A script is words like `incident accept`. `A:` or `B:` or `C:` before one overrides its sender.

use serde_json::Value;
use ucri2_types::flow::State::{self, *};
use ucri2_types::flow::ViolationKind::{self, *};
use ucri2_types::flow::{Outcome, Tracker};
use ucri2_types::transport::v2_0::ReceiverResponseItem;

use crate::support::{A, B, full, minimal, parse, payload, received, with};
use crate::{
    CATALOGUES, HANDOVERS, RESOURCES, TRANSPORT, WITHOUT_COMPLETION, incident_apps, present,
};

const C: &str = "2.999.30.1";
const STATUS: &str = "transport_layer_messages/1.0/message_delivery_status";

/// The message that a word stands for, and its usual sender.
pub fn message(app: &str, word: &str) -> (String, Value, &'static str) {
    let (id, example, sender): (_, fn(&str) -> Value, _) = match word {
        "incident" | "request" | "resource_request" => (word, full, A),
        "other_incident" => ("incident", minimal, A),
        "accept" => ("acknowledgement", minimal, B),
        "reject" => ("acknowledgement", full, B),
        "complete" => ("completion", minimal, B),
        "abort" => ("completion", full, B),
        "respond" => ("response", minimal, B),
        "respond_otherwise" => ("response", full, B),
        "assign" => ("resource_acknowledgement", minimal, B),
        "assign_two" => ("resource_acknowledgement", full, B),
        "deploy" | "deploy_second" => ("resource_deployed", minimal, B),
        "note" => {
            return (
                "notification_text/1.0/notification".into(),
                full("notification_text/1.0/notification"),
                A,
            );
        }
        other => panic!("unknown word {other}"),
    };
    let kind = format!("{app}/{id}");
    let data = match word {
        "request" => minimal(&kind),
        "deploy_second" => with(example(&kind), "/resourceId", "u-8302"),
        _ => example(&kind),
    };
    (kind, data, sender)
}

pub fn send(tracker: &mut Tracker, number: usize, from: &str, to: &str, payload: Value) -> Outcome {
    let item: ReceiverResponseItem =
        serde_json::from_value(received(number as u128, from, to, payload)).unwrap();
    tracker.track_envelope(&item).unwrap()
}

pub fn step(
    tracker: &mut Tracker,
    number: usize,
    app: &str,
    word: &str,
    in_envelope: bool,
) -> Outcome {
    let (side, word) = word.split_once(':').unwrap_or(("", word));
    let (kind, data, usual) = message(app, word);
    let from = [("A", A), ("B", B), ("C", C)]
        .iter()
        .find(|it| it.0 == side)
        .map_or(usual, |it| it.1);
    match in_envelope {
        true => send(
            tracker,
            number,
            from,
            if from == A { B } else { A },
            payload(&kind, data),
        ),
        false => tracker.track(&parse(&kind, &data).unwrap()),
    }
}

pub fn play(app: &str, script: &str, in_envelopes: bool) -> Tracker {
    let mut tracker = Tracker::new();
    for (number, word) in script.split_whitespace().enumerate() {
        let outcome = step(&mut tracker, number, app, word, in_envelopes);
        assert!(
            matches!(outcome, Outcome::Tracked(_)),
            "{app}: {script}: {word}: {outcome:?}"
        );
    }
    tracker
}

fn assert_ends(app: &str, script: &str, state: State, finished: bool, next: &[&str]) {
    for in_envelopes in [false, true] {
        let tracker = play(app, script, in_envelopes);
        let exchange = tracker.exchanges().next().unwrap();
        let coming: Vec<_> = exchange
            .next()
            .iter()
            .map(|kind| kind.schema_id())
            .collect();
        assert_eq!(
            (exchange.state(), exchange.is_finished(), &coming[..]),
            (state, finished, next),
            "{app}: {script}"
        );
    }
}

/// The script's last word breaks the order, and changes no exchange.
fn assert_breaks(app: &str, script: &str, wanted: ViolationKind) {
    let (before, last) = script.rsplit_once(' ').unwrap_or(("", script));
    for in_envelopes in [true, false]
        .into_iter()
        .filter(|&with| with || wanted != WrongSide)
    {
        let mut tracker = play(app, before, in_envelopes);
        let snapshot = |tracker: &Tracker| format!("{:?}", tracker.exchanges().collect::<Vec<_>>());
        let earlier = snapshot(&tracker);
        let outcome = step(&mut tracker, 99, app, last, in_envelopes);
        assert!(
            matches!(&outcome, Outcome::Violation(v) if v.kind == wanted),
            "{app}: {script}: {outcome:?}"
        );
        assert_eq!(snapshot(&tracker), earlier);
    }
}

#[test]
fn handovers() {
    for app in present(HANDOVERS) {
        assert_ends(app, "incident accept", Accepted, false, &["completion"]);
        assert_ends(
            app,
            "incident incident accept accept complete complete accept",
            Completed,
            true,
            &[],
        );
        assert_ends(app, "incident reject", Rejected, true, &[]);
        assert_breaks(app, "complete", NoRequest);
        assert_breaks(app, "incident complete", BeforeAcceptance);
        assert_breaks(app, "incident reject complete", AfterRejection);
        assert_breaks(app, "incident accept reject", ContradictoryAnswer);
        assert_breaks(app, "incident accept complete abort", ContradictoryAnswer);
        assert_breaks(app, "incident accept A:complete", WrongSide);
    }
    assert_ends(WITHOUT_COMPLETION, "incident accept", Accepted, true, &[]);
    assert_ends(WITHOUT_COMPLETION, "incident reject", Rejected, true, &[]);
    assert_breaks(
        WITHOUT_COMPLETION,
        "incident accept reject",
        ContradictoryAnswer,
    );
}

#[test]
fn every_incident_app() {
    for app in incident_apps() {
        assert_ends(app, "incident", Requested, false, &["acknowledgement"]);
        assert_breaks(app, "accept", NoRequest);
        assert_breaks(app, "incident other_incident", RepeatedRequest);
        assert_breaks(app, "incident reject accept", ContradictoryAnswer);
        assert_breaks(app, "incident A:accept", WrongSide);
        assert_breaks(app, "incident C:accept", WrongSide);
    }
}

#[test]
fn a_transport_may_be_revised() {
    assert_ends(
        TRANSPORT,
        "incident accept accept",
        Accepted,
        false,
        &["acknowledgement"],
    );
    assert_ends(
        TRANSPORT,
        "incident accept reject",
        Rejected,
        true,
        &["incident"],
    );
    assert_ends(
        TRANSPORT,
        "incident reject other_incident accept",
        Accepted,
        false,
        &["acknowledgement"],
    );
}

#[test]
fn resource_requests() {
    let assign = "resource_acknowledgement";
    let deploy = "resource_deployed";
    for app in present(RESOURCES) {
        assert_ends(app, "resource_request accept", Accepted, false, &[assign]);
        assert_ends(app, "resource_request reject", Rejected, true, &[]);
        assert_ends(
            app,
            "resource_request accept assign_two deploy",
            Assigned,
            false,
            &[assign, deploy],
        );
        assert_ends(
            app,
            "resource_request accept assign deploy assign_two deploy_second",
            Deployed,
            true,
            &[assign],
        );
        let tracker = play(app, "resource_request reject", true);
        assert_eq!(
            tracker.exchanges().map(|it| it.state()).collect::<Vec<_>>(),
            [Rejected, Requested]
        );
        for word in ["accept", "assign", "deploy"] {
            assert_breaks(app, word, NoRequest);
            assert_breaks(
                app,
                &format!("resource_request accept assign A:{word}"),
                WrongSide,
            );
        }
        assert_breaks(app, "resource_request assign", BeforeAcceptance);
        assert_breaks(app, "resource_request reject assign", AfterRejection);
        assert_breaks(app, "resource_request reject deploy", AfterRejection);
        assert_ends(app, "resource_request accept reject", Rejected, true, &[]);
        assert_breaks(
            app,
            "resource_request accept assign reject",
            ContradictoryAnswer,
        );
        assert_breaks(app, "resource_request reject accept", ContradictoryAnswer);
        assert_breaks(app, "resource_request accept deploy", UnassignedUnit);
        assert_breaks(
            app,
            "resource_request accept assign deploy_second",
            UnassignedUnit,
        );

        let (kind, request, _) = message(app, "resource_request");
        let twice = with(
            request,
            "/requestedResources/1/resourceRequestId",
            "018342-1",
        );
        let mut tracker = Tracker::new();
        assert!(
            matches!(tracker.track(&parse(&kind, &twice).unwrap()), Outcome::Violation(v) if v.kind == RepeatedRequest)
        );
        assert_eq!(tracker.exchanges().count(), 0);
    }
}

#[test]
fn catalogues() {
    for app in present(CATALOGUES) {
        assert_ends(app, "request", Requested, false, &["response"]);
        assert_ends(app, "request respond respond", Answered, true, &[]);
        assert_breaks(app, "respond", NoRequest);
        assert_breaks(
            app,
            "request respond respond_otherwise",
            ContradictoryAnswer,
        );
        assert_breaks(app, "request A:respond", WrongSide);
    }
}

#[test]
fn notifications() {
    for app in incident_apps() {
        let tracker = play(app, "incident accept A:note B:note", true);
        assert_eq!(
            tracker.exchanges().map(|it| it.state()).collect::<Vec<_>>(),
            [Accepted]
        );
        assert_breaks(app, "note", NoRequest);
        assert_breaks(app, "incident reject note", AfterRejection);
        assert_breaks(app, "incident accept C:note", WrongSide);
    }
    assert_ends(
        RESOURCES[1],
        "resource_request reject note",
        Rejected,
        true,
        &[],
    );
}

#[test]
fn server_messages() {
    let status = |number: u128| {
        payload(
            STATUS,
            with(
                minimal(STATUS),
                "/refMessageId",
                ucri2_types::Uuid::from_u128(number).to_string(),
            ),
        )
    };
    let tracker = &mut play(HANDOVERS[0], "incident", true);
    let first = send(tracker, 10, C, A, status(0));
    assert!(matches!(first, Outcome::Tracked(_)));
    assert_eq!(send(tracker, 11, C, A, status(0)), first);
    assert_eq!(tracker.exchanges().last().unwrap().state(), Reported);
    assert!(
        matches!(send(tracker, 12, C, A, status(77)), Outcome::Violation(v) if v.kind == NoRequest)
    );
    // The server may have given the id to a message that the tracker saw without one.
    let tracker = &mut play(HANDOVERS[0], "incident", false);
    assert!(matches!(
        send(tracker, 12, C, A, status(77)),
        Outcome::Tracked(_)
    ));
    let update = "transport_layer_messages/1.0/participant_availability_update";
    assert_eq!(
        send(tracker, 13, C, A, payload(update, full(update))),
        Outcome::Untracked
    );
}

#[test]
fn a_rejected_incident_may_go_to_another_centre() {
    let app = HANDOVERS[0];
    let tracker = &mut play(app, "incident reject", true);
    let (kind, incident, _) = message(app, "incident");
    assert!(matches!(
        send(tracker, 7, A, C, payload(&kind, incident)),
        Outcome::Tracked(_)
    ));
    assert!(matches!(
        step(tracker, 8, app, "C:accept", true),
        Outcome::Tracked(_)
    ));
    assert_eq!(
        tracker.exchanges().map(|it| it.state()).collect::<Vec<_>>(),
        [Rejected, Accepted]
    );
}

#[test]
fn a_repeated_id_is_a_duplicate_even_after_its_exchange_is_dropped() {
    let app = HANDOVERS[0];
    let tracker = &mut play(app, "incident accept", true);
    assert_eq!(step(tracker, 1, app, "accept", true), Outcome::Duplicate);
    assert_eq!(tracker.drop_finished(), 0);
    assert!(matches!(
        step(tracker, 2, app, "complete", true),
        Outcome::Tracked(_)
    ));
    assert_eq!(
        (tracker.drop_finished(), tracker.exchanges().count()),
        (1, 0)
    );
    assert_eq!(step(tracker, 2, app, "complete", true), Outcome::Duplicate);
}

#[test]
fn nothing_piles_up_in_a_long_run() {
    let app = HANDOVERS[0];
    let tracker = &mut Tracker::remembering(2);
    let mut sizes = Vec::new();
    for round in 100..150 {
        for (offset, word) in ["incident", "reject"].into_iter().enumerate() {
            let (kind, data, from) = message(app, word);
            let data = with(
                data,
                "/sharedIncidentId",
                ucri2_types::Uuid::from_u128(round as u128).to_string(),
            );
            let outcome = send(
                tracker,
                round * 2 + offset,
                from,
                if from == A { B } else { A },
                payload(&kind, data),
            );
            assert!(matches!(outcome, Outcome::Tracked(_)));
        }
        tracker.drop_finished();
        sizes.push(format!("{tracker:?}").len());
    }
    assert_eq!(sizes[10], sizes[49]);
}

#[test]
fn a_request_without_resources_takes_notifications_and_no_answer() {
    let (kind, request, _) = message(RESOURCES[1], "resource_request");
    let incident = request["sharedIncidentId"].clone();
    let request = payload(
        &kind,
        crate::support::without(request, "/requestedResources"),
    );
    let tracker = &mut Tracker::new();
    let first = send(tracker, 1, A, B, request.clone());
    assert_eq!(send(tracker, 2, A, B, request), first);
    assert_eq!(step(tracker, 3, RESOURCES[1], "note", true), first);
    assert!(
        tracker
            .exchanges()
            .all(|it| it.is_finished() && it.next().is_empty())
    );
    let (kind, answer, _) = message(RESOURCES[1], "accept");
    let answer = payload(&kind, with(answer, "/resourceRequestId", incident));
    assert!(matches!(send(tracker, 4, B, A, answer), Outcome::Violation(v) if v.kind == NoRequest));
}

#[test]
fn a_later_request_may_add_a_resource_but_not_change_one() {
    let (kind, both, _) = message(RESOURCES[1], "resource_request");
    let one = with(
        both.clone(),
        "/requestedResources",
        vec![both["requestedResources"][0].clone()],
    );
    let later = with(both, "/sentByDispatcherAt", "2026-05-04T15:00:00Z");
    let tracker = &mut Tracker::new();
    let mut request = |number, data: &Value| send(tracker, number, A, B, payload(&kind, data));
    assert!(matches!(request(1, &one), Outcome::Tracked(keys) if keys.len() == 1));
    assert!(matches!(request(2, &later), Outcome::Tracked(keys) if keys.len() == 2));
    for (number, pointer, value) in [
        (3, "/requestedResources/0/resourceType", "Drehleiter"),
        (
            4,
            "/sharedIncidentId",
            "00000000-0000-4000-8000-00000000000f",
        ),
    ] {
        let outcome = request(number, &with(later.clone(), pointer, value));
        assert!(matches!(outcome, Outcome::Violation(v) if v.kind == RepeatedRequest));
    }
}
