//! The exam, of programs on our `serve`, and as a command.

mod switches;

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::sync::{Arc, mpsc};
use std::time::{Duration, SystemTime};

use serde_json::Value;
use ucri2_client::{Arrival, Asked, Client, Handled};
use ucri2_sandbox::{Check, Generator, Grade, Sandbox, Settings, Verdict};
use ucri2_types::flow::{AppVersion, Role, answer_to, joining_ids};
use ucri2_types::{Message, Timestamp};

use crate::command::{Running, settings, ucri2};
use crate::support::{A, message_type};
use crate::{INCIDENT, LONG, stored_config, with_client};

const PATIENCE: Duration = Duration::from_secs(6);
/// Far longer than any of these exams takes.
const LONGEST_EXAM: Duration = Duration::from_secs(900);

/// The first message that the answering side sends, for each id in the request.
fn answers(request: &Message) -> Vec<Message> {
    let kind = request.message_type();
    let now = Timestamp::try_from(SystemTime::now()).unwrap();
    if let Some(acceptance) = request.accept(now) {
        return vec![acceptance];
    }
    let app = AppVersion::find(kind.app_id(), kind.app_version()).unwrap();
    let mut answers = Vec::new();
    for (kind, id) in app
        .sends(Role::Responder)
        .into_iter()
        .flat_map(|kind| joining_ids(request).into_iter().map(move |id| (kind, id)))
    {
        // A type's first example is the usual one, and so no rejection.
        let Some(made) = kind.examples().into_iter().next() else {
            continue;
        };
        let mut answer = serde_json::to_value(&made).unwrap();
        for (name, value) in answer.as_object_mut().unwrap() {
            if name.ends_with("At") {
                *value = now.to_string().into();
            }
        }
        let text = answer.to_string().replace(&joining_ids(&made)[0], &id);
        answers.extend(
            kind.parse(&text)
                .ok()
                .filter(|it| answer_to(request, it).is_some()),
        );
    }
    answers
}

fn names(checks: &[Check], grade: Grade) -> Vec<&str> {
    checks
        .iter()
        .filter(|it| it.grade == grade)
        .map(|it| &*it.name)
        .collect()
}

/// Examines a program on `serve` that accepts the requests for which `has` is true.
async fn examine_serve(
    sandbox: &Sandbox,
    settings: &Settings,
    client: &Client,
    has: impl Fn(&Message) -> bool,
    meanwhile: impl Future<Output = ()>,
) -> Vec<Check> {
    let handle = async |request, arrival: Arrival| -> Handled {
        for answer in answers(&request).into_iter().filter(|_| has(&request)) {
            client.send(&answer, &arrival.envelope()?.source).await?;
        }
        Ok(())
    };
    let mut checks = Vec::new();
    let exam = async {
        let exam = tokio::time::timeout(LONGEST_EXAM, sandbox.examine(&settings.oid, PATIENCE));
        checks = tokio::join!(biased; exam, meanwhile).0.unwrap().unwrap();
    };
    let serving = client.serve(handle, async |_, _| Ok(()));
    serving.until(exam).await.unwrap();
    checks
}

#[tokio::test]
#[ignore = "takes a whole exam in real time"]
async fn a_program_on_serve_passes_for_every_app() {
    let (sandbox, settings, client) = with_client();
    let hand_over = async {
        let incident = Generator::new().valid(message_type(INCIDENT)).unwrap();
        client.send(&incident, &settings.partner).await.unwrap();
    };
    let checks = examine_serve(&sandbox, &settings, &client, |_| true, hand_over).await;
    let not_passed = Vec::from_iter(checks.iter().filter(|it| it.grade != Grade::Pass));
    assert!(not_passed.is_empty(), "{not_passed:#?}");
    assert!(checks.len() >= 11 * 4 + 44);
    let report = sandbox.report();
    assert!(!report.contains("Łódź") && report.contains("forged_signature"));
    assert!(
        report.contains("What the exam cannot see") && report.contains("stored before its commit")
    );
}

#[tokio::test]
#[ignore = "takes a whole exam in real time"]
async fn without_apps_one_unanswered_request_ends_its_app_and_all_are_one_failure() {
    let (sandbox, settings, client) = with_client();
    let has = |it: &Message| !it.message_type().app_id().ends_with("catalogue");
    let checks = examine_serve(&sandbox, &settings, &client, has, async {}).await;
    let first = "answers/classification_catalogue/1.0/request/plausible";
    assert_eq!(names(&checks, Grade::Fail), [first], "{checks:#?}");
    let reason = &checks.iter().find(|it| it.name == first).unwrap().reason;
    assert!(
        reason.contains("`--apps") && reason.contains("showed in 2 checks"),
        "{reason}"
    );
    let events = sandbox.events();
    let requests = events
        .iter()
        .filter(|it| it.envelope().is_some() && it.to_string().contains("catalogue"));
    assert_eq!(requests.count(), 2);
    let sending = checks
        .iter()
        .find(|it| it.name == "sends/dropped_answer")
        .unwrap();
    assert!(sending.grade == Grade::Skipped && sending.reason.contains("sending was not examined"));
}

/// This is the one exam in real time that is not ignored.
#[tokio::test]
async fn with_apps_only_those_roles_are_examined() {
    let apps = [
        ("incident_transfer", Role::Responder),
        ("notification_text", Role::Both),
    ];
    let apps = apps.map(|(app, role)| (AppVersion::find(app, "1.0").unwrap(), role));
    let (sandbox, it) = Sandbox::builder().apps(apps).start().unwrap();
    let client = Client::builder(&it.url, &it.user, &it.password, it.oid.clone());
    let client = client.signing_key(it.key.clone()).build().unwrap();
    let checks = examine_serve(&sandbox, &it, &client, |_| true, async {}).await;
    assert!(
        checks.iter().all(|it| it.grade == Grade::Pass),
        "{checks:#?}"
    );
    let count = |start| {
        checks
            .iter()
            .filter(|it| it.name.starts_with(start))
            .count()
    };
    assert_eq!([count("answers/"), count("sends/")], [4, 0]);
    assert_eq!(sandbox.verdict(), Some(Verdict::Passed));
}

/// A program may spawn it.
#[tokio::test]
async fn an_exam_that_is_given_up_leaves_the_partner_as_it_was() {
    let (sandbox, settings, client) = with_client();
    let sandbox = Arc::new(sandbox);
    let examining = sandbox.clone();
    let exam = tokio::spawn(async move { examining.examine(&settings.oid, PATIENCE).await });
    tokio::task::yield_now().await;
    exam.abort();
    assert!(exam.await.unwrap_err().is_cancelled());
    assert!(
        sandbox
            .events()
            .iter()
            .any(|it| it.to_string().contains("The exam waits"))
    );
    assert_eq!(sandbox.verdict(), Some(Verdict::Incomplete));
    let incident = Generator::new().valid(message_type(INCIDENT)).unwrap();
    let asked = client
        .ask(&incident, &settings.partner, LONG)
        .await
        .unwrap();
    assert!(matches!(asked, Asked::Answered(_)));
}

/// Examines a participant that looks once and never comes back, and gives the exit code and the
/// results. That takes the standard's 60 s.
fn examine_one_look(folder: &Path, flags: &str) -> (Option<i32>, String) {
    let flags = format!("sandbox --port 0 --config config.json --exam {A} --patience 0.3 {flags}");
    let mut exam = Running(ucri2(&flags).current_dir(folder).spawn().unwrap());
    let mut told = BufReader::new(exam.0.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    let variables = settings(&mut told);
    assert!(told.any(|line| line.contains("The exam waits until")));
    drop(told);
    let look = ucri2("receive").envs(variables).output().unwrap();
    assert!(look.status.success());
    let stdout = exam.0.stdout.take().unwrap();
    let (done, results) = mpsc::channel();
    std::thread::spawn(move || done.send(std::io::read_to_string(stdout).unwrap()));
    let results = results.recv_timeout(LONGEST_EXAM).unwrap();
    (exam.0.wait().unwrap().code(), results)
}

#[test]
#[ignore = "takes a whole exam in real time"]
fn the_command_prints_a_line_for_each_check_and_writes_a_report() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("config.json"), stored_config()).unwrap();
    let (text, (code, json)) = std::thread::scope(|scope| {
        let text = scope.spawn(|| examine_one_look(folder.path(), "--format text").1);
        let json = examine_one_look(folder.path(), "--format json --report report.html");
        (text.join().unwrap(), json)
    });
    let lines = Vec::from_iter(
        json.lines()
            .map(|it| serde_json::from_str::<Value>(it).unwrap()),
    );
    let mut failed = Vec::from_iter(lines.iter().filter(|it| it["result"] == "fail"));
    let count = format!("Failed: {}.", failed.len());
    // That one poll may get the first request.
    failed.retain(|it| it["check"] != "answers/incident_transfer/1.0/incident/plausible");
    assert_eq!(
        (code, lines.len(), failed.len()),
        (Some(1), 74, 1),
        "{lines:#?}"
    );
    assert_eq!(failed[0]["check"], "keeps_polling");
    assert_eq!(lines[0]["verdict"], "failed");
    assert!(
        text.starts_with("Verdict: failed. 1 check failed."),
        "{text}"
    );
    let reason = failed[0]["reason"].as_str().unwrap();
    assert!(
        ["Sent: ", "Expected", "Rule: "]
            .iter()
            .all(|it| reason.contains(it))
    );
    let basis = |check| &lines.iter().find(|it| it["check"] == check).unwrap()["basis"];
    assert_eq!(
        [basis("keeps_polling"), basis("restart")],
        ["standard", "reference_server"]
    );
    assert_eq!(lines[70]["check"], "by_hand/stored_before_commit");
    let report = std::fs::read_to_string(folder.path().join("report.html")).unwrap();
    assert!(report.contains(&count));

    assert_eq!(
        text.matches("the system has stopped polling").count(),
        1,
        "{text}"
    );
    let ending = text.split_once("69 checks: ").unwrap().1;
    assert!(ending.contains("The exam cannot see") && ending.contains("- Is a rejection shown"));

    let unknown = ucri2("sandbox --port 0 --exam 2.999.99").output().unwrap();
    assert!(
        unknown.status.code() == Some(2)
            && String::from_utf8_lossy(&unknown.stderr).contains("no participant 2.999.99")
    );
}

#[cfg(unix)]
#[test]
fn a_stopped_exam_prints_what_it_has_as_incomplete() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--apps incident_transfer/1.0:receiver --patience 4 --format json --report r.html";
    let mut exam = ucri2(&format!("sandbox --port 0 --exam {A} {flags}"));
    let mut exam = Running(exam.current_dir(&folder).spawn().unwrap());
    let mut told = BufReader::new(exam.0.stderr.take().unwrap()).lines();
    assert!(told.any(|line| line.unwrap().contains("The exam waits until")));
    let mut kill = std::process::Command::new("sh");
    kill.args(["-c", &format!("kill -TERM {}", exam.0.id())]);
    assert!(kill.status().unwrap().success());
    let printed = std::io::read_to_string(exam.0.stdout.take().unwrap()).unwrap();
    assert_eq!(exam.0.wait().unwrap().code(), Some(3));

    let lines = Vec::from_iter(printed.lines().map(|it| it.parse::<Value>().unwrap()));
    let is_a_check =
        |line: &Value| ["check", "result", "reason", "basis"].map(|it| line[it].is_string());
    assert!(
        lines.iter().all(|it| is_a_check(it) == [true; 4]),
        "{printed}"
    );
    let mut head = lines[0].clone();
    assert!(
        head["date"]
            .take()
            .as_str()
            .unwrap()
            .parse::<Timestamp>()
            .is_ok()
    );
    let role = |role| serde_json::json!({ "app": "incident_transfer/1.0", "role": role });
    assert!(
        head["notListed"]
            .take()
            .as_array()
            .unwrap()
            .contains(&role("sender"))
    );
    assert_eq!(
        head,
        serde_json::json!({
            "verdict": "incomplete", "check": "verdict", "result": "skipped", "basis": "standard",
            "reason": "No check failed, but the exam was stopped before its end.",
            "oid": A, "examined": [], "notExamined": [role("receiver")], "notListed": null,
            "date": null, "patience": 4.0, "fullPoll": false,
            "version": env!("CARGO_PKG_VERSION"), "transportVersion": "2.0.0",
        })
    );
    assert_eq!(
        [&lines[1]["check"], &lines[1]["result"]],
        ["registry_entry", "pass"]
    );
    let report = std::fs::read_to_string(folder.path().join("r.html")).unwrap();
    assert!(report.contains("<strong>Incomplete</strong>"));
}
