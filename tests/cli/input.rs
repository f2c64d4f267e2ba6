//! Files as people save them, and input that is meant to hurt.

use std::io::Write;

use serde_json::json;
use ucri2_types::MAX_BYTES;

use crate::support::{POLICE, full, minimal, payload, with};
use crate::{finish, spawn, ucri2};

const JSON: &str = "validate --format json -";

fn good() -> String {
    payload(POLICE, minimal(POLICE)).to_string()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let clean = format!("{:#}\n", full(POLICE));
    let fmt = &format!("fmt --type {POLICE} -");
    let windows = format!("\u{feff}\r\n{}\r\n", clean.replace('\n', "\r\n"));
    let wanted = ucri2(fmt, &*clean).stdout;
    let street = if cfg!(windows) {
        r"F\u00e4hrterminal"
    } else {
        "Fährterminal"
    };
    assert!(wanted.contains(street));
    for variant in [
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(&clean, u16::to_le_bytes),
        clean.replace('\n', "\r").into(),
        clean.replace('\n', "\n\n").into(),
        windows.into(),
    ] {
        let run = ucri2(fmt, variant);
        assert_eq!((run.status, &run.stdout, &*run.stderr), (0, &wanted, ""));
    }
    let legacy = ucri2(fmt, encoding_rs::WINDOWS_1252.encode(&clean).0);
    assert_eq!((legacy.status, &legacy.stdout), (0, &wanted));
    assert!(legacy.stderr.contains("Windows-1252"));
}

#[test]
fn damaged_encodings_are_refused_not_repaired() {
    let mut lone = utf16(&format!("\u{feff}{}\n", good()), u16::to_le_bytes);
    lone.splice(20..20, [0x00, 0xd8]);
    let utf32 = good()
        .chars()
        .flat_map(|c| u32::from(c).to_le_bytes())
        .collect();
    let mixed = ["{\"a\":\"ä".as_bytes(), b"\xe4\"}"].concat();
    for (input, cause) in [
        (lone, "damaged UTF-16"),
        (utf32, "UTF-32"),
        (mixed, "damaged UTF-8"),
    ] {
        let run = ucri2("validate -", input);
        assert!(
            run.status == 1 && run.stdout.contains(cause),
            "{}",
            run.stdout
        );
    }
}

#[test]
fn common_slips_are_named() {
    let pretty = format!("{:#}", full(POLICE));
    for (from, to, cause) in [
        (
            "\"issue\"",
            "// the \"issue }\n  \"issue\"",
            "comments are not allowed",
        ),
        (
            "\"issue\"",
            "/* why */ \"issue\"",
            "comments are not allowed",
        ),
        ("\n}", ",\n}", "trailing comma"),
        (
            "\"Pkw gegen Poller\"",
            "null",
            "without a value is left out",
        ),
        ("\"Pkw gegen Poller\"", "„Pkw“", "straight double quotes"),
        ("\"Pkw gegen Poller\"", "\"Pkw", "is not JSON"),
        ("54.315487", "NaN", "NaN and Infinity"),
        ("1958-09-23", "14.03.1975", "German form DD.MM.YYYY"),
        ("\n}", "", "ends too early"),
        (&pretty, " \n", "it is empty"),
    ] {
        let run = ucri2(
            &format!("validate --type {POLICE} -"),
            pretty.replace(from, to),
        );
        assert!(
            run.stdout.contains(cause) && run.stdout.contains("1 message: 0 valid"),
            "{}",
            run.stdout
        );
    }
}

#[test]
fn a_bad_line_spoils_only_itself() {
    for bad in [
        "{",
        "[",
        "{\"a\":",
        "{\"a\":[1,",
        "{\"a\":1",
        "{\"a\":\"x",
        "}",
        "nonsense",
        "[]",
    ] {
        for (input, valid) in [
            (
                format!("{bad}\n{0}\n{0}\n", good()),
                json!([false, true, true]),
            ),
            (
                format!("{0}\n{bad}\n{0}", good()),
                json!([true, false, true]),
            ),
        ] {
            let run = ucri2(JSON, input);
            assert_eq!(
                (run.each("/valid"), run.each("/line")),
                (valid, json!([1, 2, 3])),
                "{bad}"
            );
        }
    }
}

#[test]
fn documents_that_span_lines_may_follow_each_other() {
    let pretty = format!("{:#}\n", payload(POLICE, minimal(POLICE)));
    let run = ucri2(JSON, format!("{pretty}{}\n{pretty}", good()));
    assert_eq!((run.status, run.each("/line")), (0, json!([1, 8, 9])));
}

#[test]
fn a_record_that_is_too_large_is_skipped() {
    let long_line = format!("{{\"a\":\"{}\"}}", "x".repeat(MAX_BYTES + 100_000));
    let many_lines = format!(
        "{{\n{}}}",
        format!(" \"a\": \"{}\",\n", "x".repeat(1 << 20)).repeat(17)
    );
    for large in [long_line, many_lines] {
        let run = ucri2(JSON, format!("{large}\n{}\n", good()));
        assert_eq!(run.each("/code"), json!([465, null]));
        assert!(run.stdout.contains("limit of 16 MiB"));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_endless_line_is_refused_under_a_memory_cap() {
    let script = format!(
        "ulimit -v 200000; tr '\\0' x </dev/zero | '{}' validate -",
        env!("CARGO_BIN_EXE_ucri2")
    );
    let mut shell = std::process::Command::new("sh");
    shell
        .args(["-c", &script])
        .stdout(std::process::Stdio::piped());
    let run = finish(shell.spawn().unwrap());
    assert_eq!(run.status, 1);
    assert!(run.stdout.contains("limit of 16 MiB"));
}

#[test]
fn no_control_character_reaches_the_terminal() {
    let nasty = "\u{1b}[2J\u{7}\u{9b}\u{7f}\u{202e}";
    let request = "resource_request/1.0/resource_request";
    let valid = with(
        full(request),
        "/requestedResources/0/resourceRequestId",
        nasty,
    );
    let invalid = with(minimal(POLICE), &format!("/{nasty}"), 1);
    let input = format!("{}\n{}", payload(request, &valid), payload(POLICE, invalid));
    let file = format!("fmt {nasty}");
    let kind = format!("schema {nasty}");
    for command in [
        "validate -",
        JSON,
        "fmt -",
        "upgrade -",
        "trace -",
        "trace --format json -",
        &file,
        &kind,
    ] {
        let run = ucri2(command, &*input);
        let shown = (run.stdout + &run.stderr).replace('\n', "");
        assert!(
            !shown.is_empty() && !shown.contains(|c: char| c.is_control() || c == '\u{202e}'),
            "{command}"
        );
    }
    assert_eq!(
        ucri2(&format!("fmt --type {request} -"), valid.to_string()).json(),
        [valid]
    );
}

#[test]
fn a_closed_pipe_is_no_panic() {
    for command in [
        &["fmt", "--compact", "-"][..],
        &["validate", "-"],
        &["trace", "-"],
    ] {
        let mut child = spawn(command);
        drop(child.stdout.take());
        child
            .stdin
            .take()
            .unwrap()
            .write_all(good().as_bytes())
            .unwrap();
        let run = finish(child);
        assert_eq!((run.status, &*run.stderr), (2, ""));
    }
}
