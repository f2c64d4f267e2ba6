//! An invented app with awkward shapes, which sorts first and has its own `address`. The
//! README's app is dropped in beside it.

use std::fs;

use crate::readme::Section;
use crate::saved::utf16;
use crate::{Project, copy, root, tree, write, write_bytes};

/// The only files that list every app.
const INDEXES: [&str; 4] = ["apps/mod.rs", "message.rs", "record.json", "shared/mod.rs"];

fn assert_the_app_works(project: &Project) {
    // What is skipped names other apps, whose code has not changed.
    let tested = project.cargo_with(
        &[("UCRI2_TEST_APP", "aardvark")],
        "test --workspace --test aardvark --test readme --test round_trip --test properties -- \
         --skip every_transport_type --skip every_route_into",
    );
    assert!(
        tested.contains("example_apps_aardvark_2_10_drohnenflug_2 ... ok"),
        "{tested}"
    );
    assert!(
        project
            .ucri2("example aardvark/2.10/DrohnenFlug")
            .contains("größer")
    );
    // A message's example is a doc test, and nothing in a description is.
    let documented = project.cargo("test --workspace --doc generated::");
    let of_generated = documented.lines().filter(|it| it.contains("src/generated"));
    let mut items = Vec::from_iter(of_generated.map(|it| it.split(" (line").next().unwrap()));
    let count = items.len();
    items.sort_unstable();
    items.dedup();
    assert_eq!(items.len(), count, "{documented}");
    assert!(items.iter().all(|it| !it.contains("generated::shared")));
    assert!(
        items.iter().any(|it| it.ends_with("::DrohnenFlug")),
        "{documented}"
    );
}

fn assert_the_app_alone_is_clean(project: &Project) {
    let alone = "-p ucri2-types --no-default-features --features aardvark,schemars";
    project.cargo_apart(&format!("clippy {alone} -- -D warnings"));
    project.cargo_apart(&format!("doc --no-deps {alone}"));
}

#[test]
fn a_folder_is_all_it_takes_and_removing_it_undoes_everything() {
    let project = Project::to_build("added");
    let fixtures = root().join("xtask/tests/fixtures");
    let whole = tree(&project.path(""));
    let generated = project.generated();
    copy(
        &fixtures.join("aardvark"),
        &project.path("schemas/apps/aardvark"),
    );
    let readme = Section::read();
    readme.save_schema(&project);
    // As Windows PowerShell saves it.
    let marked = format!("\u{feff}{}", readme.schema());
    write_bytes(
        readme.app(&project).join("9.0/saved.schema.JSON"),
        &utf16(&marked, u16::to_le_bytes),
    );
    write(project.path("tests/readme.rs"), readme.use_of_the_type());
    let printed = readme.run_commands(&project);
    assert!(printed.contains("_9_0_saved_1 ... ok"), "{printed}");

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
    std::thread::scope(|scope| {
        scope.spawn(|| assert_the_app_alone_is_clean(&project));
        assert_the_app_works(&project);
    });

    fs::remove_dir_all(project.path("schemas/apps/aardvark")).unwrap();
    fs::remove_file(project.path("tests/aardvark.rs")).unwrap();
    fs::remove_dir_all(readme.app(&project)).unwrap();
    fs::remove_file(project.path("tests/readme.rs")).unwrap();
    project.regen(&[]);
    assert!(tree(&project.path("")) == whole);
}

#[test]
fn the_project_s_own_apps_and_versions_can_be_removed_too() {
    let project = Project::to_build("removed");
    for folder in [
        "incident_transfer",
        "incident_transfer_with_patient",
        "patient_transfer",
        "patient_transport",
        "resource_request/1.0",
        "incident_transfer_police/0.1",
        "transport_layer_messages",
    ] {
        let folder = project.path("schemas/apps").join(folder);
        // A maintainer may have removed it already.
        if folder.exists() {
            fs::remove_dir_all(folder).unwrap();
        }
    }
    project.regen(&[]);
    // Building a test builds the command too.
    write(project.path("tests/empty.rs"), "");
    project.cargo("test --workspace --no-run --test empty");
    let listed = project.ucri2("list");
    let is_left = |version: &str| project.path("schemas/apps").join(version).exists();
    for version in [
        "resource_request/0.1/",
        "incident_transfer_police/1.0/",
        "incident_transfer/1.0/",
    ] {
        assert_eq!(listed.contains(version), is_left(version), "{version}");
    }
}
