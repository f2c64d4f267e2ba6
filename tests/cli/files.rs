//! Arrays, gzip, folders, logs and transport objects.

use std::fs;
use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use serde_json::{Value, json};
use ucri2_types::MAX_BYTES;

use crate::support::{A, POLICE, entry, full, minimal, payload, request, with};
use crate::{lines, ucri2, ucri2_in};

const JSON: &str = "validate --format json";

fn good() -> Value {
    payload(POLICE, minimal(POLICE))
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn an_array_gives_a_verdict_for_each_element() {
    let array = json!([
        good(),
        with(good(), "/akte", "],\"[{"),
        payload(POLICE, "{}"),
        7
    ]);
    let pretty = format!("\u{feff}\n{array:#}\n").replace('\n', "\r\n");
    for (input, lines) in [
        (array.to_string(), json!([1, 1, 1, 1])),
        (pretty, json!([3, 10, 18, 25])),
    ] {
        let run = ucri2(JSON, input);
        assert_eq!(
            (run.each("/code"), run.each("/line")),
            (json!([null, null, 464, 460]), lines)
        );
        assert_eq!(run.each("/element"), json!([0, 1, 2, 3]));
    }
    assert!(
        ucri2("validate", array.to_string())
            .stdout
            .contains("-:1: element 2: error: /sharedIncidentId")
    );
    let mixed = format!("{0}\n[{0}]\n[{0}] [{0}]\n{0}", good());
    assert_eq!(ucri2(JSON, mixed).each("/line"), json!([1, 2, 3, 3, 4]));
}

#[test]
fn a_damaged_array_is_named_and_its_sound_elements_are_read() {
    let large = format!(r#"{{"a":"{}"}}"#, "x".repeat(MAX_BYTES * 2));
    for (input, valid, words) in [
        (
            "[@,@",
            json!([true, true, false]),
            "the array ends too early",
        ),
        ("[@,@,]", json!([true, true, false]), "trailing comma"),
        (
            "[@,@ @]",
            json!([true, true, false, true]),
            "a comma is missing",
        ),
        (
            "[@,{\"a\":\"x\n},@]",
            json!([true, false, true]),
            "is not JSON",
        ),
        (
            &format!("[{large},@]"),
            json!([false, true]),
            "limit of 16 MiB",
        ),
    ] {
        let run = ucri2(JSON, input.replace('@', &good().to_string()));
        assert!(
            run.each("/valid") == valid && run.stdout.contains(words),
            "{}",
            run.stdout
        );
    }
}

#[test]
fn a_line_with_a_cut_off_array_spoils_only_itself_in_a_long_file() {
    let long = format!("{}\n", with(good(), "/akte", "x".repeat(1 << 20))).repeat(17);
    for (before, cut) in [("", r#"[{"a":"#), (&*lines(&[good()]), r#"[{"a":[1,"#)] {
        let run = ucri2("validate", format!("{before}{cut}\n{long}"));
        let valid = 17 + before.lines().count();
        assert!(
            run.stdout.contains(&format!("{valid} valid, 1 invalid")),
            "{}",
            run.stdout
        );
    }
}

#[test]
fn fmt_and_upgrade_give_an_array_back() {
    let old = "incident_transfer_police/0.1/incident";
    let input = json!([payload(old, full(old)), payload(POLICE, "{}"), good()]).to_string();
    let run = ucri2("upgrade", format!("{input}\n{input}"));
    assert_eq!(
        (run.status, run.each("/0/appVersion"), run.each("/2")),
        (1, json!(["1.0", "1.0"]), json!([null, null]))
    );
    assert!(run.stdout.starts_with("[\n  {\n    \"appId\"") && run.stdout.ends_with("\n  }\n]\n"));
    let compact = ucri2("fmt --compact", input);
    assert_eq!(
        (
            compact.stdout.lines().count(),
            compact.each("/0/appVersion")
        ),
        (1, json!(["0.1"]))
    );
}

#[test]
#[cfg(target_os = "linux")]
fn an_array_larger_than_the_memory_is_read() {
    let element = with(good(), "/akte", "x".repeat(1 << 20)).to_string();
    let members = [
        gzip("["),
        gzip(format!("{element},")).repeat(120),
        gzip(element + "]"),
    ];
    let script = format!(
        "ulimit -d 60000; '{}' validate",
        env!("CARGO_BIN_EXE_ucri2")
    );
    let mut shell = std::process::Command::new("sh");
    let piped = std::process::Stdio::piped;
    let child = shell
        .args(["-c", &script])
        .stdin(piped())
        .stdout(piped())
        .spawn()
        .unwrap();
    assert!(
        crate::feed(child, members.concat())
            .stdout
            .starts_with("121 messages: 121 valid")
    );
}

#[test]
fn gzip_is_read_by_its_content_and_other_archives_are_named_once() {
    let log = lines(&[good(), good()]);
    let wide: Vec<u8> = log.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for input in [gzip(&log), gzip(wide)] {
        assert_eq!(ucri2(JSON, input).each("/valid"), json!([true, true]));
    }
    assert!(
        ucri2("validate", gzip(" x".repeat(MAX_BYTES)))
            .stdout
            .contains("limit of 16 MiB")
    );
    let tar = [&[b'a'; 9][..], &[0; 248], b"ustar", log.as_bytes()].concat();
    for (input, words) in [
        (b"PK\x03\x04\n\n{\n".to_vec(), "ZIP"),
        (b"\xfd7zXZ\0".to_vec(), "xz"),
        (gzip(tar), "tar archive"),
        (gzip(&log)[..30].to_vec(), "cut off"),
    ] {
        let run = ucri2("validate", input);
        assert_eq!(
            (run.status, &*run.stdout, run.stderr.lines().count()),
            (2, "", 1)
        );
        assert!(run.stderr.contains(words), "{}", run.stderr);
    }
}

#[test]
fn folders_are_read_in_order_without_hidden_and_foreign_files() {
    let folder = tempfile::tempdir().unwrap();
    for name in [
        "b.JSONL",
        "a/z.ndjson.gz",
        "a/b.Json",
        ".git/c.json",
        ".d.json",
        "e.txt",
        "leer/f.gz",
    ] {
        let path = folder.path().join("in").join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        let text = good().to_string();
        fs::write(
            path,
            if name.ends_with("gz") {
                gzip(text)
            } else {
                text.into()
            },
        )
        .unwrap();
    }
    #[cfg(unix)]
    std::os::unix::fs::symlink("..", folder.path().join("in/a/circle.json")).unwrap();
    let run = ucri2_in(&folder, &format!("{JSON} in"), "");
    let files = run.each("/file").to_string().replace(r"\\", "/");
    assert_eq!(
        (run.status, &*files),
        (0, r#"["in/a/b.Json","in/a/z.ndjson.gz","in/b.JSONL"]"#)
    );
    let run = ucri2_in(&folder, "validate in/leer", "");
    assert!(run.status == 2 && run.stderr.contains("holds no .json"));
}

#[test]
fn a_log_s_json_is_taken_whatever_stands_around_it() {
    let sent = request(good()).to_string();
    let log = [
        "2026-05-04 12:00:00 verbunden".into(),
        format!("[main] {{ort=Kiel}} sende {sent} in 4 ms"),
        format!(r#"ucrm-1 | {{"stufe":"info"}} {sent}, {sent}"#),
        String::new(),
        "Antwort {}".into(),
        format!("12:01 {}", &sent[..sent.len() - 30]),
    ];
    let run = ucri2("validate --log", log.join("\n"));
    assert!(
        run.stdout
            .starts_with("-:6: error: the input is not JSON: it ends too early"),
        "{}",
        run.stdout
    );
    assert!(
        run.stdout.ends_with(
            "4 messages: 3 valid, 1 invalid, 0 warnings, 2 lines without JSON skipped\n"
        )
    );
    assert!(
        ucri2("trace --log", log[..2].join("\n"))
            .stdout
            .ends_with("0 violations, 1 line without JSON skipped\n")
    );
    let run = ucri2("fmt --log", log[..2].join("\n"));
    assert!(run.each("/source") == json!([A]) && run.stderr.contains("1 line without JSON"));
    for (line, words) in [
        (&log[0], "application's log"),
        (&log[1], "text before"),
        (&format!("{sent} ok"), "text after"),
    ] {
        let run = ucri2("validate", &**line);
        assert!(
            run.status == 1 && run.stdout.contains(words) && run.stdout.contains("--log"),
            "{}",
            run.stdout
        );
    }
}

#[test]
fn every_transport_object_is_detected_named_and_written_back() {
    let all = ucri2("list --all", "").stdout;
    let kinds: Vec<_> = all
        .strip_prefix(&ucri2("list", "").stdout)
        .unwrap()
        .lines()
        .filter(|kind| *kind != "common/request")
        .collect();
    assert_eq!(kinds.len(), ucri2_types::transport::v2_0::SCHEMAS.len());
    for kind in kinds {
        let [schema, example] = ["schema", "example"]
            .map(|command| ucri2(&format!("{command} {kind}"), "").json().remove(0));
        assert!(jsonschema::is_valid(&schema, &example), "{kind}");
        for flags in [String::new(), format!(" --type {kind}")] {
            let run = ucri2(&format!("{JSON} --strict{flags}"), example.to_string());
            let carries_a_message = example.to_string().contains("schemaId");
            assert!(
                run.status == 0 && (carries_a_message || run.each("/type") == json!([kind])),
                "{kind}: {}",
                run.stdout
            );
            assert_eq!(
                ucri2(&format!("fmt{flags}"), example.to_string())
                    .json()
                    .len(),
                1,
                "{kind}"
            );
        }
        assert_eq!(
            ucri2(&format!("validate --type {kind}"), "{}").status,
            1,
            "{kind}"
        );
    }
    assert!(
        ucri2("schema transport/2.0.0/nothing", "")
            .stderr
            .contains("messageRef")
    );
    let padded = entry(A, json!({ "kty": "RSA", "n": "AQ==", "e": "AQAB" })).to_string();
    assert_eq!(
        ["validate", "validate --strict"].map(|command| ucri2(command, &*padded).status),
        [0, 1]
    );
}

#[test]
fn windows_1252_that_is_partly_utf8_by_chance_is_read() {
    let fmt = format!("fmt --type {POLICE}");
    for text in [
        "„Am Spieß“",
        "»CAFÉ« und „MENÜ“ für 5 €",
        "„Allée é…“",
        "„HÄ“",
    ] {
        let message = with(minimal(POLICE), "/issue", text).to_string();
        let run = ucri2(&fmt, encoding_rs::WINDOWS_1252.encode(&message).0);
        assert!(
            run.each("/issue") == json!([text]) && run.stderr.contains("Windows-1252"),
            "{text}"
        );
    }
    for text in ["Łódź", "Dąbrowa", "Şişli", "„a“", "Иван"] {
        let damaged = [br#"{"issue":""#, text.as_bytes(), b"\xc3\"}"].concat();
        assert!(
            ucri2(&fmt, damaged).stderr.contains("damaged UTF-8"),
            "{text}"
        );
    }
}
