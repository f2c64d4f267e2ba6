//! The files of `docs/service`, as a user would run them.

use std::ffi::OsString;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs};

use serde_json::Value;

use crate::asking::{add_partner, answer};
use crate::items::{
    carrying, centre_with, doubtful, enqueue, files, id, item, json_files, waiting,
};
use crate::network::{Centre, server::Fault};
use crate::running::Running;
use crate::support::{A, B, POLICE, minimal, payload, read_json, received, status, with};
use crate::{command, feed, finish};

fn shipped(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("docs/service")
        .join(name)
}

/// With our `ucri2` first.
fn search_path() -> OsString {
    let ours = Path::new(env!("CARGO_BIN_EXE_ucri2")).with_file_name("");
    let usual = env::var_os("PATH").unwrap();
    env::join_paths([ours].into_iter().chain(env::split_paths(&usual))).unwrap()
}

/// Runs the commands in `docs/without-rust.md` that begin with `start`.
fn block_of_the_page(start: &str, folder: &Path) -> Command {
    let page = include_str!("../../docs/without-rust.md");
    let block = page.split("```sh\n").find(|it| it.starts_with(start));
    let mut shell = Command::new("sh");
    shell.args(["-ec", block.unwrap().split("```").next().unwrap()]);
    shell
        .current_dir(folder)
        .env_clear()
        .env("PATH", search_path());
    shell
}

fn settings_in(greeting: &str) -> impl Iterator<Item = (&str, &str)> {
    let assignments = greeting.lines().filter_map(|it| it.strip_prefix("export "));
    let settings = assignments.filter_map(|it| it.split_once('='));
    settings.map(|(name, value)| (name, value.trim_matches('\'')))
}

#[test]
fn the_handover_of_the_page_works() {
    let folder = tempfile::tempdir().unwrap();
    let sandbox = Running::start(command(&["sandbox", "--port", "0"]).env("TMPDIR", folder.path()));
    let greeting = sandbox.stdout.wait_for("It is ready");
    let mut shell = block_of_the_page("ucri2 generate", folder.path());
    shell.envs(settings_in(&greeting)).stdout(Stdio::piped());
    let run = Running::start(&mut shell).finish();
    assert!(run.status == 0 && run.stdout.contains("accepted"));
}

/// The command line that runs it.
struct Handler {
    words: Vec<OsString>,
    _classes: Option<tempfile::TempDir>,
}

impl Handler {
    fn in_sh() -> Self {
        Self {
            words: vec![shipped("handle.sh").into()],
            _classes: None,
        }
    }

    fn in_java() -> Self {
        let classes = tempfile::tempdir().unwrap();
        let mut javac = Command::new("javac");
        javac.args(["--release", "11", "-Xlint:all", "-Werror", "-d"]);
        javac.arg(classes.path()).arg(shipped("Handler.java"));
        assert_eq!(Running::start(&mut javac).finish().status, 0);
        Self {
            words: vec![
                "java".into(),
                "-cp".into(),
                classes.path().into(),
                "Handler".into(),
            ],
            _classes: Some(classes),
        }
    }

    fn drain(&self, centre: &Centre) {
        self.drain_with(centre, search_path());
    }

    fn drain_with(&self, centre: &Centre, search_path: OsString) {
        let mut receive = centre.command("receive --commit --state state --exec");
        let run = finish(
            receive
                .args(&self.words)
                .env("PATH", search_path)
                .spawn()
                .unwrap(),
        );
        let left = centre.server.state().queue.clone();
        assert!(
            run.status < 2 && left.iter().all(|it| it["destinations"][0] != B),
            "{}",
            run.stderr
        );
    }

    fn stores_first_and_hides_nothing(&self) {
        let centre = centre_with(doubtful());
        add_partner(&centre);
        let from_partner = |item| with(item, "/source", "2.999.30.1");
        let report =
            |number, code| with(carrying(number, status(7, code, "")), "/source", "2.999.1");
        let of_kind = |number, kind| from_partner(carrying(number, payload(kind, minimal(kind))));
        let large = |number| {
            from_partner(with(
                item(number, number),
                "/description",
                "ü".repeat(40_000),
            ))
        };
        enqueue(
            &centre,
            [answer(1, "rejected"), report(2, 502), report(3, 200)],
        );
        enqueue(&centre, [of_kind(4, "notification_text/1.0/notification")]);
        enqueue(
            &centre,
            [of_kind(5, "classification_catalogue/1.0/request")],
        );
        enqueue(&centre, (20..24).map(large));
        centre.server.state().queue.last_mut().unwrap()["sentDate"] = "2020-01-01T00:00:00Z".into();
        self.drain(&centre);

        assert_eq!(ids_in(&centre, "requests"), [20, 21, 22, 23].map(id));
        assert_eq!(
            ids_in(&centre, "for-a-person"),
            [1, 2, 4, 5, 8, 9, 23].map(id)
        );
        assert_eq!(ids_in(&centre, "for-a-person/delivered"), [id(3)]);
        assert_eq!(waiting(&centre), 4, "one acceptance for each request");
    }

    fn accepts_nothing_that_it_cannot_store(&self) {
        let centre = centre_with([item(1, 1)]);
        fs::write(centre.folder.path().join("requests"), "in the way").unwrap();
        self.drain(&centre);
        assert!(centre.server.requests("/messaging/send").is_empty());
        assert_eq!(ids_in(&centre, "for-a-person"), [id(1)]);
    }

    fn sends_the_same_answer_in_its_next_attempt(&self) {
        let centre = centre_with([item(1, 1)]);
        centre.server.script("/messaging/send", [Fault::page(200)]);
        self.drain(&centre);
        let sent = centre.server.requests("/messaging/send");
        assert!(sent.len() == 2 && sent[0].body == sent[1].body);
        assert_eq!(ids_in(&centre, "requests"), [id(1)]);
    }

    fn accepts_what_the_dispatch_system_takes_at_once(&self) {
        let centre = centre_with([item(1, 1)]);
        // The handler's first `ucri2` runs just after it has stored the item.
        let taker = centre.folder.path().join("ucri2");
        let real = env!("CARGO_BIN_EXE_ucri2");
        let script = format!("#!/bin/sh\nrm -f requests/*.json\nexec '{real}' \"$@\"\n");
        fs::write(&taker, script).unwrap();
        fs::set_permissions(&taker, PermissionsExt::from_mode(0o755)).unwrap();
        let mut path = OsString::from(centre.folder.path());
        path.extend([":".into(), search_path()]);
        self.drain_with(&centre, path);
        assert_eq!(centre.server.requests("/messaging/send").len(), 1);
        assert!(ids_in(&centre, "requests").is_empty());
    }

    /// Runs one attempt at a request as `receive` would, with no server to send its answer to.
    fn attempt(&self, number: u32, folder: &Path, limits: &str) {
        let item = received(1, A, B, payload(POLICE, minimal(POLICE)));
        let item = with(item, "/description", "x".repeat(200_000));
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{limits} exec \"$@\""), "sh"]);
        shell.args(&self.words).current_dir(folder).env_clear();
        shell.env("PATH", search_path()).envs([
            ("UCRI2_KIND", "request"),
            ("UCRI2_DIGEST", "abc"),
            ("UCRI2_LATE", "0"),
            ("UCRI2_ATTEMPT", &number.to_string()),
        ]);
        shell.stdin(Stdio::piped()).stderr(Stdio::piped());
        let run = feed(shell.spawn().unwrap(), item.to_string());
        assert_eq!(run.status == 0, number > 5, "{}", run.stderr);
    }

    fn tells_whether_the_dispatch_system_has_what_it_gives_up(&self) {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        self.attempt(1, folder, "");
        fs::remove_file(folder.join("requests/abc.json")).unwrap();
        self.attempt(2, folder, "");
        self.attempt(6, folder, "");
        assert!(files(&folder.join("requests")).is_empty());
        let parked = folder.join("for-a-person/unanswered-abc.json");
        assert_eq!(files(&folder.join("for-a-person")), [parked]);
    }

    fn leaves_no_draft_after_a_full_disk_or_a_kill(&self) {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        self.attempt(1, folder, "trap '' XFSZ; ulimit -f 100;");
        assert!(folder.join("requests").is_dir() && files(&folder.join("requests")).is_empty());
        fs::write(folder.join("requests/.abc.1.part"), "left by a kill").unwrap();
        self.attempt(6, folder, "");
        assert!(files(&folder.join("requests")).is_empty());
        let parked = folder.join("for-a-person/failed-request-abc.json");
        assert_eq!(files(&folder.join("for-a-person")), [parked]);
    }

    fn passes_the_exam(&self) {
        let folder = tempfile::tempdir().unwrap();
        let mut shell = block_of_the_page("mkdir catalogues", folder.path());
        assert_eq!(Running::start(&mut shell).finish().status, 0);

        let mut exam = command(&[
            "sandbox",
            "--port",
            "0",
            "--exam",
            A,
            "--patience",
            PATIENCE,
            "--format",
            "json",
        ]);
        let exam = Running::start(exam.env("TMPDIR", folder.path()));
        let greeting = exam.stderr.wait_for("The exam waits");
        let mut receive = command(&[
            "receive", "--commit", "--follow", "--state", "state", "--exec",
        ]);
        receive
            .args(&self.words)
            .current_dir(&folder)
            .env("PATH", search_path());
        let receiver = Running::start(receive.envs(settings_in(&greeting)));

        let run = exam.finish_within(Duration::from_secs(900));
        let unpassed = Vec::from_iter(run.stdout.lines().filter(|it| !it.contains(r#""pass""#)));
        assert_eq!(run.status, 0, "{unpassed:#?}\n{}", receiver.stderr.so_far());
        let is_answer = |it: &&Value| {
            it["check"]
                .as_str()
                .is_some_and(|it| it.starts_with("answers/"))
        };
        let checks = run.json();
        let answers = Vec::from_iter(checks.iter().filter(is_answer));
        assert!(
            !answers.is_empty() && answers.iter().all(|it| it["result"] == "pass"),
            "{unpassed:#?}"
        );
    }
}

/// In seconds. A check that expects no answer may take all of it.
const PATIENCE: &str = "15";

fn ids_in(centre: &Centre, folder: &str) -> Vec<String> {
    let items = json_files(&centre.folder.path().join(folder))
        .into_iter()
        .map(read_json);
    let mut ids = Vec::from_iter(items.map(|it| it["messageId"].as_str().unwrap().to_owned()));
    ids.sort();
    ids
}

macro_rules! for_both_handlers {
    ($($check:ident),*) => {
        mod in_sh {$(
            #[test]
            fn $check() {
                super::Handler::in_sh().$check();
            }
        )*}

        mod in_java {$(
            #[test]
            #[ignore = "it needs a JDK"]
            fn $check() {
                super::Handler::in_java().$check();
            }
        )*}
    };
}

for_both_handlers!(
    stores_first_and_hides_nothing,
    accepts_nothing_that_it_cannot_store,
    sends_the_same_answer_in_its_next_attempt,
    accepts_what_the_dispatch_system_takes_at_once,
    tells_whether_the_dispatch_system_has_what_it_gives_up,
    leaves_no_draft_after_a_full_disk_or_a_kill
);

#[test]
#[ignore = "it takes a whole exam in real time"]
fn the_shell_handler_passes_the_exam() {
    Handler::in_sh().passes_the_exam();
}

#[test]
#[ignore = "it needs a JDK, and takes a whole exam in real time"]
fn the_java_handler_passes_the_exam() {
    Handler::in_java().passes_the_exam();
}

/// The unit, with our own build in the place of the installed one.
fn unit() -> String {
    let unit = fs::read_to_string(shipped("ucri2-receive.service")).unwrap();
    let unit = unit.replace("/usr/local/bin/ucri2", env!("CARGO_BIN_EXE_ucri2"));
    unit.replace(
        "/etc/ucri2/handle.sh",
        shipped("handle.sh").to_str().unwrap(),
    )
}

fn arguments_in(unit: &str) -> &str {
    let line = unit.lines().find_map(|it| it.strip_prefix("ExecStart="));
    line.unwrap().split_once(' ').unwrap().1
}

#[test]
fn the_command_line_of_the_unit_works() {
    let centre = centre_with([item(1, 1)]);
    let unit = unit();
    let arguments = arguments_in(&unit);
    let receiver = Running::start(centre.command(arguments).env("PATH", search_path()));
    crate::running::wait_until(|| waiting(&centre) == 0);
    receiver.signal("TERM");
    assert_eq!(receiver.finish().status, 0);
    assert_eq!(ids_in(&centre, "requests"), [id(1)]);
}

#[test]
fn the_unit_ends_at_its_start_if_the_script_is_missing() {
    let centre = Centre::new();
    let unit = unit().replace("handle.sh", "missing.sh");
    let run = centre.run(arguments_in(&unit), "");
    assert!(run.status == 2 && run.stderr.contains("missing.sh: there is no such file"));
}

#[test]
#[ignore = "it needs systemd-analyze"]
fn systemd_takes_the_unit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ucri2-receive.service");
    fs::write(&path, unit()).unwrap();
    let mut verify = Command::new("systemd-analyze");
    verify.arg("verify").arg(path).stderr(Stdio::piped());
    let run = Running::start(&mut verify).finish();
    // An unknown key is only a warning.
    assert!(
        run.status == 0 && !run.stderr.contains("ucri2"),
        "{}",
        run.stderr
    );
}
