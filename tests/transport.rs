//! Payloads, envelopes and the registry.

mod support;

use serde_json::{Value, json};
use support::{
    A, B, POLICE, examples, full, minimal, official, payload, read_json, received, same_data,
    schemas, with,
};
use ucri2_types::incident_transfer_police::v1_0::{Acknowledgement, Incident};
use ucri2_types::transport::v2_0::*;
use ucri2_types::{Data, ErrorKind, from_str, to_string};

fn read<T: Data>(value: &Value) -> Result<T, ucri2_types::Error> {
    from_str(&value.to_string())
}

#[test]
fn a_send_request_is_one_call_and_gets_no_defaults() {
    let incident: Incident = read(&minimal(POLICE)).unwrap();
    let request =
        SenderRequest::for_message(&incident, &A.parse().unwrap(), &B.parse().unwrap()).unwrap();
    let payload = payload(POLICE, to_string(&incident).unwrap());
    let wanted = json!({ "source": A, "destinations": [B], "payload": payload });
    assert_eq!(serde_json::to_value(&request).unwrap(), wanted);
    let empty = Incident {
        informers: Some(Vec::new()),
        ..incident
    };
    assert_eq!(Payload::encode(&empty).unwrap_err().pointer(), "/informers");
}

#[test]
fn a_reply_goes_back_to_the_source() {
    let item: ReceiverResponseItem =
        read(&received(1, A, B, payload(POLICE, full(POLICE)))).unwrap();
    let answer = item
        .payload
        .decode()
        .unwrap()
        .accept(item.sent_date)
        .unwrap();
    let reply = item.reply(&answer).unwrap();
    assert_eq!(
        (reply.source.as_str(), reply.destinations[0].as_str()),
        (B, A)
    );
    let answer: Acknowledgement = reply.payload.decode_as().unwrap();
    assert_eq!(
        answer.shared_incident_id.to_string(),
        full(POLICE)["sharedIncidentId"]
    );
    assert_eq!(
        reply.payload.decode_as::<Incident>().unwrap_err().kind(),
        ErrorKind::UnexpectedMessage
    );
}

#[test]
fn one_bad_message_does_not_sink_a_batch_and_data_stays_as_it_came() {
    let spaced = format!(
        "  {:#}\r\n",
        with(full(POLICE), "/startTimestamp", "2026-05-04 12:00:00")
    );
    let payloads = [
        payload(POLICE, "{"),
        payload("future_app/3.0/thing", "{}"),
        with(
            payload(POLICE, "a.b.c.d.e"),
            "/contentType",
            "application/jose",
        ),
        payload(POLICE, &spaced),
    ];
    let batch = json!({ "messages": payloads.map(|p| received(1, A, B, p)), "maxMessages": 9 });
    let response: ReceiverResponse = read(&batch).unwrap();
    let kinds: Vec<_> = response
        .messages
        .iter()
        .map(|m| m.payload.decode().err().map(|e| e.kind()))
        .collect();
    assert_eq!(
        kinds,
        [
            Some(ErrorKind::NotJson),
            Some(ErrorKind::UnknownApp),
            Some(ErrorKind::Encrypted),
            None
        ]
    );
    assert_eq!(
        response.messages[3]
            .payload
            .decode_strict()
            .unwrap_err()
            .pointer(),
        "/startTimestamp"
    );
    assert_eq!(serde_json::to_value(response).unwrap(), batch);
}

#[test]
fn each_api_has_its_own_code() {
    let request =
        examples(schemas().join("transport/2.0.0/senderRequestP2P.schema.json")).remove(0);
    let two = with(request, "/destinations", json!([A, B]));
    assert_eq!(read::<SenderRequest>(&two).unwrap_err().code(), 460);
    assert_eq!(read::<SenderRequestP2p>(&two).unwrap_err().code(), 480);
}

fn participant(apps: Value) -> CommParticipant {
    let entry = examples(schemas().join("transport/2.0.0/commParticipant.schema.json")).remove(0);
    read(&with(entry, "/supportedApps", apps)).unwrap()
}

#[test]
fn a_registry_entry_says_what_may_be_sent() {
    let centre = participant(json!([
        { "appId": "incident_transfer", "appVersion": "1.0", "unsupportedMessages": ["completion"] },
        { "appId": "transport_layer_messages", "appVersion": "1.0" },
    ]));
    for (kind, code) in [
        ("incident_transfer/1.0/incident", None),
        ("incident_transfer/1.1/incident", Some(466)),
        ("patient_transfer/1.0/incident", Some(466)),
        (
            "transport_layer_messages/1.0/message_delivery_status",
            Some(467),
        ),
        ("incident_transfer/1.0/completion", Some(468)),
    ] {
        let refusal = centre.accepts(&read(&payload(kind, "")).unwrap()).err();
        assert_eq!(refusal.map(|error| error.code()), code, "{kind}");
    }
}

#[test]
fn versions_compare_as_numbers() {
    let listing = |versions: &[&str]| {
        participant(
            versions
                .iter()
                .map(|v| json!({ "appId": "x", "appVersion": v }))
                .collect(),
        )
    };
    let ours = listing(&["1.10", "1.9", "2.0", "draft"]);
    assert_eq!(
        ours.highest_common_version(&listing(&["draft", "1.9", "1.10", "3.0"]), "x"),
        Some("1.10")
    );
    assert_eq!(ours.highest_common_version(&listing(&["0.1"]), "x"), None);
    assert_eq!(ours.highest_common_version(&ours, "y"), None);
}

/// The pointer of the first error, or nothing after a lossless round trip.
fn first_fault<T: Data>(example: &Value) -> Option<String> {
    match read::<T>(example) {
        Ok(value) => {
            assert!(same_data(example, &serde_json::to_value(value).unwrap()));
            None
        }
        Err(error) => Some(error.pointer().to_owned()),
    }
}

#[test]
#[cfg_attr(not(official), ignore = "set UCRI2_OFFICIAL_DIR")]
fn official_examples_round_trip_but_for_two_invalid_ones() {
    let mut definitions = serde_json::Map::new();
    for api in ["client", "p2p"] {
        let api = read_json(official().join(format!("api/2.0.0/ucrm-{api}-bundled.json")));
        definitions.extend(api["components"]["schemas"].as_object().unwrap().clone());
    }
    let mut tried = 0;
    let mut invalid = Vec::new();
    for (name, definition) in &definitions {
        let Some(example) = definition
            .get("example")
            .or(definition["allOf"][1].get("example"))
        else {
            continue;
        };
        let check = match name.as_str() {
            "appRef" => first_fault::<AppRef>,
            "commParticipant" => first_fault::<CommParticipant>,
            "info" => first_fault::<Info>,
            "jwkRsaPub" => first_fault::<JwkRsaPub>,
            "messageRef" => first_fault::<MessageRef>,
            "payload" => first_fault::<Payload>,
            "receiverRequest" => first_fault::<ReceiverRequest>,
            "receiverResponse" => first_fault::<ReceiverResponse>,
            "senderRequest" => first_fault::<SenderRequest>,
            "senderRequestP2P" => first_fault::<SenderRequestP2p>,
            "senderResponse" => first_fault::<SenderResponse>,
            "techSupport" => first_fault::<TechSupport>,
            other => panic!("no type for {other}"),
        };
        tried += 1;
        invalid.extend(check(example).map(|pointer| format!("{name} {pointer}")));
    }
    invalid.sort();
    assert_eq!(
        invalid,
        ["commParticipant /status", "senderRequestP2P /sentDate"]
    );
    assert_eq!(tried, 12);
}
