use std::fs;

use crate::{Project, root, tree, write, xtask};

#[test]
fn the_checked_in_code_is_up_to_date() {
    let (status, printed) = xtask(root(), &["regen", "--check"]);
    assert_eq!(status, 0, "{printed}");
}

#[test]
fn check_lists_each_kind_of_drift_writes_nothing_and_names_the_cure() {
    let project = Project::new();
    let before = tree(&project.path(""));
    write(
        project.path("ucri2-types/src/generated/message.rs"),
        "// edited",
    );
    write(project.path("ucri2-types/src/generated/old/stray.rs"), "");
    fs::remove_file(project.path("ucri2-types/src/generated/mod.rs")).unwrap();
    for (file, from) in [
        ("ucri2-types/Cargo.toml", "incident_transfer = []\n"),
        ("docs/apps.md", "(optional)"),
    ] {
        write(
            project.path(file),
            before[std::path::Path::new(file)].replace(from, ""),
        );
    }
    let damaged = tree(&project.path(""));

    let (status, printed) = project.xtask(&["regen", "--check"]);
    for wanted in [
        "changed: ucri2-types/src/generated/message.rs",
        "missing: ucri2-types/src/generated/mod.rs",
        "orphaned: ucri2-types/src/generated/old/stray.rs",
        "changed: ucri2-types/Cargo.toml",
        "changed: docs/apps.md",
        "Run: cargo xtask regen\n",
    ] {
        assert!(
            status == 1 && printed.replace('\\', "/").contains(wanted),
            "{printed}"
        );
    }
    assert!(tree(&project.path("")) == damaged);
    project.regen(&[]);
    assert!(
        tree(&project.path("")) == before
            && !project.path("ucri2-types/src/generated/old").exists()
    );
}

#[test]
fn a_checkout_with_crlf_passes() {
    let project = Project::new();
    for (path, text) in tree(&project.path("")) {
        write(project.path("").join(path), text.replace('\n', "\r\n"));
    }
    project.regen(&["--check"]);
}

#[test]
fn another_tool_s_generated_folder_is_left_alone() {
    let project = Project::new();
    write(project.path("other/src/generated/theirs.rs"), "");
    assert_eq!(project.xtask(&["regen", "--out", "other"]).0, 2);
    assert_eq!(tree(&project.path("other")).len(), 1);
}

#[test]
fn leftovers_stay_and_each_removed_file_is_named() {
    let project = Project::new();
    let generated = project.path("ucri2-types/src/generated");
    let leftovers = [
        ".DS_Store",
        ".idea/a.xml",
        "mod.rs~",
        "#mod.rs#",
        "shared/mod.rs.orig",
    ]
    .map(|name| generated.join(name));
    leftovers.iter().for_each(|file| write(file, ""));
    project.regen(&["--check"]);
    write(generated.join("stray.rs"), "");
    let printed = project.xtask(&["regen"]).1.replace('\\', "/");
    assert!(
        printed.contains("removed: ucri2-types/src/generated/stray.rs"),
        "{printed}"
    );
    assert!(leftovers.iter().all(|file| file.exists()));
}
