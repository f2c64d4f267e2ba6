//! The exam, of a program on our `serve` and of a flawed one in JavaScript.

use std::io::{BufRead, BufReader};
use std::process::Command;
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};
use ucri2_client::{Arrival, Handled};
use ucri2_sandbox::{Check, Generator, Grade, Sandbox};
use ucri2_types::flow::{AppVersion, Role, answer_to, joining_ids};
use ucri2_types::signing::PrivateKey;
use ucri2_types::{Message, Timestamp};

use crate::command::{Running, settings, ucri2};
use crate::support::{A, B, entry, schemas, with};
use crate::{stored_config, with_client};

const PATIENCE: Duration = Duration::from_secs(4);

/// The first message that the answering side sends, for each id in the request.
fn answers(request: &Message) -> Vec<Message> {
    let (kind, now) = (
        request.message_type(),
        Timestamp::try_from(SystemTime::now()).unwrap(),
    );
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
        let made = Generator::new().valid(kind).unwrap();
        let text = serde_json::to_string(&made)
            .unwrap()
            .replace(&joining_ids(&made)[0], &id);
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

#[tokio::test]
async fn a_program_on_serve_passes_for_every_app() {
    let (sandbox, settings, client) = with_client();
    let handle = async |request, arrival: Arrival| -> Handled {
        for answer in answers(&request) {
            client.send(&answer, &arrival.envelope()?.source).await?;
        }
        Ok(())
    };
    let mut checks = Vec::new();
    let exam = async {
        checks = sandbox
            .examine(&settings.oid, PATIENCE + PATIENCE / 2)
            .await
            .unwrap()
    };
    client
        .serve(handle, async |_, _| Ok(()))
        .until(exam)
        .await
        .unwrap();
    assert!(
        checks.iter().all(|it| it.grade == Grade::Pass),
        "{checks:#?}"
    );
    assert!(checks.len() >= 11 * 3 + 14);
    assert!(!sandbox.report().contains("Łódź") && sandbox.report().contains("forged_signature"));
}

#[test]
fn the_command_prints_a_line_for_each_check_and_writes_a_report() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("config.json"), stored_config()).unwrap();
    let flags = format!(
        "sandbox --port 0 --config config.json --exam {A} --patience 0.3 --format json --report report.html"
    );
    let mut exam = ucri2(&flags).current_dir(&folder).spawn().unwrap();
    let mut told = BufReader::new(exam.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    let variables = settings(&mut told);
    assert!(told.any(|line| line.contains("The exam waits until")));
    drop(told);
    // It looks once, and never comes back.
    assert!(
        ucri2("receive")
            .envs(variables)
            .output()
            .unwrap()
            .status
            .success()
    );
    let output = exam.wait_with_output().unwrap();
    let lines = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    let lines = Vec::from_iter(lines.map(Result::unwrap));
    let mut failed = Vec::from_iter(lines.iter().filter(|it| it["result"] != "skipped"));
    let count = format!("Failed: {}.", failed.len());
    // The first request is sent only if that one poll is still open when the exam begins.
    failed.retain(|it| it["check"] != "answers/incident_transfer/1.0/incident/minimal");
    assert_eq!(
        (output.status.code(), lines.len(), failed.len()),
        (Some(1), 17, 1),
        "{lines:#?}"
    );
    assert_eq!(
        (&failed[0]["check"], &failed[0]["result"]),
        (&json!("keeps_polling"), &json!("fail"))
    );
    assert!(
        ["Sent: ", "Expected", "Rule: "]
            .iter()
            .all(|it| failed[0]["reason"].as_str().unwrap().contains(it))
    );
    assert!(
        std::fs::read_to_string(folder.path().join("report.html"))
            .unwrap()
            .contains(&count)
    );

    let unknown = ucri2("sandbox --port 0 --exam 2.999.99").output().unwrap();
    assert!(
        unknown.status.code() == Some(2)
            && String::from_utf8_lossy(&unknown.stderr).contains("no participant 2.999.99")
    );
}

async fn examine_javascript(flaw: &str, key: PrivateKey) -> Vec<Check> {
    let apps = ["incident_transfer", "transport_layer_messages"]
        .map(|it| json!({ "appId": it, "appVersion": "1.0" }));
    let config = json!({
        "accounts": [{ "user": "a", "password": "p", "oids": [A] }],
        "commParticipants": [with(entry("2.999.1", ()), "/type", "ucrm"), with(entry(A, key.public_jwk()), "/supportedApps", json!(apps)), entry(B, ())],
        "partner": B,
    });
    let sandbox = Sandbox::builder()
        .start_with(config.to_string().parse().unwrap())
        .unwrap();
    let mut node = Command::new("node");
    node.arg(schemas().with_file_name("tests/sandbox/system.mjs"))
        .arg(flaw);
    let _system = Running(
        node.envs(sandbox.variables())
            .env("KEY_PEM", key.to_pem().unwrap())
            .spawn()
            .unwrap(),
    );
    let checks = crate::soon(sandbox.examine(&A.parse().unwrap(), PATIENCE))
        .await
        .unwrap();
    let is_answer = |it: &ucri2_sandbox::Event| {
        it.to_string()
            .contains(&format!("{B} -> {A} incident_transfer/1.0/acknowledgement"))
    };
    assert_eq!(
        sandbox.events().iter().any(is_answer),
        flaw != "does_not_sign"
    );
    checks
}

#[test]
#[ignore = "needs Node.js"]
fn node_passes_and_fails_just_the_right_checks_for_each_flaw() {
    let [minimal, full, awkward] = ["minimal", "full", "awkward"]
        .map(|it| format!("answers/incident_transfer/1.0/incident/{it}"));
    let flaws: [(&str, &[&str]); 16] = [
        ("none", &[]),
        ("drops_awkward_text", &[&awkward]),
        (
            "answers_with_a_wrong_id",
            &[&minimal, &full, &awkward, "order"],
        ),
        (
            "answers_invalidly",
            &[&minimal, &full, &awkward, "valid_messages"],
        ),
        ("completes_too_early", &["order"]),
        ("does_not_sign", &["signs"]),
        ("does_not_commit", &["commits"]),
        ("stops_when_idle", &["keeps_polling"]),
        ("answers_repeats", &["repeat"]),
        ("does_not_verify", &["forged_signature"]),
        ("chokes_on_a_long_status", &["long_status"]),
        ("chokes_on_half_an_emoji", &["odd_envelope"]),
        ("keeps_its_token", &["expired_token"]),
        ("gives_up_in_an_outage", &["outage"]),
        ("trusts_numbers", &["restart"]),
        ("resends_under_a_new_id", &["dropped_answer"]),
    ];
    let key = &PrivateKey::generate().unwrap();
    // An exam mostly waits, so they run side by side, a little apart.
    std::thread::scope(|scope| {
        for (flaw, wanted) in flaws {
            scope.spawn(move || {
                let runtime = tokio::runtime::Builder::new_current_thread()
                    .enable_all()
                    .build()
                    .unwrap();
                let checks = runtime.block_on(examine_javascript(flaw, key.clone()));
                assert_eq!(names(&checks, Grade::Fail), wanted, "{flaw}: {checks:#?}");
                assert!(
                    flaw != "none" || names(&checks, Grade::Pass).len() == checks.len(),
                    "{checks:#?}"
                );
            });
            std::thread::sleep(Duration::from_secs(1));
        }
    });
}
