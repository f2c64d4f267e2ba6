//! Each reply must equal the example of its schema, which tells the same story as the request's.

use serde::{Serialize, de::DeserializeOwned};
use serde_json::{from_value, to_value};
use ucri2_types::{Decision, ErrorKind, Timestamp};

use crate::incident_apps;
use crate::support::{full, minimal, parse, with};

fn at(time: &str) -> Timestamp {
    format!("2026-05-04T{time}+02:00").parse().unwrap()
}

fn request<T: DeserializeOwned>(app: &str, id: &str) -> T {
    from_value(full(&format!("{app}/{id}"))).unwrap()
}

fn assert_is_example(reply: impl Serialize, app: &str, id: &str) {
    assert_eq!(to_value(reply).unwrap(), minimal(&format!("{app}/{id}")));
}

#[test]
fn any_incident_is_accepted_or_rejected_in_its_own_app_and_version() {
    for app in incident_apps() {
        let kind = format!("{app}/incident");
        let answer_kind = format!("{app}/acknowledgement");
        let incident = parse(&kind, &full(&kind)).unwrap();
        let accepted = parse(&answer_kind, &minimal(&answer_kind)).ok();
        assert_eq!(incident.accept(at("14:32:41")), accepted);
        let rejected = parse(
            &answer_kind,
            &with(minimal(&answer_kind), "/status", "rejected"),
        );
        assert_eq!(incident.reject(at("14:32:41")), rejected.ok());
        assert_eq!(accepted.unwrap().accept(at("14:32:41")), None);
    }
}

#[test]
fn any_incident_gets_the_decision_that_its_own_type_builds() {
    use ucri2_types::incident_transfer::v1_0::Incident;
    let incident: Incident = request("incident_transfer/1.0", "incident");
    let any = ucri2_types::Message::from(incident.clone());
    for time in [
        "2026-05-04T14:32:41.123456789-05:30",
        "2016-12-31T23:59:60Z",
    ] {
        let time = time.parse().unwrap();
        let typed = to_value(incident.accept(time)).unwrap();
        assert_eq!(to_value(any.accept(time)).unwrap(), typed);
    }
}

#[test]
fn a_cause_goes_where_the_flow_data_says() {
    let decided = |kind: &str, accepts| {
        let decide = if accepts {
            Decision::accept
        } else {
            Decision::reject
        };
        let decision = decide(at("14:32:41")).with_cause("Grund");
        let all = parse(kind, &full(kind)).unwrap().decide(&decision);
        all.map(|all| to_value(all).unwrap())
    };
    for accepts in [true, false] {
        let handover = decided("incident_transfer/1.0/incident", accepts).unwrap();
        assert_eq!(handover[0]["cause"], "Grund");
        if cfg!(app = "resource_request") {
            let resources = decided("resource_request/1.0/resource_request", accepts).unwrap();
            assert_eq!(resources[1]["comment"], "Grund");
        }
    }
    if !cfg!(app = "patient_transport") {
        return;
    }
    let transport = "patient_transport/1.0/incident";
    assert_eq!(
        decided(transport, false).unwrap()[0]["alternativeProposal"],
        "Grund"
    );
    assert_eq!(
        decided(transport, true).unwrap_err().kind(),
        ErrorKind::NoPlace
    );
}

#[test]
#[cfg(app = "incident_transfer_with_patient")]
fn an_incident_is_completed() {
    use ucri2_types::incident_transfer_with_patient::{v0_1, v1_0};
    let old = "incident_transfer_with_patient/0.1";
    let new = "incident_transfer_with_patient/1.0";
    let done = |app| minimal(&format!("{app}/completion"))["status"].take();
    assert_is_example(
        request::<v0_1::Incident>(old, "incident")
            .complete(at("15:48:00"), from_value(done(old)).unwrap()),
        old,
        "completion",
    );
    assert_is_example(
        request::<v1_0::Incident>(new, "incident")
            .complete(at("15:48:00"), from_value(done(new)).unwrap()),
        new,
        "completion",
    );
}

#[test]
#[cfg(app = "resource_type_catalogue")]
fn a_catalogue_request_is_answered() {
    use ucri2_types::resource_type_catalogue::v1_0::{Request, ResponseCatalogueItem};
    let app = "resource_type_catalogue/1.0";
    let request: Request = from_value(minimal(&format!("{app}/request"))).unwrap();
    let response = request.respond(
        "1",
        [ResponseCatalogueItem::new("DLK", "Drehleiter mit Korb")],
    );
    assert_is_example(response, app, "response");
}

macro_rules! resource_replies {
    ($version:ident, $app:literal) => {
        #[test]
        #[cfg(app = "resource_request")]
        fn $version() {
            use ucri2_types::resource_request::$version::{
                AcknowledgedResource, AcknowledgementStatus, ResourceRequest,
            };
            let request: ResourceRequest = request($app, "resource_request");
            let wanted = request.requested_resources.as_ref().unwrap();
            assert_is_example(
                request.accept(&wanted[0], at("14:32:41")),
                $app,
                "acknowledgement",
            );
            let refusal = request.reject(&wanted[1], at("14:32:41"));
            assert_eq!(refusal.resource_request_id, "018342-2");
            assert_eq!(
                refusal.acknowledgement_status,
                AcknowledgementStatus::Rejected
            );
            let unit = AcknowledgedResource::new("u-8301", "Rettung Förde 10-83-01", "RTW");
            let assignment = request.assign(&wanted[0], [unit.clone()], at("14:33:10"));
            assert_is_example(&assignment, $app, "resource_acknowledgement");
            assert_is_example(
                assignment.deploy(&unit, at("14:34:02")),
                $app,
                "resource_deployed",
            );
        }
    };
}

resource_replies!(v0_1, "resource_request/0.1");
resource_replies!(v1_0, "resource_request/1.0");
