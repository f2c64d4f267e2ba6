//! The day on which the standard changes, in a copy of the workspace that is built.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

use crate::own_apps::assert_says;
use crate::{Project, copy, root, tree, write};

/// A number that the standard will not reach, so that this holds whichever versions there are.
const VERSION: &str = "schemas/apps/incident_transfer/1.99";

/// Bundles with no flow beside them, as upstream publishes them. The address gains a property.
fn drop_in_bundles(project: &Project) {
    let bundles = project.path("ucri2-types/src/generated/schemas/incident_transfer/v1_0");
    for id in ["acknowledgement", "completion", "incident"] {
        let text = fs::read_to_string(bundles.join(format!("{id}.json"))).unwrap();
        let mut bundle: Value = serde_json::from_str(&text).unwrap();
        if let Some(address) = bundle.pointer_mut("/$defs/Address/properties") {
            address["landmark"] = json!({ "type": "string" });
            bundle["examples"][0]["missionLocation"]["address"] =
                json!({ "street": "Am Probekai", "landmark": "Leuchtturm" });
        }
        write(
            project.path(VERSION).join(format!("{id}.schema.json")),
            bundle,
        );
    }
    write(
        project.path(VERSION).join("recall.schema.json"),
        json!({ "type": "object", "required": ["reason"] }),
    );
}

/// The names of the tests that ended so, without what all of them start with.
fn ended<'a>(printed: &'a str, how: &str) -> BTreeSet<&'a str> {
    let names = printed
        .lines()
        .filter_map(|line| line.strip_prefix("test example_apps_"));
    names
        .filter_map(|line| line.strip_suffix(how)?.strip_suffix(" ... "))
        .collect()
}

/// In the fixture, the first entry of each list is right, and the second is wrong.
fn assert_each_example_is_judged(project: &Project) {
    let (_, printed) = project.try_cargo(&[], "test --workspace --test round_trip lapwing");
    let places = [
        "blocks_lapwing_nest",
        "blocks_lapwing_unused",
        "lapwing_1_0_count",
        "lapwing_1_0_sighting_birds",
        "lapwing_1_0_sighting_defs_day",
        "lapwing_1_0_sighting_examples_items",
    ];
    for (how, number) in [("ok", 1), ("FAILED", 2)] {
        let wanted = places.map(|place| format!("{place}_{number}"));
        assert_eq!(
            ended(&printed, how),
            wanted.iter().map(String::as_str).collect(),
            "{printed}"
        );
    }
}

/// A major version, a transport version, an app that sorts first and has neither flow nor example,
/// a corrected value, and one app less.
fn change_much_else(project: &Project) {
    let schemas = project.path("schemas");
    for (from, to) in [
        (
            "apps/incident_transfer_police/1.0",
            "apps/incident_transfer_police/98.0",
        ),
        (
            "apps/transport_layer_messages/1.0",
            "apps/transport_layer_messages/1.99",
        ),
        ("transport/2.0.0", "transport/2.99.0"),
    ] {
        copy(&schemas.join(from), &schemas.join(to));
    }
    write(
        schemas.join("apps/aaa/1.0/bare.yaml"),
        "type: object\nrequired: [tide]",
    );
    for (path, text) in tree(&schemas) {
        write(
            schemas.join(path),
            text.replace("sucessfully", "successfully"),
        );
    }
    let removed = schemas.join("apps/patient_transfer");
    if removed.exists() {
        fs::remove_dir_all(removed).unwrap();
    }
}

#[test]
#[ignore = "it builds and runs all other tests once more"]
fn a_maintainer_edits_no_test() {
    let project = Project::to_build("maintained");
    for part in [".ci", ".github", "docs"] {
        copy(&root().join(part), &project.path(part));
    }
    fs::remove_dir_all(project.path("xtask/tests")).unwrap();
    drop_in_bundles(&project);
    change_much_else(&project);
    project.regen(&[]);
    project.cargo("test --workspace --no-fail-fast");
}

#[test]
fn bundles_alone_give_a_version_that_is_accepted_and_every_example_is_judged() {
    let project = Project::to_build("next");
    let fixtures = root().join("xtask/tests/fixtures");
    drop_in_bundles(&project);
    copy(&fixtures.join("examples"), &project.path("schemas/apps"));
    copy(
        &fixtures.join("next_version.rs"),
        &project.path("tests/next_version.rs"),
    );
    let (status, printed) = project.xtask(&["regen"]);
    assert!(
        status == 0 && !printed.contains("exists already"),
        "{printed}"
    );
    assert_says(
        &printed,
        &[
            "new: incident_transfer 1.99",
            "takes the flow of",
            "does not name `recall`",
        ],
    );
    let tested = project.cargo("test --workspace --test next_version --test round_trip -- 1_99");
    assert_says(
        &tested,
        &[
            "incident_of_1_99_is_accepted ... ok",
            "1_99_incident_1 ... ok",
        ],
    );
    assert_each_example_is_judged(&project);
}
