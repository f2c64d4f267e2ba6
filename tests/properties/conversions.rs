//! The common request and conversions lose nothing, make nothing up, and give valid messages.

use std::collections::BTreeMap;

use serde_json::{Value, json, to_value};
use ucri2_sandbox::Generator;
use ucri2_types::common::Request;
use ucri2_types::tooling::part_of;
use ucri2_types::{Converted, Error, ErrorKind, Message, MessageType, Mode};

use crate::support::{read_json, schema_file, schemas};
use crate::{SEED, chosen_types, oracle};

/// Generated messages, and those of the mutated ones that are still valid.
fn messages(kind: MessageType) -> Vec<Message> {
    let bundle = serde_json::from_str(kind.schema()).unwrap();
    let cases = crate::cases(&bundle, &schema_file(&kind.to_string()));
    let valid = cases
        .iter()
        .filter_map(|case| kind.parse(&case.to_string()).ok());
    let mut messages = Vec::from_iter(valid.step_by(4).take(20));
    let generator = &mut Generator::with_seed(SEED);
    messages.extend((0..12).map(|_| generator.valid(kind).unwrap()));
    messages.extend(kind.examples());
    messages
}

fn without_empty_lists(mut value: Value) -> Value {
    match &mut value {
        Value::Object(members) => {
            members.retain(|_, member| *member != json!([]));
            members
                .values_mut()
                .for_each(|it| *it = without_empty_lists(it.take()));
        }
        Value::Array(items) => items
            .iter_mut()
            .for_each(|it| *it = without_empty_lists(it.take())),
        _ => {}
    }
    value
}

#[test]
fn the_way_to_the_common_request_and_back_changes_nothing_but_an_empty_list() {
    for kind in chosen_types()
        .into_iter()
        .filter(|&it| part_of(it).is_some_and(|it| it.is_common))
    {
        for message in messages(kind) {
            let request = message.common_request().unwrap();
            let stored = ucri2_types::to_string(&request).unwrap();
            assert_eq!(ucri2_types::from_str::<Request>(&stored).unwrap(), request);
            let back = request.convert(kind).unwrap();
            assert_eq!(back.left_out, []);
            let [before, after] = [message, back.message].map(|it| to_value(it).unwrap());
            assert_eq!(without_empty_lists(after), without_empty_lists(before));
        }
    }
}

/// Spells every version alike, by the data files and without the library.
struct Spelling(Vec<Value>);

impl Spelling {
    fn read() -> Self {
        let upgrade = |kind: &MessageType| {
            format!("apps/{}/{}/upgrade.json", kind.app_id(), kind.app_version())
        };
        let files = MessageType::all()
            .iter()
            .map(upgrade)
            .chain(["common/conversion.json".to_owned()]);
        let files = files
            .map(|file| schemas().join(file))
            .filter(|file| file.exists());
        Self(files.map(read_json).collect())
    }

    fn other_name<'a>(&'a self, key: &str, name: &str) -> Option<&'a str> {
        self.0.iter().find_map(|file| file[key][name].as_str())
    }

    fn lists(&self, key: &str, name: &str) -> bool {
        self.0
            .iter()
            .filter_map(|file| file[key].as_array())
            .any(|names| names.contains(&json!(name)))
    }

    /// Each plain value by its path. An item that was left out gives up its index to the next.
    fn leaves(&self, root: &Value, left_out: &[&str]) -> BTreeMap<String, Value> {
        let mut leaves = BTreeMap::new();
        let mut open = vec![(root, String::new(), String::new(), "")];
        while let Some((value, pointer, path, name)) = open.pop() {
            let is_repeat = path.matches('/').count() > 1
                && self.lists("dropIfSameAsMessage", name)
                && *value == root[name];
            match value {
                _ if is_repeat || left_out.contains(&&*pointer) => {}
                Value::Object(members) => open.extend(members.iter().map(|(name, member)| {
                    let pointer =
                        format!("{pointer}/{}", name.replace('~', "~0").replace('/', "~1"));
                    let name = name.trim_start_matches("misfit:");
                    let step = match self.other_name("listOfOne", name) {
                        Some(list) => format!("{list}/0"),
                        None => self.other_name("rename", name).unwrap_or(name).to_owned(),
                    };
                    (member, pointer, format!("{path}/{step}"), name)
                })),
                Value::Array(items) => {
                    let items = items
                        .iter()
                        .enumerate()
                        .map(|(index, item)| (item, format!("{pointer}/{index}")));
                    let kept = items
                        .filter(|(_, pointer)| !left_out.contains(&&**pointer))
                        .enumerate();
                    open.extend(kept.map(|(index, (item, pointer))| {
                        (item, pointer, format!("{path}/{index}"), name)
                    }));
                }
                Value::String(digits) if self.lists("digits", name) => {
                    leaves.insert(
                        path,
                        digits.parse::<i64>().map_or(value.clone(), Value::from),
                    );
                }
                _ => _ = leaves.insert(path, value.clone()),
            }
        }
        leaves
    }

    #[track_caller]
    fn assert_accounted(&self, source: &Value, converted: &Converted) {
        for value in &converted.left_out {
            assert_eq!(
                source.pointer(value.pointer()),
                Some(value.value()),
                "{value}"
            );
        }
        let left_out = Vec::from_iter(converted.left_out.iter().map(|it| it.pointer()));
        let result = to_value(&converted.message).unwrap();
        assert_eq!(self.leaves(source, &left_out), self.leaves(&result, &[]));
    }
}

#[test]
fn every_value_is_in_the_result_or_on_the_list_and_nothing_else_is() {
    let spelling = Spelling::read();
    let act = |kind| part_of(kind).map(|part| part.act);
    let mut oracles = BTreeMap::new();
    let mut converted_count = 0;
    for from in chosen_types() {
        let messages = messages(from);
        let targets = MessageType::all()
            .iter()
            .filter(|&&to| to == from || act(to).is_some() && act(to) == act(from));
        for &to in targets {
            let oracle = || oracle::for_file(&schema_file(&to.to_string()), Mode::Strict);
            let oracle = oracles.entry(to).or_insert_with(oracle);
            let mut judge = |source: Value, outcome: Result<Converted, Error>| match outcome {
                Ok(converted) => {
                    spelling.assert_accounted(&source, &converted);
                    assert!(
                        oracle.is_valid(&to_value(&converted.message).unwrap()),
                        "{from} as {to}: {source}"
                    );
                    assert!(to != from || converted.left_out.is_empty());
                    converted_count += 1;
                }
                Err(error) => assert!(
                    to != from
                        && (error.kind() == ErrorKind::UnexpectedMessage
                            || !error.pointer().is_empty()),
                    "{from} as {to}: {error}"
                ),
            };
            for message in &messages {
                judge(to_value(message).unwrap(), message.convert(to));
                if let Some(request) = message.common_request() {
                    judge(to_value(&request).unwrap(), request.convert(to));
                }
            }
        }
    }
    assert!(converted_count > 0);
}

#[test]
fn an_upgrade_is_the_conversion_that_leaves_nothing_out() {
    for message in chosen_types().into_iter().flat_map(messages) {
        let Some(to) = message
            .message_type()
            .examples()
            .into_iter()
            .find_map(|it| it.upgrade().ok())
        else {
            continue;
        };
        let converted = message.convert(to.message_type());
        let whole = converted.ok().filter(|it| it.left_out.is_empty());
        match message.upgrade() {
            Ok(upgraded) => assert_eq!(whole.map(|it| it.message), Some(upgraded)),
            Err(error) => assert!(whole.is_none(), "{error}"),
        }
    }
}
