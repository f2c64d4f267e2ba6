//! Seeded property tests: our types and the jsonschema crate must agree on every message type.

mod conversions;
#[path = "../support/formats.rs"]
mod formats;
mod generated;
#[path = "../support/oracle.rs"]
mod oracle;
mod scanner;
mod styles;
#[path = "../support/mod.rs"]
mod support;
mod values;

use std::fmt::Debug;
use std::path::Path;

use fastrand::Rng;
use serde_json::{Value, json};
use support::{POLICE, examples, read_json, same_data, schema_file, schemas};
use ucri2_types::transport::v2_0 as transport;
use ucri2_types::{Data, Date, MessageType, Mode, Report, Timestamp};
use values::Odd;

const SEED: u64 = 112;

/// Examples and generated values, each followed by mutations of it.
fn cases(bundle: &Value, file: &Path) -> Vec<Value> {
    let mut values = Odd {
        rng: Rng::with_seed(SEED),
    };
    let mut originals = examples(file);
    originals.extend((0..15).map(|_| values::generate(bundle, values.rng.fork())));
    let mut cases = Vec::new();
    for original in originals {
        // Larger messages have more places to go wrong.
        for _ in 0..10 + original.to_string().len() / 50 {
            let mut changed = original.clone();
            values.mutate(&mut changed);
            cases.push(changed);
        }
        cases.push(original);
    }
    cases
}

fn assert_agreement<T: serde::Serialize + PartialEq + Debug>(
    bundle: &Value,
    file: &Path,
    inspect: impl Fn(&str, Mode) -> Report<T>,
) {
    let [normal, strict] = [Mode::Normal, Mode::Strict].map(|mode| oracle::for_file(file, mode));
    let bundled = oracle::options(Mode::Normal).build(bundle).unwrap();
    let mut verdicts = [0, 0];
    for case in cases(bundle, file) {
        let text = case.to_string();
        let is_valid = normal.is_valid(&case);
        let context = format!("{}: {text}", file.display());
        let report = inspect(&text, Mode::Normal);
        assert_eq!(
            report.value.is_some(),
            is_valid,
            "{context}: {:?}",
            report.errors
        );
        assert_eq!(report.errors.is_empty(), is_valid, "{context}");
        assert_eq!(bundled.is_valid(&case), is_valid, "bundle of {context}");
        assert_eq!(
            inspect(&text, Mode::Strict).value.is_some(),
            strict.is_valid(&case),
            "strict {context}"
        );
        verdicts[usize::from(is_valid)] += 1;
        let Some(value) = report.value else { continue };
        let written = serde_json::to_string(&value).unwrap();
        let reread = serde_json::from_str(&written).unwrap();
        // A key that is not base64url is written as it came, since nothing else would be the same.
        if report
            .warnings
            .iter()
            .any(|it| it.advice().contains("base64url"))
        {
            assert!(same_data(&case, &reread), "{context} became {written}");
            continue;
        }
        assert!(
            strict.is_valid(&reread) && same_data(&case, &reread),
            "{context} became {written}"
        );
        assert_eq!(
            inspect(&written, Mode::Strict).value,
            Some(value),
            "{context}"
        );
    }
    assert!(
        verdicts[0] > 0 && (verdicts[1] > 0 || examples(file).is_empty()),
        "{}: {verdicts:?}",
        file.display()
    );
}

/// Every type, unless the generator's tests ask for those of the app that they have added.
fn chosen_types() -> Vec<MessageType> {
    let app = std::env::var("UCRI2_TEST_APP").ok();
    let mut kinds = MessageType::all().to_vec();
    kinds.retain(|kind| app.as_ref().is_none_or(|app| kind.app_id() == app));
    assert!(!kinds.is_empty());
    kinds
}

#[test]
fn every_message_type_agrees_with_the_oracle() {
    for kind in chosen_types() {
        let bundle = serde_json::from_str(kind.schema()).unwrap();
        assert_agreement(&bundle, &schema_file(&kind.to_string()), |text, mode| {
            kind.inspect(text, mode)
        });
    }
}

fn assert_transport<T: Data + PartialEq + Debug>(source: &str, generated: &str) {
    let file = schemas().join(format!("transport/2.0.0/{source}.schema.json"));
    let bundles = schemas().with_file_name("ucri2-types/src/generated/schemas/transport/v2_0");
    let bundle = read_json(bundles.join(format!("{generated}.json")));
    assert_agreement(&bundle, &file, ucri2_types::inspect::<T>);
    assert_routes_agree::<T>(&bundle, &file);
}

#[test]
fn every_transport_type_agrees_with_the_oracle() {
    assert_transport::<transport::CommParticipantList>(
        "commParticipantList",
        "comm_participant_list",
    );
    assert_transport::<transport::Envelope>("envelope", "envelope");
    assert_transport::<transport::Error>("error", "error");
    assert_transport::<transport::Info>("info", "info");
    assert_transport::<transport::MessageRef>("messageRef", "message_ref");
    assert_transport::<transport::ReceiverRequest>("receiverRequest", "receiver_request");
    assert_transport::<transport::ReceiverResponse>("receiverResponse", "receiver_response");
    assert_transport::<transport::SenderRequest>("senderRequest", "sender_request");
    assert_transport::<transport::SenderRequestP2p>("senderRequestP2P", "sender_request_p2p");
    assert_transport::<transport::SenderResponse>("senderResponse", "sender_response");
}

/// The same JSON, with every character of every name and string as an escape.
fn escaped(value: &Value) -> String {
    let text = |text: &str| {
        format!(
            "\"{}\"",
            text.encode_utf16()
                .map(|unit| format!("\\u{unit:04x}"))
                .collect::<String>()
        )
    };
    match value {
        Value::String(string) => text(string),
        Value::Array(items) => format!(
            "[{}]",
            items.iter().map(escaped).collect::<Vec<_>>().join(",")
        ),
        Value::Object(members) => {
            let members = members
                .iter()
                .map(|(name, value)| format!("{}:{}", text(name), escaped(value)));
            format!("{{{}}}", members.collect::<Vec<_>>().join(","))
        }
        _ => value.to_string(),
    }
}

fn assert_routes_agree<T: Data + PartialEq + Debug>(bundle: &Value, file: &Path) {
    for case in cases(bundle, file) {
        let wanted =
            ucri2_types::from_str::<T>(&case.to_string()).map_err(|error| error.to_string());
        let mut results = vec![T::deserialize(&case), serde_json::from_value(case.clone())];
        for text in [case.to_string(), escaped(&case)] {
            let bytes = text.as_bytes();
            results.extend([
                serde_json::from_str(&text),
                serde_json::from_slice(bytes),
                serde_json::from_reader(bytes),
            ]);
        }
        for result in results {
            let without_position = |error: serde_json::Error| {
                error
                    .to_string()
                    .split(" at line ")
                    .next()
                    .unwrap()
                    .to_owned()
            };
            assert_eq!(result.map_err(without_position), wanted, "{case}");
        }
    }
}

#[test]
fn every_route_into_a_message_agrees() {
    fn check<T: ucri2_types::AppMessage + PartialEq + Debug>() {
        let kind = MessageType::find(T::APP_ID, T::APP_VERSION, T::SCHEMA_ID).unwrap();
        assert_routes_agree::<T>(
            &serde_json::from_str(kind.schema()).unwrap(),
            &schema_file(&kind.to_string()),
        );
    }
    // Between them, these have every kind of value.
    check::<ucri2_types::incident_transfer_police::v1_0::Incident>();
    #[cfg(app = "resource_request")]
    check::<ucri2_types::resource_request::v0_1::ResourceRequest>();
    check::<ucri2_types::transport_layer_messages::v1_0::MessageDeliveryStatus>();
}

#[test]
#[cfg(app = "patient_transport")]
fn whatever_a_program_builds_is_written_only_if_valid() {
    use ucri2_types::patient_transport::v1_0::Incident;
    let kind = "patient_transport/1.0/incident";
    let strict = oracle::for_file(&schema_file(kind), Mode::Strict);
    let original: Incident = serde_json::from_value(support::full(kind)).unwrap();
    let edits: [fn(&mut Incident); 8] = [
        |it| it.pickup_location.address = None,
        |it| it.pickup_location.coordinate = None,
        |it| it.destination_location.address = None,
        |it| it.classifications = Some(Vec::new()),
        |it| it.classifications = None,
        |it| it.informers = Some(Vec::new()),
        |it| it.patient.initial_assessment = Some(Default::default()),
        |it| it.patient.health_insurance_information = Some(Default::default()),
    ];
    let mut written = 0;
    for subset in 0..1 << edits.len() {
        let mut incident = original.clone();
        (0..edits.len())
            .filter(|bit| subset >> bit & 1 == 1)
            .for_each(|bit| edits[bit](&mut incident));
        if let Ok(value) = serde_json::to_value(&incident) {
            assert!(strict.is_valid(&value), "{value}");
            written += 1;
        }
    }
    // Three states of the pickup, three of the keywords, and two of the insurance are valid.
    assert_eq!(written, 3 * 3 * 2);
}

#[test]
fn formats_agree_with_the_oracle_one_character_off() {
    let mut values = Odd {
        rng: Rng::with_seed(SEED),
    };
    let accepts = |format, text: &str| match format {
        "date" => text.parse::<Date>().is_ok(),
        "date-time" => text.parse::<Timestamp>().is_ok(),
        _ => {
            let incident = support::with(support::minimal(POLICE), "/sharedIncidentId", text);
            support::parse(POLICE, &incident).is_ok()
        }
    };
    for format in ["date", "date-time", "uuid"] {
        let oracle = oracle::options(Mode::Normal)
            .build(&json!({ "format": format }))
            .unwrap();
        for _ in 0..5_000 {
            let text = values.formatted(format);
            let text = values.misspell(&text);
            assert_eq!(
                accepts(format, &text),
                oracle.is_valid(&json!(text)),
                "{text:?}"
            );
        }
    }
}
