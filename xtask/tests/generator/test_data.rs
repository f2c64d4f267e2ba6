//! Test data for an app of one's own, from the command as it is installed.

use std::fs;

use serde_json::{Value, json};

use crate::{Project, copy, root, write};

const APP: &str = "schemas/apps/kestrel";

fn with_the_app_alone(project: Project) -> Project {
    fs::remove_dir_all(project.path("schemas/apps")).unwrap();
    copy(
        &root().join("xtask/tests/fixtures/kestrel"),
        &project.path(APP),
    );
    project
}

fn generate(project: &Project, arguments: &str) -> Vec<Value> {
    let printed = project.ucri2(&format!("generate --seed 1 kestrel/1.0/{arguments}"));
    let read = |line| serde_json::from_str(line).unwrap_or_else(|_| panic!("{arguments}: {line}"));
    printed.lines().map(read).collect()
}

/// The command prints only what the library reads, and a note would be no JSON.
fn assert_narrow_rules_are_met(project: &Project) {
    let schema = fs::read_to_string(project.path(APP).join("1.0/narrow.schema.json")).unwrap();
    let schema: Value = serde_json::from_str(&schema).unwrap();
    for style in ["varied --count 30", "full", "awkward"] {
        let made = generate(project, &format!("narrow --style {style}"));
        for name in schema["properties"].as_object().unwrap().keys() {
            assert!(
                made.iter().any(|it| it.get(name).is_some()),
                "{style}: {name}"
            );
        }
    }
    let broken = project.ucri2("generate kestrel/1.0/narrow --invalid --count 10 --seed 1");
    assert_eq!(
        broken.lines().filter(|it| it.starts_with("line ")).count(),
        10
    );
    assert!(project.ucri2("generate kestrel/1.0/crowded").len() > 70_000);
    let smaller = project.ucri2("generate kestrel/1.0/impossible --style full");
    assert!(
        smaller.contains("only what is required, since no full one"),
        "{smaller}"
    );
}

fn assert_examples_and_blocks_give_values(project: &Project) {
    let made = generate(project, "sighting --style plausible --count 20");
    for sighting in &made {
        assert_eq!(sighting["at"], "2026-05-04T14:00:00+02:00");
        assert_eq!(sighting["since"], "2026-05-04T13:50:00+02:00");
        assert_eq!(sighting["remark"], "Kreist über dem Landeplatz");
        assert_eq!(sighting["where"]["address"]["country"], "DE");
        assert_eq!(sighting.get("unknown"), None);
    }
    assert_ne!(made[0]["number"], made[1]["number"]);
    for bird in ["Turmfalke", "Rotmilan"] {
        assert!(made.iter().any(|it| it["bird"] == bird), "{bird}");
    }
}

fn assert_a_cause_has_a_place_that_the_flow_does_not_name(project: &Project) {
    let item = json!({
        "messageId": "00000000-0000-4000-8000-000000000001",
        "sentDate": "2026-05-04T12:00:00Z",
        "timeout": 60,
        "ack": "NONE",
        "sequenceId": 1,
        "source": "2.999.10.1",
        "destination": "2.999.20.1",
        "payload": {
            "appId": "kestrel",
            "appVersion": "1.0",
            "schemaId": "sighting",
            "contentType": "application/json",
            "data": generate(project, "sighting")[0].to_string(),
        },
    });
    let file = project.path("item.json");
    write(&file, item);
    let reply = project.ucri2(&format!("reply reject --cause Nebel {}", file.display()));
    assert!(reply.contains(r#"\"why\":\"Nebel\""#), "{reply}");
}

#[test]
fn whatever_regen_accepts_gets_test_data() {
    let project = with_the_app_alone(Project::to_build("kestrel"));
    project.regen(&[]);
    // With `--workspace`, the generator would lend regex-syntax its Unicode tables.
    project.cargo("build --package ucri2 --no-default-features");
    assert_narrow_rules_are_met(&project);
    assert_examples_and_blocks_give_values(&project);
    assert_a_cause_has_a_place_that_the_flow_does_not_name(&project);
}

#[test]
fn a_wrong_name_in_the_data_is_refused() {
    let project = with_the_app_alone(Project::new());
    let flow = format!("{APP}/1.0/flow.json");
    for (file, old, new, words) in [
        (
            "schemas/plausible.json",
            "{town.city}",
            "{town.cty}",
            "`{town.cty}` is no column",
        ),
        (
            "schemas/plausible.json",
            r#""case": "transport""#,
            r#""case": "ride""#,
            "the table `ride`",
        ),
        (
            &flow,
            r#""state""#,
            r#""state", "cause": "number""#,
            "`cause` must name a text",
        ),
        (
            &flow,
            r#""request""#,
            r#""request", "kind": "absent""#,
            "`kind` must name",
        ),
    ] {
        let text = fs::read_to_string(project.path(file)).unwrap();
        write(project.path(file), text.replace(old, new));
        let (status, printed) = project.xtask(&["regen"]);
        assert!(status == 2 && printed.contains(words), "{printed}");
        write(project.path(file), text);
    }
}

#[test]
fn apps_from_another_folder_get_the_project_s_data() {
    let project = Project::new();
    let data = project.path("ucri2-types/src/generated/plausible.json");
    write(
        project.path("elsewhere/apps/newcomer/1.0/thing.schema.json"),
        json!({ "type": "object" }),
    );
    project.regen(&["--schemas", "elsewhere/apps"]);
    assert!(fs::read_to_string(data).unwrap().contains("Mustermann"));
}
