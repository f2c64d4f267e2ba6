//! This test program as the program of `--exec`, since Windows has no sh.

use std::collections::BTreeMap;
use std::env;
use std::fs::{self, File};
use std::path::Path;
use std::process::{self, Command, Stdio};

use serde_json::{Value, json};

use crate::items::{centre_with, doubtful, enqueue, id, item, json_files, waiting};
use crate::network::Centre;
use crate::running::wait_until;
use crate::support::{POLICE, read_json};
use crate::{feed, finish};

const STEPS: &str = "PROGRAM_STEPS";
/// The test that turns into the program if it finds that variable.
const ENTRY: [&str; 3] = [
    "--exact",
    "program::a_program_learns_all_about_its_item",
    "--nocapture",
];

/// `receive --commit` with `flags`, whose program takes these `steps`.
pub fn receive(centre: &Centre, flags: &str, steps: &str) -> Command {
    let mut command = centre.command(&format!("receive --commit {flags} --exec"));
    command.arg(env::current_exe().unwrap()).args(ENTRY);
    command.env(STEPS, steps);
    command
}

/// What the step `note` has seen, in order.
pub fn runs(centre: &Centre) -> Vec<Value> {
    json_files(&centre.folder.path().join("runs"))
        .iter()
        .map(read_json)
        .collect()
}

/// The attempts at the message whose id is `number`.
pub fn attempts(centre: &Centre, number: u128) -> Vec<u32> {
    let runs = runs(centre).into_iter();
    let runs = runs.filter(|it| it["item"]["messageId"] == id(number));
    runs.map(|it| it["UCRI2_ATTEMPT"].as_str().unwrap().parse().unwrap())
        .collect()
}

fn take(step: &str, item: &mut Value) {
    let variable = |name| env::var(name).unwrap();
    match step {
        "note" => {
            *item = serde_json::from_reader(std::io::stdin().lock()).unwrap();
            let mut run = json!(BTreeMap::from_iter(env::vars()));
            run["item"] = item.clone();
            run["arguments"] = env::args().skip(1 + ENTRY.len()).collect();
            let time = std::time::UNIX_EPOCH.elapsed().unwrap().as_nanos();
            let draft = Path::new("runs").join(format!("{time}-{}.part", process::id()));
            fs::create_dir_all("runs").unwrap();
            fs::write(&draft, run.to_string()).unwrap();
            fs::rename(&draft, draft.with_extension("json")).unwrap();
        }
        "fail-at-1" if item["messageId"] == id(1) => process::exit(1),
        "end-at-retry" if variable("UCRI2_ATTEMPT") != "1" => process::exit(0),
        "fail-at-1" | "end-at-retry" => {}
        "say" => eprintln!("the program's own words"),
        "wait" => {
            fs::write("waiting", "").unwrap();
            wait_until(|| Path::new("go").exists());
        }
        "start-a-worker" => {
            let mut worker = Command::new(env::current_exe().unwrap());
            worker.args(ENTRY).env(STEPS, "work wait");
            worker.stdout(Stdio::null()).stderr(Stdio::null());
            std::mem::forget(worker.spawn());
        }
        "work" => {
            let lock = File::create("worker.lock").unwrap();
            lock.lock().unwrap();
            fs::write("working", "").unwrap();
            std::mem::forget(lock);
        }
        "accept" => {
            let in_another_folder = |arguments: &[&str], input: String| {
                let mut command = Command::new(env!("CARGO_BIN_EXE_ucri2"));
                command.args(arguments).current_dir("runs");
                command.stdin(Stdio::piped()).stdout(Stdio::piped());
                let run = feed(command.spawn().unwrap(), input);
                assert_eq!(run.status, 0);
                run.stdout
            };
            let answer = in_another_folder(&["reply", "accept"], item.to_string());
            in_another_folder(&["send"], answer);
        }
        _ => panic!("there is no step {step}"),
    }
}

#[test]
fn a_program_learns_all_about_its_item() {
    if let Ok(steps) = env::var(STEPS) {
        let mut item = Value::Null;
        steps.split(' ').for_each(|step| take(step, &mut item));
        process::exit(0);
    }
    let centre = centre_with([item(1, 1)]);
    centre.server.state().queue[0]["sentDate"] = "2020-01-01T00:00:00Z".into();
    enqueue(&centre, [item(2, 2)].into_iter().chain(doubtful()));
    let mut command = receive(&centre, "--jobs 1", "note");
    // The folder has a file that would match.
    let run = finish(command.args(["*.pem", "?"]).spawn().unwrap());
    assert_eq!((run.status, waiting(&centre)), (1, 0), "{}", run.stderr);
    assert_eq!(run.stderr.matches("came after its timeout").count(), 1);

    let runs = runs(&centre);
    let each = |name: &str| Value::from_iter(runs.iter().map(|it| it[name].clone()));
    assert_eq!(each("UCRI2_LATE"), json!(["1", "0", "0", "0"]));
    assert_eq!(
        each("UCRI2_KIND"),
        json!(["request", "request", "doubtful", "doubtful"])
    );
    assert_eq!(each("UCRI2_TYPE"), json!([POLICE, POLICE, null, null]));
    assert_ne!(runs[0]["UCRI2_DIGEST"], runs[1]["UCRI2_DIGEST"]);
    assert_eq!(runs[0]["arguments"], json!(["*.pem", "?"]));
}
