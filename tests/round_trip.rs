//! Every example is read, written, and compared. build.rs writes one test for each.

#[path = "support/formats.rs"]
mod formats;
#[path = "support/oracle.rs"]
mod oracle;
mod support;

use std::path::{Path, PathBuf};

use serde_json::Value;
use support::{STATUS, examples, message_type, parse, same_data, schema_file, schemas, sources};
use ucri2_types::transport::v2_0::{CommParticipant, ReceiverResponse};
use ucri2_types::{Data, MessageType, Mode};

include!(concat!(env!("OUT_DIR"), "/round_trips.rs"));

/// The message and the index of the one official example that breaks its own schema.
const WRONG_UPSTREAM: (&str, usize) = (STATUS, 1);

struct Example {
    /// The URL of the schema that lists it.
    schema: String,
    #[cfg(official)]
    index: usize,
    value: &'static Value,
}

impl Example {
    fn at(file: &str, pointer: &str, index: usize) -> Self {
        let schema = sources::url(Path::new(file), pointer);
        let value = &sources::at(&schema)["examples"][index];
        Self {
            schema,
            #[cfg(official)]
            index,
            value,
        }
    }
}

fn assert_intact(before: &Value, written: &str) {
    let after = serde_json::from_str(written).unwrap();
    assert!(same_data(before, &after), "{before}\nbecame\n{written}");
}

fn assert_message_round_trips(kind: &str, value: &Value) {
    let message = parse(kind, value).unwrap();
    let written = serde_json::to_string(&message).unwrap();
    assert_intact(value, &written);
    assert_eq!(message_type(kind).parse_strict(&written), Ok(message));
}

fn assert_object_round_trips<T: Data>(value: &Value) {
    let object: T = ucri2_types::from_str(&value.to_string()).unwrap();
    let written = ucri2_types::to_string(&object).unwrap();
    assert_intact(value, &written);
    ucri2_types::from_str_strict::<T>(&written).unwrap();
}

fn assert_is_the_wrong_example(value: &Value) {
    let error = parse(STATUS, value).unwrap_err();
    assert_eq!((error.code(), error.pointer()), (464, "/statusCode"));
}

fn example_message(kind: &str, example: &Example) {
    assert_message_round_trips(kind, example.value);
}

#[cfg(official)]
fn official_message(kind: &str, example: &Example) {
    let (app, _) = kind.rsplit_once('/').unwrap();
    // A maintainer may have removed the app, or not have added it yet.
    if !schemas().join("apps").join(app).exists() {
        return part(example);
    }
    match (kind, example.index) == WRONG_UPSTREAM {
        true => assert_is_the_wrong_example(example.value),
        false => example_message(kind, example),
    }
}

fn object<T: Data>(example: &Example) {
    assert_object_round_trips::<T>(example.value);
}

/// An example of a block, a definition or a property must pass its own schema. Where a message or
/// an envelope has a place for it, it also makes the round trip there.
fn part(example: &Example) {
    if let Err(error) = oracle::for_url(&example.schema, Mode::Normal).validate(example.value) {
        panic!(
            "{}: at `{}`: {error}",
            example.schema,
            error.instance_path()
        );
    }
    for kind in MessageType::all().iter().map(MessageType::to_string) {
        let hosts = [
            schema_file(&kind),
            support::official().join(format!("apps/{kind}.schema.json")),
        ];
        if let Some(message) = hosts.iter().find_map(|host| planted(example, host)) {
            return assert_message_round_trips(&kind, &message);
        }
    }
    let host = |name| -> PathBuf { schemas().join(format!("transport/2.0.0/{name}.schema.json")) };
    if let Some(response) = planted(example, &host("receiverResponse")) {
        assert_object_round_trips::<ReceiverResponse>(&response);
    } else if let Some(entry) = planted(example, &host("commParticipant")) {
        assert_object_round_trips::<CommParticipant>(&entry);
    }
}

/// One of the host's examples with this one in it, if the host's other rules allow that.
fn planted(example: &Example, host: &Path) -> Option<Value> {
    let schema = sources::url(host, "");
    if sources::at(&schema).is_null() {
        return None;
    }
    let beds = examples(host).into_iter().chain([Value::Null]);
    let mut planted = beds.filter_map(|mut bed| plant(example, &schema, &mut bed).then_some(bed));
    planted.find(|it| oracle::for_file(host, Mode::Normal).is_valid(it))
}

/// Puts the example at the first place in `value` that its schema is for, if there is one.
fn plant(example: &Example, url: &str, value: &mut Value) -> bool {
    if url == example.schema {
        *value = example.value.clone();
        return true;
    }
    let schema = sources::at(url);
    let mut beside = Vec::from_iter(schema["$ref"].as_str().map(str::to_owned));
    for keyword in ["allOf", "anyOf", "oneOf"] {
        let branches = 0..schema[keyword].as_array().map_or(0, Vec::len);
        beside.extend(branches.map(|index| format!("{url}/{keyword}/{index}")));
    }
    if beside.iter().any(|url| plant(example, url, value)) {
        return true;
    }
    match value {
        Value::Array(items) => items
            .iter_mut()
            .take(1)
            .any(|item| plant(example, &format!("{url}/items"), item)),
        Value::Object(members) => members.iter_mut().any(|(name, member)| {
            plant(
                example,
                &sources::below(&format!("{url}/properties"), name),
                member,
            )
        }),
        _ => false,
    }
}

#[test]
fn what_a_release_wrote_is_read_and_written_alike() {
    // Each release that changes what is written adds a file here. None is ever edited.
    let stored = std::fs::read_dir(schemas().with_file_name("tests/stored")).unwrap();
    let mut checked = 0;
    let files = stored.map(|file| file.unwrap().path());
    for file in files.filter(|file| file.extension().is_some_and(|it| it == "jsonl")) {
        for line in std::fs::read_to_string(file).unwrap().lines() {
            let item: ucri2_types::transport::v2_0::ReceiverResponseItem =
                ucri2_types::from_str(line).unwrap();
            assert_intact(
                &serde_json::from_str(line).unwrap(),
                &ucri2_types::to_string(&item).unwrap(),
            );
            // A maintainer may have removed the app.
            if let Ok(kind) = item.payload.message_type() {
                assert_message_round_trips(
                    &kind.to_string(),
                    &serde_json::from_str(&item.payload.data).unwrap(),
                );
                checked += 1;
            }
        }
    }
    assert!(checked > 0);
}

/// With `regen --schemas`, these are other examples than those in `schemas/`.
#[test]
fn every_example_that_the_library_holds_round_trips() {
    for kind in MessageType::all() {
        let bundle: Value = serde_json::from_str(kind.schema()).unwrap();
        let kind = kind.to_string();
        for (index, example) in bundle["examples"].as_array().unwrap().iter().enumerate() {
            let is_ours = examples(schema_file(&kind)).contains(example);
            match (&*kind, index) == WRONG_UPSTREAM && !is_ours {
                true => assert_is_the_wrong_example(example),
                false => assert_message_round_trips(&kind, example),
            }
        }
    }
}
