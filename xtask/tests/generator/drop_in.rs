//! An invented app with awkward shapes, which sorts first and has its own `address`.

use std::fs;

use crate::{Project, copy, root, tree};

/// The only files that list every app.
const INDEXES: [&str; 3] = ["apps/mod.rs", "message.rs", "shared/mod.rs"];

#[test]
fn a_folder_is_all_it_takes_and_removing_it_undoes_everything() {
    let (project, fixtures) = (Project::new(), root().join("xtask/tests/fixtures"));
    let (whole, generated) = (tree(&project.path("")), project.generated());
    copy(
        &fixtures.join("aardvark"),
        &project.path("schemas/apps/aardvark"),
    );
    project.regen(&[]);

    let now = project.generated();
    for (path, text) in generated.iter().filter(|(path, _)| {
        !INDEXES
            .iter()
            .any(|index| *path == std::path::Path::new(index))
    }) {
        assert_eq!(&now[path], text, "{}", path.display());
    }
    copy(
        &fixtures.join("aardvark.rs"),
        &project.path("tests/aardvark.rs"),
    );
    let tested = project.cargo("test -p ucri2 --test aardvark --test round_trip --test properties");
    assert!(
        tested.contains("example_apps_aardvark_2_10_drohnenflug_2 ... ok"),
        "{tested}"
    );
    assert!(
        project
            .cargo("run -p ucri2 -- example aardvark/2.10/DrohnenFlug")
            .contains("größer")
    );

    let alone = "-p ucri2-types --no-default-features --features aardvark,schemars";
    project.cargo(&format!("clippy {alone} -- -D warnings"));
    project.cargo(&format!("doc --no-deps {alone}"));
    assert!(
        !project
            .cargo("test -p ucri2-types --doc -- --list")
            .contains("generated")
    );

    fs::remove_dir_all(project.path("schemas/apps/aardvark")).unwrap();
    fs::remove_file(project.path("tests/aardvark.rs")).unwrap();
    project.regen(&[]);
    assert!(tree(&project.path("")) == whole);
}

#[test]
fn the_project_s_own_apps_and_versions_can_be_removed_too() {
    let project = Project::new();
    for folder in [
        "incident_transfer",
        "resource_request/1.0",
        "incident_transfer_police/0.1",
        "transport_layer_messages",
    ] {
        fs::remove_dir_all(project.path("schemas/apps").join(folder)).unwrap();
    }
    project.regen(&[]);
    let listed = project.cargo("run -p ucri2 -- list");
    assert!(listed.contains("resource_request/0.1/") && !listed.contains("incident_transfer/1.0/"));
}
