//! Every example is read, written, and compared. build.rs writes one test for each.

mod support;

use std::path::{Path, PathBuf};

use serde_json::Value;
use support::{examples, message_type, parse, read_json, same_data, schema_file, schemas};
use ucri2_types::{Data, MessageType};

include!(concat!(env!("OUT_DIR"), "/round_trips.rs"));

fn example(file: &str, index: usize) -> Value {
    examples(file).swap_remove(index)
}

fn assert_intact(before: &Value, written: &str) {
    let after = serde_json::from_str(written).unwrap();
    assert!(same_data(before, &after), "{before}\nbecame\n{written}");
}

fn example_message(kind: &str, example: &Value) {
    let message = parse(kind, example).unwrap();
    let written = serde_json::to_string(&message).unwrap();
    assert_intact(example, &written);
    assert_eq!(message_type(kind).parse_strict(&written), Ok(message));
}

#[cfg(official)]
fn official_message(kind: &str, example: &Value) {
    if kind.ends_with("/message_delivery_status") && example["statusCode"] == 500 {
        // The one official example that breaks its own schema.
        let error = parse(kind, example).unwrap_err();
        return assert_eq!((error.code(), error.pointer()), (464, "/statusCode"));
    }
    example_message(kind, example);
}

fn object<T: Data>(example: &Value) {
    let value: T = ucri2_types::from_str_strict(&example.to_string()).unwrap();
    assert_intact(example, &ucri2_types::to_string(&value).unwrap());
}

/// A block's example is tested inside a message or an envelope that uses the block.
fn block(file: &str, example: &Value) {
    let block = Path::new(file).canonicalize().unwrap();
    let planted = |host: &Path| {
        examples(host).into_iter().find_map(|mut value| {
            let pointer = place_of(&block, host, &read_json(host), &value)?;
            *value.pointer_mut(&pointer)? = example.clone();
            Some(value)
        })
    };
    for kind in MessageType::all().iter().map(MessageType::to_string) {
        if let Some(message) = planted(&schema_file(&kind)) {
            return example_message(&kind, &message);
        }
    }
    use ucri2_types::transport::v2_0::{CommParticipant, ReceiverResponse};
    let host = |name| planted(&schemas().join(format!("transport/2.0.0/{name}.schema.json")));
    match host("receiverResponse") {
        Some(response) => object::<ReceiverResponse>(&response),
        None => {
            object::<CommParticipant>(&host("commParticipant").expect("no example uses the block"))
        }
    }
}

/// A pointer into `value` at which `schema` refers to the file `block`.
fn place_of(block: &Path, file: &Path, schema: &Value, value: &Value) -> Option<String> {
    let referred = schema["$ref"].as_str().and_then(|reference| {
        let (name, pointer) = reference.split_once('#').unwrap_or((reference, ""));
        let file: PathBuf = if name.is_empty() {
            file.into()
        } else {
            file.with_file_name(name)
        };
        match file.canonicalize().ok()? == block {
            true => Some(String::new()),
            false => place_of(block, &file, read_json(&file).pointer(pointer)?, value),
        }
    });
    let below = |step: &str, schema: &Value, value: Option<&Value>| {
        Some(format!("/{step}{}", place_of(block, file, schema, value?)?))
    };
    referred
        .or_else(|| {
            schema["allOf"]
                .as_array()?
                .iter()
                .find_map(|part| place_of(block, file, part, value))
        })
        .or_else(|| below("0", schema.get("items")?, value.get(0)))
        .or_else(|| {
            let mut properties = schema["properties"].as_object()?.iter();
            properties.find_map(|(name, schema)| below(name, schema, value.get(name)))
        })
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
                example_message(
                    &kind.to_string(),
                    &serde_json::from_str(&item.payload.data).unwrap(),
                );
                checked += 1;
            }
        }
    }
    assert!(checked > 0);
}

/// This also reaches those written in YAML, for which build.rs makes no test.
#[test]
fn every_example_that_the_library_holds_round_trips() {
    for kind in MessageType::all() {
        let bundle: Value = serde_json::from_str(kind.schema()).unwrap();
        let examples = bundle["examples"].as_array().unwrap().iter();
        // With the official files, one example is known to be invalid.
        for example in examples.filter(|example| example["statusCode"] != 500) {
            example_message(&kind.to_string(), example);
        }
    }
}
