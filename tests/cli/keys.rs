//! `keygen`, `sign` and `validate --registry`.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{A, B, POLICE, entry, minimal, payload, request, with};
use crate::{Run, lines, ucri2_in};

/// Makes a folder with `key.pem`, and returns it with the public half of that key.
fn with_key() -> (TempDir, Value) {
    let folder = tempfile::tempdir().unwrap();
    let jwk = ucri2_in(&folder, "keygen key.pem", "").json().remove(0);
    (folder, jwk)
}

#[test]
fn keygen_keeps_the_key_to_its_owner_and_never_overwrites() {
    let (folder, jwk) = with_key();
    let path = folder.path().join("key.pem");
    let pem = fs::read_to_string(&path).unwrap();
    assert_eq!(
        json!(
            pem.parse::<ucri2_types::signing::PrivateKey>()
                .unwrap()
                .public_jwk()
        ),
        jwk
    );
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::MetadataExt::mode(&path.metadata().unwrap()) & 0o777,
        0o600
    );
    let Run {
        status,
        stdout,
        stderr,
    } = ucri2_in(&folder, "keygen key.pem", "");
    assert!(status == 2 && stdout.is_empty() && stderr.contains("never overwritten"));
    assert_eq!(fs::read_to_string(path).unwrap(), pem);
}

#[test]
fn validate_gives_each_verdict_and_its_cause() {
    let (folder, jwk) = with_key();
    let unsigned = request(payload(POLICE, format!("{:#}", minimal(POLICE))));
    let sign = |flags: &str| {
        ucri2_in(
            &folder,
            &format!("sign --key key.pem {flags}-"),
            unsigned.to_string(),
        )
        .json()
        .remove(0)
    };
    let quoted = sign("");
    let plain = sign("--recipe plain ");
    assert_eq!(
        quoted,
        with(unsigned.clone(), "/signature", quoted["signature"].clone())
    );
    let registry = json!({ "commParticipants": [entry(A, &jwk), with(entry(B, ()), "/transmitsUnsignedMessages", true), 7] });
    fs::write(
        folder.path().join("list.json"),
        format!("\u{feff}{registry:#}"),
    )
    .unwrap();
    let input = lines(&[
        quoted.clone(),
        plain,
        with(unsigned.clone(), "/source", B),
        unsigned.clone(),
        with(quoted.clone(), "/destinations/0", A),
        with(quoted.clone(), "/source", "2.999.30.1"),
        unsigned["payload"].clone(),
    ]);
    let run = ucri2_in(
        &folder,
        "validate --format json --registry list.json -",
        input,
    );
    assert_eq!(
        run.each("/signature"),
        json!([
            "verified", "verified", "unsigned", "missing", "invalid", "no_key", null
        ])
    );
    assert_eq!(
        (run.status, run.each("/code")),
        (1, json!([null, null, null, 479, 479, 479, null]))
    );
    assert!(
        run.each("/warnings/0/message")[1]
            .to_string()
            .contains("reference server refuses")
    );
    assert!(
        run.stdout.contains("the content was changed")
            && run.stderr.contains("an entry is skipped")
    );

    fs::write(
        folder.path().join("one.json"),
        entry(A, with_key().1).to_string(),
    )
    .unwrap();
    let run = ucri2_in(
        &folder,
        "validate --registry one.json -",
        quoted.to_string(),
    );
    assert!(run.status == 1 && run.stdout.contains("the key in the registry does not fit"));
    assert_eq!(
        ucri2_in(&folder, "validate --registry key.pem -", "").status,
        2
    );
}

#[test]
fn only_a_valid_send_request_is_signed() {
    let (folder, _) = with_key();
    let good = payload(POLICE, minimal(POLICE));
    let input = lines(&[
        request(payload(POLICE, "{}")),
        good.clone(),
        minimal(POLICE),
        request(good),
    ]);
    let run = ucri2_in(&folder, "sign --key key.pem -", input);
    assert_eq!((run.status, run.stdout.lines().count()), (1, 1));
    assert_eq!(run.stderr.matches("it is no send request").count(), 2);
    assert_eq!(ucri2_in(&folder, "sign --key missing.pem -", "").status, 2);
}
