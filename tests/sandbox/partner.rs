use std::time::{Duration, Instant, SystemTime};

use serde_json::json;
use ucri2_client::{Asked, Client};
use ucri2_sandbox::{Answer, Generator, Sandbox};
use ucri2_types::Timestamp;
use ucri2_types::flow::{AppVersion, Outcome, Role, State, Tracker, awaits_answer};
use ucri2_types::tooling::{Act, part_of};

use crate::support::{A, message_type, minimal, payload, request, with};
use crate::{Caller, INCIDENT, LONG, configured, data, incident, soon, with_client};

#[tokio::test]
async fn it_plays_every_flow_to_its_end() {
    let (sandbox, settings, client) = with_client();
    let mut generator = Generator::with_seed(112);
    let mut played = 0;
    for app in AppVersion::all() {
        let requests = std::iter::repeat_n(app.sends(Role::Initiator), 20).flatten();
        let Some(request) = requests
            .map(|kind| generator.valid(kind).unwrap())
            .find(awaits_answer)
        else {
            continue;
        };
        let mut tracker = Tracker::new();
        let mut inbox = client.inbox();
        _ = tracker.track_decoded(
            &request,
            &client.send(&request, &settings.partner).await.unwrap(),
        );
        // An accepted transport is at its end, though its decision may still be revised.
        let is_at_end = |it: &ucri2_types::flow::Exchange| {
            it.is_finished()
                || (it.state() == State::Accepted
                    && it.next().len() == 1
                    && it.next()[0].schema_id() == "acknowledgement")
        };
        while !tracker.exchanges().all(is_at_end) {
            let delivery = soon(inbox.next()).await.unwrap();
            assert!(matches!(
                tracker
                    .track_envelope(delivery.envelope().unwrap())
                    .unwrap(),
                Outcome::Tracked(_)
            ));
            delivery.finish().await.unwrap();
        }
        assert!(
            tracker.exchanges().all(|it| it.state() != State::Rejected)
                && inbox.try_next().await.unwrap().is_none()
        );
        played += 1;
    }
    let is_an_answer =
        |kind| part_of(kind).is_some_and(|it| matches!(it.act, Act::Decide | Act::Respond));
    let with_answers = AppVersion::all()
        .into_iter()
        .filter(|app| app.sends(Role::Responder).into_iter().any(is_an_answer));
    assert_eq!(played, with_answers.count());
    assert!(played > 0 && sandbox.events().iter().all(|it| it.remarks().is_empty()));
}

#[tokio::test]
async fn it_starts_any_flow_on_demand() {
    let (sandbox, settings, client) = with_client();
    for app in AppVersion::all() {
        let started = sandbox.start_flow(app.app_id(), app.version(), &settings.oid);
        assert_eq!(
            started.is_ok(),
            !app.sends(Role::Initiator).is_empty(),
            "{app}"
        );
        let Ok(started) = started else { continue };
        let latest = soon(client.inbox().peek())
            .await
            .unwrap()
            .pop()
            .unwrap()
            .message()
            .unwrap();
        assert!(started == latest);
    }
    assert!(sandbox.events().iter().all(|it| it.remarks().is_empty()));
}

#[tokio::test]
async fn it_rejects_waits_or_is_silent_and_answers_no_unsigned_request() {
    let (sandbox, settings, client) = with_client();
    let ask = async |client: &Client, time| {
        let incident = Generator::new().valid(message_type(INCIDENT)).unwrap();
        client
            .ask(&incident, &settings.partner, time)
            .await
            .unwrap()
    };
    let start = Instant::now();
    let second = Duration::from_secs(1);
    sandbox.set_answer(Answer::Reject, second);
    assert!(matches!(ask(&client, LONG).await, Asked::Answered(it) if it.state == State::Rejected));
    assert!(start.elapsed() >= second);
    sandbox.set_answer(Answer::Silent, Duration::ZERO);
    assert!(matches!(
        ask(&client, 3 * second).await,
        Asked::NoAnswer(Some(_))
    ));

    sandbox.set_answer(Answer::Accept, Duration::ZERO);
    let keyless = Client::builder(
        &settings.url,
        &settings.user,
        &settings.password,
        settings.oid.clone(),
    );
    assert!(matches!(
        ask(&keyless.build().unwrap(), 3 * second).await,
        Asked::NoAnswer(_)
    ));
    assert!(sandbox.events().iter().any(|it| {
        it.to_string()
            .contains("cannot trust the request's signature")
    }));
}

#[tokio::test]
async fn it_leaves_out_an_optional_message_that_is_unsupported_and_answers_a_repeat_once() {
    let sandbox = configured();
    let oid = "2.999.10.2";
    let north = Caller::new(&sandbox, "nord", "p").await;
    let request = with(
        with(incident(), "/source", oid),
        "/messageId",
        ucri2_types::Uuid::max().to_string(),
    );
    north.post("send", &request).await;
    north.post("send", with(request, "/ack", "ALL")).await;
    let kinds = async || {
        Vec::from_iter(
            north
                .receive(oid, 30)
                .await
                .iter_mut()
                .map(|it| it["payload"]["schemaId"].take()),
        )
    };
    soon(async { while kinds().await.len() < 2 {} }).await;
    let mut kinds = kinds().await;
    kinds.sort_by_key(ToString::to_string);
    assert_eq!(kinds, ["acknowledgement", "message_delivery_status"]);
}

#[tokio::test]
async fn it_dates_each_answer_when_it_sends_it_and_assigns_the_type_that_was_asked_for() {
    const KIND: &str = "resource_request/1.0/resource_request";
    let (sandbox, settings) = Sandbox::start().unwrap();
    let caller = Caller::new(&sandbox, &settings.user, &settings.password).await;
    let delay = Duration::from_secs(2);
    sandbox.set_answer(Answer::Accept, delay);
    let asked = json!([{ "resourceRequestId": "1", "resourceType": "GW-Taucher", "resourceName": "Probe" }]);
    let asking = request(payload(
        KIND,
        with(minimal(KIND), "/requestedResources", asked),
    ));
    let mut asking = ucri2_types::from_str(&asking.to_string()).unwrap();
    settings.key.sign(&mut asking).unwrap();
    let start = SystemTime::now();
    assert_eq!(
        caller
            .post("send", ucri2_types::to_string(&asking).unwrap())
            .await
            .0,
        200
    );
    soon(async {
        while caller.receive(A, 30).await.len() < 3 {
            tokio::time::sleep(Duration::from_millis(200)).await;
        }
    })
    .await;
    let items = caller.receive(A, 0).await;
    let at = |time: SystemTime| Timestamp::try_from(time).unwrap();
    for (count, item) in (1..).zip(&items) {
        let answer = data(item);
        let (_, dated) = answer
            .as_object()
            .unwrap()
            .iter()
            .find(|(name, _)| name.ends_with("At"))
            .unwrap();
        let dated: Timestamp = dated.as_str().unwrap().parse().unwrap();
        // A timestamp may be cut to whole seconds.
        let earliest = start + count * delay - Duration::from_secs(1);
        assert!(
            (at(earliest)..=at(SystemTime::now())).contains(&dated),
            "{answer}"
        );
    }
    assert_eq!(
        data(&items[1])["acknowledgedResources"][0]["resourceType"],
        "GW-Taucher"
    );
}
