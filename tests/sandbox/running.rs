//! What a CI job needs: kept keys, health, a given token, names, a reset, and settings in files.

use std::fs;
use std::path::Path;
use std::time::Duration;

use serde_json::{Value, json};
use ucri2_client::reqwest;
use ucri2_sandbox::{Answer, Builder, Fault, Sandbox};
use ucri2_types::flow::{AppVersion, Role};
use ucri2_types::signing::PrivateKey;

use crate::support::{A, schemas};
use crate::{Caller, LONG, data, http, outcome, stored_config};

fn keeping(folder: impl AsRef<Path>) -> Builder {
    Sandbox::builder().keep(folder.as_ref())
}

fn refusal(builder: Builder) -> String {
    builder.start().unwrap_err().to_string()
}

async fn keys(caller: &Caller) -> Vec<Value> {
    let (_, registry) = caller.get("/registry").await;
    let entries = registry["commParticipants"].as_array().unwrap().iter();
    entries.filter_map(|it| it.get("key").cloned()).collect()
}

/// Whether a client that trusts just this sandbox's certificate reaches it under `name`.
async fn fits(sandbox: &Sandbox, name: &str) -> bool {
    let port = reqwest::Url::parse(&sandbox.url()).unwrap().port().unwrap();
    let certificate = reqwest::Certificate::from_pem(sandbox.certificate().unwrap().as_bytes());
    let client = reqwest::Client::builder()
        .no_proxy()
        .timeout(LONG)
        .tls_certs_only([certificate.unwrap()])
        .resolve(name, ([127, 0, 0, 1], port).into());
    let request = client
        .build()
        .unwrap()
        .get(format!("https://{name}:{port}/sandbox/health"));
    request.send().await.is_ok_and(|it| it.status() == 200)
}

#[tokio::test]
async fn kept_keys_and_tokens_outlive_a_sandbox() {
    let folder = tempfile::tempdir().unwrap();
    let start = || {
        let builder = keeping(folder.path().join("made/for/it"));
        builder
            .start_with(stored_config().parse().unwrap())
            .unwrap()
    };
    let first = start();
    let mut caller = Caller::new(&first, "nord", "p").await;
    let cached = keys(&caller).await;
    let token = first.control_token().to_owned();
    drop(first);

    let second = start();
    caller.url = second.url();
    assert_eq!(cached.len(), 2);
    assert_eq!(keys(&caller).await, cached);
    assert_eq!(second.control_token(), token);
    second.cause(Fault::ExpiredToken);
    assert_eq!(caller.get("/info").await.0, 401);
}

#[test]
fn sandboxes_that_start_together_keep_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let start = || keeping(&folder).tls().start().unwrap();
    let [first, second] = std::thread::scope(|scope| {
        [scope.spawn(start), scope.spawn(start)].map(|it| it.join().unwrap())
    });
    assert_eq!(first.0.certificate(), second.0.certificate());
    assert_eq!(first.1.key.public_jwk(), second.1.key.public_jwk());
    #[cfg(unix)]
    for file in fs::read_dir(&folder).unwrap().map(Result::unwrap) {
        let mode = std::os::unix::fs::MetadataExt::mode(&file.metadata().unwrap());
        assert!(mode & 0o077 == 0 || file.file_name() == "certificate.pem");
    }
}

/// Its keys are throwaway test keys, which protect nothing.
fn stored_folder() -> tempfile::TempDir {
    let copy = tempfile::tempdir().unwrap();
    let stored = fs::read_dir(schemas().with_file_name("tests/stored/sandbox-keep-1"));
    for file in stored.unwrap().map(Result::unwrap) {
        fs::copy(file.path(), copy.path().join(file.file_name())).unwrap();
    }
    copy
}

#[tokio::test]
async fn a_stored_folder_opens_whole() {
    let folder = stored_folder();
    let text = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    let count = || fs::read_dir(&folder).unwrap().count();
    let files = count();

    let (sandbox, settings) = keeping(&folder).start().unwrap();
    assert_eq!(settings.password, text("password").trim());
    assert_eq!(sandbox.control_token(), text("token").trim());
    let public = ["server-key.pem", "key.pem", "partner-key.pem"].map(|name| {
        json!(
            PrivateKey::from_bytes(text(name).as_bytes())
                .unwrap()
                .public_jwk()
        )
    });
    let caller = Caller::new(&sandbox, &settings.user, &settings.password).await;
    assert_eq!(keys(&caller).await, public);

    let (sandbox, _) = keeping(&folder).tls_name("sandbox.test").start().unwrap();
    assert_eq!(sandbox.certificate().unwrap(), text("certificate.pem"));
    assert!(fits(&sandbox, "sandbox.test").await);
    assert_eq!(count(), files);
}

#[test]
fn an_unfit_kept_file_is_named_and_left_as_it_is() {
    for name in [
        "partner-key.pem",
        "certificate.pem",
        "certificate-key.pem",
        "token",
        "password",
    ] {
        let folder = stored_folder();
        let path = folder.path().join(name);
        fs::write(&path, "\n").unwrap();
        let said = refusal(keeping(&folder).tls());
        assert!(
            said.contains(&format!("{name}: ")) && said.contains("Remove the file"),
            "{said}"
        );
        assert_eq!(fs::read_to_string(&path).unwrap(), "\n");
    }
    let folder = stored_folder();
    let renamed = || keeping(&folder).tls_name("other.test");
    assert!(refusal(renamed()).contains("certificate.pem: it was not made for `other.test`"));
    fs::remove_file(folder.path().join("certificate.pem")).unwrap();
    assert!(renamed().start().is_ok());
}

#[tokio::test]
async fn the_certificate_fits_each_given_name() {
    let builder = Sandbox::builder()
        .tls_name("ucri_sandbox")
        .tls_name("sandbox.test");
    let (sandbox, _) = builder.start().unwrap();
    for name in ["ucri_sandbox", "sandbox.test", "localhost"] {
        assert!(fits(&sandbox, name).await, "{name}");
    }
    assert!(!fits(&sandbox, "other.test").await);
    assert!(
        refusal(keeping(stored_folder().path()).tls_name("sandbox:8112")).contains("no host name")
    );
}

#[tokio::test]
async fn under_another_name_health_is_open_and_the_controls_take_the_given_token() {
    let folder = stored_folder();
    let (sandbox, _) = keeping(&folder).control_token("given").start().unwrap();
    sandbox.cause(Fault::Outage(LONG));
    let call = |method, path: &str| {
        let request = http().request(method, sandbox.page_url() + path);
        request.header("host", "sandbox.test")
    };
    let health = call(reqwest::Method::GET, "sandbox/health");
    assert_eq!(outcome(health).await, (200, json!("")));
    let reset = || call(reqwest::Method::POST, "sandbox/reset");
    assert_eq!(outcome(reset()).await.0, 403);
    assert_eq!(outcome(reset().bearer_auth("given")).await.0, 204);
    for unfit in ["", "a+b"] {
        assert!(refusal(keeping(&folder).control_token(unfit)).contains("stands in a URL"));
    }
}

#[tokio::test]
async fn a_reset_leaves_nothing_of_one_test_to_the_next() {
    let builder = Sandbox::builder().answer(Answer::Reject, Duration::ZERO);
    let sandbox = builder
        .start_with(stored_config().parse().unwrap())
        .unwrap();
    let north = Caller::new(&sandbox, "nord", "p").await;
    let request = crate::support::with(
        crate::incident(),
        "/messageId",
        ucri2_types::Uuid::max().to_string(),
    );
    north.post("send", &request).await;
    assert_eq!(north.receive(A, 30).await[0]["sequenceId"], 1);
    sandbox.cause(Fault::Restart);
    sandbox.set_answer(Answer::Accept, LONG);
    sandbox
        .start_flow("incident_transfer", "1.0", &A.parse().unwrap())
        .unwrap();
    for fault in [
        Fault::LongRefusal,
        Fault::Repeat,
        Fault::ExpiredToken,
        Fault::Outage(LONG),
    ] {
        sandbox.cause(fault);
    }

    sandbox.reset();
    assert!(sandbox.events().is_empty());
    assert!(north.receive(A, 0).await.is_empty());
    north.post("send", &request).await;
    let [answer] = &north.receive(A, 30).await[..] else {
        panic!("one answer is due")
    };
    assert_eq!(data(answer)["status"], "rejected");
    assert_eq!(answer["sequenceId"], 2);
    assert!(!sandbox.events()[0].to_string().contains("repeat"));
}

#[tokio::test]
async fn an_exam_cannot_be_reset_over_http() {
    let (sandbox, settings) = Sandbox::start().unwrap();
    let reset = outcome(http().post(sandbox.page_url() + "sandbox/reset"));
    tokio::select! {
        biased;
        _ = sandbox.examine(&settings.oid, LONG) => panic!("nobody polls"),
        (status, _) = reset => assert_eq!(status, 400),
    }
}

#[tokio::test]
async fn the_entry_lists_the_given_apps_and_the_statuses() {
    let app = |id| AppVersion::find(id, "1.0").unwrap();
    let apps = [
        (app("incident_transfer"), Role::Initiator),
        (app("incident_transfer_police"), Role::Initiator),
        (app("incident_transfer_police"), Role::Responder),
    ];
    let (sandbox, it) = Sandbox::builder().apps(apps).start().unwrap();
    let caller = Caller::new(&sandbox, &it.user, &it.password).await;
    let mut listed = caller.get(&format!("/registry/{A}")).await.1["supportedApps"].take();
    // Every later version of the statuses is listed too.
    let all = listed.as_array_mut().unwrap();
    all.retain(|it| it["appId"] != "transport_layer_messages" || it["appVersion"] == "1.0");
    assert_eq!(
        listed,
        json!([
            { "appId": "incident_transfer", "appVersion": "1.0", "unsupportedMessages": ["incident"] },
            { "appId": "incident_transfer_police", "appVersion": "1.0" },
            { "appId": "transport_layer_messages", "appVersion": "1.0" },
        ])
    );
    let both = Sandbox::builder()
        .apps(apps)
        .start_with(stored_config().parse().unwrap());
    assert!(both.is_err());
}
