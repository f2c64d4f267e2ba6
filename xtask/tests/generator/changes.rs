//! What `regen` says about a run, in the schemas' terms.

use serde_json::{Value, json};

use crate::own_apps::{OwnApps, assert_says, object};

const OLD: &str = "ferry/1.0/trip.schema.json";
const NEW: &str = "ferry/1.1/trip.schema.json";

fn text() -> Value {
    json!({ "type": "string" })
}

fn requiring(mut schema: Value, names: &[&str]) -> Value {
    schema["required"] = json!(names);
    schema
}

fn warnings(printed: &str) -> Vec<&str> {
    printed
        .lines()
        .filter(|it| it.starts_with("warning: "))
        .collect()
}

#[test]
fn a_new_version_is_classed_and_its_number_is_held_to_its_promise() {
    let ferry = OwnApps::released(&[(OLD, object(json!({ "pier": text() })))]);
    let wider = object(json!({ "pier": text(), "deck": text() }));
    ferry.save(NEW, &wider);
    let printed = ferry.regen();
    let minor =
        "new: ferry 1.1, a MINOR change from 1.0:\n  MINOR trip /deck: optional property added\n";
    assert!(
        printed.contains(minor) && warnings(&printed).is_empty(),
        "{printed}"
    );

    let stricter = requiring(wider, &["deck"]);
    ferry.save("ferry/1.2/trip.schema.json", &stricter);
    ferry.save(
        "ferry/2.0/trip.schema.json",
        &object(json!({ "pier": text() })),
    );
    ferry.save(
        "ferry/2.1/trip.schema.json",
        &object(json!({ "pier": text() })),
    );
    ferry.save("tram/1.0/trip.schema.json", &stricter);
    let printed = ferry.regen();
    assert_says(
        &printed,
        &[
            "new: ferry 1.2, a MAJOR change from 1.1:\n  MAJOR trip /deck: tightened: now required\n",
            "new: ferry 2.0, a MAJOR change from 1.2:\n",
            "new: ferry 2.1, with the same rules as 2.0\n",
            "new: tram 1.0\n",
        ],
    );
    assert_eq!(
        warnings(&printed),
        [
            "warning: the number of ferry 1.2 promises a MINOR change from 1.1, but it is MAJOR, as in:"
        ]
    );
}

#[test]
fn an_edited_block_names_each_existing_version_and_check_says_the_same() {
    let pier = |most: u8| object(json!({ "name": { "type": "string", "maxLength": most } }));
    let trip = object(json!({ "from": { "$ref": "../../blocks/pier.json" } }));
    let ferry = OwnApps::released(&[
        ("blocks/pier.json", pier(9)),
        (OLD, trip.clone()),
        ("barge/0.1/Load.schema.json", trip.clone()),
        ("tram/1.0/trip.schema.json", object(json!({}))),
    ]);
    ferry.save("blocks/pier.json", &pier(5));
    ferry.save(NEW, &trip);
    let checked = ferry.run("regen --check", 1);
    let printed = ferry.regen();
    let change = "/from/name: constraint tightened: maxLength 9 -> maxLength 5\n";
    assert_says(
        &printed,
        &[
            &format!(
                "warning: barge 0.1 exists already, and its rules change:\n  MAJOR Load {change}"
            ),
            &format!(
                "warning: ferry 1.0 exists already, and its rules change:\n  MAJOR trip {change}"
            ),
            "To keep an existing version as it was, undo the edit",
        ],
    );
    assert_eq!(warnings(&printed).len(), 2, "{printed}");
    let (report, _) = printed.split_once("removed: ").unwrap();
    assert!(checked.starts_with(report), "{checked}");
    ferry.run("regen --check", 0);
}

#[test]
fn new_wording_is_no_change_and_a_removed_version_is_one() {
    let mut trip = object(json!({ "pier": text() }));
    let ferry = OwnApps::released(&[(OLD, trip.clone()), (NEW, trip.clone())]);
    trip["description"] = "Eine Überfahrt".into();
    ferry.save(OLD, &trip);
    ferry.remove("ferry/1.1");
    assert_eq!(
        warnings(&ferry.regen()),
        ["warning: ferry 1.1 is removed, and programs that use it no longer compile"]
    );
}

#[test]
fn a_damaged_bundle_is_mended_and_not_compared() {
    let ferry = OwnApps::released(&[(OLD, object(json!({})))]);
    ferry.write(
        "ucri2-types/src/generated/schemas/ferry/v1_0/trip.json",
        "<<<<<<< ours",
    );
    ferry.write("ucri2-types/src/generated/record.json", "<<<<<<< ours");
    let printed = ferry.regen();
    assert_says(&printed, &["schemas of ferry 1.0 are damaged"]);
    assert_eq!(warnings(&printed), [""; 0]);
    ferry.run("regen --check", 0);
}

#[test]
fn a_change_in_what_upgrade_gives_is_a_warning() {
    let draft = object(json!({ "quay": text() }));
    let trip = object(json!({ "pier": text(), "berth": text() }));
    let upgrade = |to: &str| json!({ "to": "1.0", "rename": { "quay": to } });
    let ferry = OwnApps::released(&[
        ("ferry/0.1/trip.schema.json", draft),
        ("ferry/0.1/upgrade.json", upgrade("pier")),
        (OLD, trip.clone()),
    ]);
    ferry.save("ferry/0.1/upgrade.json", &upgrade("berth"));
    assert_says(
        &ferry.regen(),
        &["for it changes:\n  /rename/quay: pier -> berth\n"],
    );

    ferry.save(NEW, &trip);
    ferry.save("ferry/1.0/upgrade.json", &json!({ "to": "1.1" }));
    let printed = ferry.regen();
    let changes =
        "exists already, and what `upgrade()` gives for it changes: it gave 1.0, and now gives 1.1";
    assert_eq!(
        warnings(&printed),
        ["0.1", "1.0"].map(|it| format!("warning: ferry {it} {changes}"))
    );
    assert_says(&printed, &["To keep `upgrade()` as it was"]);
}

#[test]
fn a_version_takes_the_flow_before_it_where_that_fits() {
    let trip = requiring(object(json!({ "id": text() })), &["id"]);
    let flow = json!({ "messages": {
        "trip": { "act": "request", "id": "id" },
        "ticket": { "act": "respond", "id": "id" },
    } });
    let ferry = OwnApps::released(&[
        (OLD, trip.clone()),
        ("ferry/1.0/ticket.schema.json", trip.clone()),
        ("ferry/1.0/flow.json", flow),
    ]);
    for name in ["1.1/trip", "1.1/ticket", "1.1/delay", "2.0/trip"] {
        ferry.save(&format!("ferry/{name}.schema.json"), &trip);
    }
    ferry.save("ferry/3.0/trip.schema.json", &object(json!({})));
    let printed = ferry.regen();
    assert_says(
        &printed,
        &[
            "ferry/1.1 has no flow.json, and takes the flow of 1.0\n",
            "ferry/2.0 has no flow.json, and takes the flow of 1.1\n",
        ],
    );
    let [misfit, unanswered, unnamed] = warnings(&printed)[..] else {
        panic!("{printed}")
    };
    assert_says(unanswered, &["ferry/2.0 has no `ticket`"]);
    assert_says(unnamed, &["ferry/1.1: its flow does not name `delay`"]);
    assert_says(
        misfit,
        &["ferry/3.0 has no flow.json, and that of 2.0 does not fit (/messages/trip: `id`"],
    );
    let trip_of = |version| ferry.generated(&format!("apps/ferry/{version}/trip.rs"));
    assert_says(&trip_of("v1_1"), &["act Request", "pub fn respond("]);
    assert!(trip_of("v2_0").contains("act Request") && !trip_of("v3_0").contains("act Request"));

    ferry.remove("ferry/1.0");
    assert_says(
        &ferry.regen(),
        &["warning: ferry 1.1 exists already, and its flow changes:\n  it has no flow any more"],
    );
}

#[test]
fn a_name_that_moves_to_another_type_is_a_warning() {
    let with_state = |owner: &str, values: [&str; 2]| {
        object(json!({ owner: object(json!({ "state": { "enum": values } })) }))
    };
    let trip = with_state("vessel", ["moored", "sailing"]);
    let ferry = OwnApps::released(&[(OLD, trip.clone())]);
    let before = ferry.generated("apps/ferry/v1_0/mod.rs");
    let gate = with_state("ramp", ["up", "down"]);
    ferry.save(NEW, &trip);
    ferry.save("ferry/1.1/gate.schema.json", &gate);
    let moved = "\n  `State` now names the type of gate /ramp/state, and that of trip /vessel/state is now `TripVesselState`\n";
    assert_says(
        &ferry.regen(),
        &[&format!(
            "warning: ferry 1.1 names its Rust types otherwise than 1.0:{moved}"
        )],
    );
    assert_eq!(ferry.generated("apps/ferry/v1_0/mod.rs"), before);

    ferry.save("ferry/1.0/gate.schema.json", &gate);
    assert_says(
        &ferry.regen(),
        &[&format!(
            "warning: ferry 1.0 exists already, and its Rust names change:{moved}"
        )],
    );
}

#[test]
fn a_type_that_only_gains_a_value_has_not_moved() {
    let trip = |values: &[&str]| {
        object(json!({ "vessel": object(json!({ "state": { "enum": values } })) }))
    };
    let ferry = OwnApps::released(&[(OLD, trip(&["moored"]))]);
    ferry.save("ferry/2.0/trip.schema.json", &trip(&["moored", "sailing"]));
    assert_eq!(warnings(&ferry.regen()), [""; 0]);
}

#[test]
fn the_types_of_a_renamed_message_have_not_moved() {
    let trip = object(json!({ "vessel": object(json!({ "state": { "enum": ["moored"] } })) }));
    let trip = object(json!({ "nextTrip": trip }));
    let ferry = OwnApps::released(&[(OLD, trip.clone())]);
    ferry.save("ferry/2.0/crossing.schema.json", &trip);
    assert_eq!(warnings(&ferry.regen()), [""; 0]);
}

#[test]
fn a_bound_beyond_the_signed_limit_is_noted_or_refused() {
    let count = |keyword: &str, bound: u64| json!({ "type": "integer", keyword: bound });
    let properties =
        json!({ "a": count("maximum", u64::MAX), "b": count("maximum", i64::MAX as u64) });
    let ferry = OwnApps::with(&[(OLD, object(properties))]);
    let printed = ferry.regen();
    assert_says(
        &printed,
        &[
            "#/properties/a: its bounds allow values that will be refused",
            "signed 64-bit",
        ],
    );
    assert!(!printed.contains("#/properties/b"), "{printed}");
    ferry.save(OLD, &object(json!({ "a": count("minimum", u64::MAX) })));
    assert_says(&ferry.refusals()[0], &["no value is within its bounds"]);
}

#[test]
fn a_message_without_an_example_is_named_and_a_run_without_a_change_is_one_line() {
    let ferry = OwnApps::with(&[
        (OLD, json!({ "type": "object" })),
        (
            "ferry/1.0/ticket.schema.json",
            json!({ "$ref": "../../blocks/ticket.json" }),
        ),
        ("blocks/ticket.json", object(json!({}))),
    ]);
    let note = "ferry/1.0: no example, and so no round-trip test, for `trip`\n";
    assert_says(&ferry.regen(), &[note]);
    for flags in ["regen", "regen --check"] {
        let printed = ferry.run(flags, 0);
        assert_eq!(printed.lines().count(), 1, "{printed}");
        assert_says(
            &printed,
            &["To see 1 note, run: cargo xtask regen --check --verbose\n"],
        );
    }
    assert_says(&ferry.run("regen --check --verbose", 0), &[note]);
    ferry.save("ferry/1.0/misnamed.json", &object(json!({})));
    assert_says(&ferry.regen(), &["misnamed.json is no *.schema.json"]);
}

#[test]
fn an_edited_flow_is_a_warning_and_may_break_the_promise_of_the_number() {
    let trip = requiring(object(json!({ "id": text() })), &["id"]);
    let flow = |optional: bool| json!({ "messages": { "delay": { "act": "note", "id": "id", "optional": optional } } });
    let ferry = OwnApps::released(&[
        (OLD, trip.clone()),
        (NEW, trip.clone()),
        ("ferry/1.1/delay.schema.json", trip),
        ("ferry/1.1/flow.json", flow(true)),
    ]);
    ferry.save(
        "ferry/1.2/delay.schema.json",
        &requiring(object(json!({ "id": text() })), &["id"]),
    );
    ferry.save("ferry/1.2/flow.json", &flow(false));
    assert_says(
        &ferry.run("regen --check", 1),
        &[
            "  MAJOR delay: message now required\n",
            "the flow of ferry 1.2 differs from that of 1.1:\n",
        ],
    );
    ferry.save("ferry/1.1/flow.json", &flow(false));
    assert_says(
        &ferry.run("regen --check", 1),
        &[
            "warning: ferry 1.1 exists already, and its flow changes:\n  /messages/delay/optional: true -> none\n",
            "but it is MAJOR, as in:\n  MAJOR delay: required message added\n",
        ],
    );
}

#[test]
fn what_changes_the_api_or_an_id_without_a_rule_is_a_warning() {
    let trip = |properties: Value| requiring(object(properties), &["from", "to"]);
    let code = |ok: u8| json!({ "enum": [1, 2], "x-constants": { "OK": ok } });
    let remark = |cuts: bool| json!({ "type": "string", "maxLength": 9, "x-cut-to-fit": cuts });
    let deck = |default: u8| json!({ "type": "integer", "default": default });
    let ferry = OwnApps::released(&[
        (
            OLD,
            trip(
                json!({ "from": text(), "to": text(), "code": code(1), "remark": remark(true), "carDeck": deck(1) }),
            ),
        ),
        ("night_boat/1.0/last_call.schema.json", object(json!({}))),
    ]);
    ferry.save(OLD, &trip(json!({ "to": text(), "from": text(), "code": code(2), "remark": remark(false), "carDeck": deck(2), "car_deck": deck(1) })));
    ferry.save(NEW, &trip(json!({ "to": text(), "from": text() })));
    ferry.remove("night_boat");
    ferry.save("night-boat/1.0/lastCall.schema.json", &object(json!({})));
    assert_says(
        &ferry.regen(),
        &[
            "warning: ferry 1.0 exists already, and its API changes:\n",
            "the order in Trip::new: from, to -> to, from\n",
            "the constant TripCode::OK: 1 -> 2\n",
            "code for 1.0 may compile for ferry 1.1, and mean something else:\n",
            "`x-cut-to-fit` of Trip::remark: 9 -> none\n",
            "the numbered name of `carDeck` in Trip: none -> car_deck_2\n",
            "NOTE trip /carDeck: default changed: 1 -> 2\n",
            "ferry 1.1 lacks what the `x-` annotations give 1.0:\n  the constant TripCode::OK\n",
            "MAJOR last_call: message removed\n",
            "the app's id: night_boat -> night-boat\n",
        ],
    );
}

#[test]
fn the_common_request_may_only_grow() {
    let ferry = OwnApps::released(&[(OLD, object(json!({})))]);
    let file = "schemas/common/request.schema.json";
    let mut common: Value = serde_json::from_str(&ferry.read(file)).unwrap();
    let mut regen_with = |tide: Value| {
        common["properties"]["tide"] = tide;
        ferry.write(file, &common);
        ferry.regen()
    };
    for values in [json!(["low"]), json!(["low", "high"])] {
        let printed = regen_with(json!({ "enum": values }));
        assert_says(
            &printed,
            &["the common request grows:\n", " request /tide: "],
        );
        assert_eq!(warnings(&printed), [""; 0]);
    }
    for tide in [
        json!({ "enum": ["low"] }),
        text(),
        json!({ "type": "integer" }),
    ] {
        assert_says(
            &regen_with(tide),
            &["so it may only grow, but:\n  MAJOR request /tide: "],
        );
    }
    ferry.write("schemas/common/conversion.json", "{}");
    assert_says(
        &ferry.regen(),
        &["warning: conversion.json changes", "/listOfOne/"],
    );
}

#[test]
fn many_notes_of_one_kind_hide_none_of_another() {
    let huge = json!({ "type": "integer", "maximum": u64::MAX });
    let properties = Value::from_iter((0..14).map(|it| (format!("p{it}"), huge.clone())));
    let printed =
        OwnApps::with(&[(OLD, json!({ "type": "object", "properties": properties }))]).regen();
    assert_eq!(printed.matches("signed 64-bit").count(), 10, "{printed}");
    assert_says(&printed, &["... and 4 more", "no example"]);
}

#[test]
fn a_long_list_is_cut_and_its_command_shows_the_rest() {
    let ferry = OwnApps::released(&[(OLD, object(json!({})))]);
    let many = |count: u8| {
        object(Value::from_iter(
            (10..10 + count).map(|it| (format!("p{it}"), text())),
        ))
    };
    let command = |printed: &str| {
        assert!(!printed.contains("/p39"), "{printed}");
        let (_, rest) = printed.split_once("more. To see all, run: ").unwrap();
        rest.lines().next().unwrap().replace("cargo xtask ", "")
    };
    ferry.save(OLD, &many(30));
    let checked = ferry.run("regen --check", 1);
    assert_says(&checked, &["... and 20 more"]);
    assert_says(&ferry.run(&command(&checked), 1), &["/p39"]);
    let log = command(&ferry.regen()).replace("cat ", "");
    assert_says(&ferry.read(&log), &["/p39"]);

    ferry.save(NEW, &requiring(many(60), &["p68"]));
    let printed = ferry.regen();
    assert_says(&printed, &["from 1.0:\n  MAJOR trip /p68"]);
    assert_says(&ferry.run(&command(&printed), 1), &["/p69"]);
}
