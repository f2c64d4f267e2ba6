//! `receive --into`, on every system.

use std::collections::BTreeSet;
use std::fs;

use crate::items::{centre_with, doubtful, enqueue, files, id, item, json_files, waiting};
use crate::network::{Centre, server::Fault};
use crate::running::{Running, wait_until};
use crate::support::read_json;

const DRAIN: &str = "receive --commit --into in --state state";

#[test]
fn a_message_gets_one_file_through_kills_though_its_file_is_taken() {
    let count = 120;
    let centre = centre_with((0..count).map(|it| item(it, it)));
    let folder = centre.folder.path().join("in");
    let mut taken = Vec::new();
    let mut take = || {
        for file in json_files(&folder) {
            taken.push(read_json(&file)["messageId"].to_string());
            fs::remove_file(file).unwrap();
        }
        taken.len()
    };
    // No commit gets through, so each start meets every message again.
    centre
        .server
        .script("/messaging/commit", vec![Fault::refusal(500, 491); 9_999]);
    for kill in 1..=8 {
        let _receiver = Running::start(&mut centre.command(&format!("{DRAIN} --follow")));
        wait_until(|| take() >= kill * 12);
    }
    centre.server.state().script.clear();
    let run = centre.run(DRAIN, "");
    assert_eq!((run.status, waiting(&centre)), (0, 0), "{}", run.stderr);
    take();
    assert_eq!(taken.len(), count as usize);
    assert_eq!(BTreeSet::from_iter(&taken).len(), count as usize);
}

#[test]
fn a_file_that_a_kill_has_left_ready_appears_once_even_if_the_server_has_lost_it() {
    for is_noted in [true, false] {
        let centre = centre_with([item(1, 1)]);
        let folder = centre.folder.path().join("in");
        centre.run(
            if is_noted {
                DRAIN
            } else {
                "receive --commit --into in"
            },
            "",
        );
        let file = files(&folder).remove(0);
        let stem = file.file_stem().unwrap().to_str().unwrap();
        let (_, digest) = stem.split_once('-').unwrap();
        fs::rename(&file, folder.join(format!(".{digest}.ready"))).unwrap();
        fs::write(folder.join(".0123.part"), "{\"half").unwrap();

        assert_eq!(centre.run(DRAIN, "").status, 0);
        let [file] = &json_files(&folder)[..] else {
            panic!("there is not one file")
        };
        assert_eq!(read_json(file)["messageId"], id(1));
        fs::remove_file(file).unwrap();
        enqueue(&centre, [item(1, 1)]);
        assert_eq!(centre.run(DRAIN, "").status, 0);
        assert_eq!((json_files(&folder).len(), waiting(&centre)), (0, 0));
    }
}

#[test]
fn a_removed_doubtful_folder_is_made_again_and_an_error_names_it() {
    let centre = Centre::new();
    let folder = centre.folder.path().join("in").join("doubtful");
    let receiver = Running::start(&mut centre.command("receive --commit --follow --into in"));
    wait_until(|| centre.server.state().open_polls > 0);
    fs::remove_dir(&folder).unwrap();
    fs::write(&folder, "in the way").unwrap();
    enqueue(&centre, doubtful());
    let separator = std::path::MAIN_SEPARATOR;
    receiver
        .stderr
        .wait_for(&format!("cannot write to in{separator}doubtful: "));
    assert_eq!(waiting(&centre), 2);

    fs::remove_file(&folder).unwrap();
    wait_until(|| waiting(&centre) == 0);
    assert_eq!(files(&folder).len(), 2);
}

#[cfg(unix)]
#[test]
fn the_group_may_take_the_files_if_that_is_asked_for() {
    use std::os::unix::fs::PermissionsExt;
    let centre = centre_with([item(1, 1)].into_iter().chain(doubtful()));
    centre.run("receive --commit --into a/in --group-readable", "");
    let rights = |path: &std::path::Path| path.metadata().unwrap().permissions().mode() & 0o777;
    for name in ["a/in", "a/in/doubtful"] {
        let folder = centre.folder.path().join(name);
        assert_eq!(
            (rights(&folder), rights(&files(&folder)[0])),
            (0o770, 0o640)
        );
    }
}
