//! Logs as loggers write them.

use std::io::Write;

use serde_json::{Value, json};

use crate::support::{A, B, POLICE, minimal, payload, received, request, response, with};
use crate::ucri2;

const JSON: &str = "validate --log --format json";

/// A valid and an invalid send request.
fn requests() -> [Value; 2] {
    let good = with(minimal(POLICE), "/issue", "Größe \"3\" \\ 🚒 {");
    let bad = with(good.clone(), "/sharedIncidentId", 7);
    [good, bad].map(|data| request(payload(POLICE, data)))
}

fn quoted(text: impl ToString) -> String {
    json!(text.to_string()).to_string()
}

fn csv(text: impl ToString) -> String {
    format!("7,12:00,\"{}\",ok", text.to_string().replace('"', "\"\""))
}

#[test]
fn a_message_is_found_however_it_is_wrapped() {
    let wrappers: [fn(&Value) -> String; 15] = [
        |it| format!("12:00 sende {it:#}"),
        |it| format!("12:00 5\" Platte {{\"a {it}"),
        |it| json!({ "stufe": "info", "anfrage": it }).to_string(),
        |it| json!({ "source": "dienst", "ack": 1, "payload": it }).to_string(),
        |it| json!({ "source": "dienst", "ack": 1, "payload": it.to_string() }).to_string(),
        |it| {
            format!(
                "{:#}",
                json!({ "eintraege": [{ "rumpf": { "text": format!("{it:#}") } }] })
            )
        },
        |it| format!("stufe=info rumpf={} dauer=4", quoted(it)),
        |it| {
            format!(
                r#"{{"zeile":{}}}"#,
                quoted(format!("rumpf={}\n", quoted(quoted(it))))
            )
        },
        |it| {
            quoted(it)
                .replace("\\\"", "\\u0022")
                .replace('🚒', "\\ud83d\\ude92")
        },
        |it| it.to_string().replace('\\', "\\x5C").replace('"', "\\x22"),
        |it| csv(it),
        |it| csv(format!("{it:#}")),
        |it| csv(json!({ "zeile": it.to_string() })),
        |it| format!("7\t{}\tok", it.to_string().replace('\\', "\\\\")),
        |it| format!("{{\"abgeschnitten\": \n{it}"),
    ];
    for wrap in wrappers {
        let log = requests().each_ref().map(wrap).join("\r\n");
        let run = ucri2(JSON, &*log);
        assert_eq!(
            (run.status, run.each("/errors/0/pointer"), run.each("/type")),
            (
                1,
                json!([null, "/sharedIncidentId"]),
                json!([POLICE, POLICE])
            ),
            "{log}\n{}",
            run.stdout
        );
        let written = ucri2("fmt --log --compact", log).json();
        let data = |it: &Value| {
            serde_json::from_str::<Value>(it["payload"]["data"].as_str().unwrap()).unwrap()
        };
        assert_eq!(
            (data(&written[0]), &written[0]["source"]),
            (data(&requests()[0]), &json!(A))
        );
    }
}

#[test]
fn findings_name_the_file_s_own_lines() {
    let [_, bad] = requests();
    let odd = with(bad.clone(), "/timeout", 1);
    let log = format!("los\n\n{}\n12:00 {odd:#}\n", quoted(format!("{bad:#}")));
    let line_of = |text| log.lines().position(|line| line.starts_with(text)).unwrap() + 1;
    let run = ucri2(JSON, &*log);
    assert_eq!(
        (run.each("/line"), run.each("/errors/0/line")),
        (json!([3, 4]), json!([3, line_of("  \"timeout")]))
    );
}

#[test]
fn other_json_is_skipped_and_counted_and_a_log_without_a_message_gets_a_warning() {
    let others = [
        r#"gestartet {"port":8080}"#,
        r#"{"source":"dienst","messageId":"7","text":"gesendet","schemaId":"incident"}"#,
        r#"{"apiVersion":"v1","payload":{"data":1}}"#,
        r#"{"stufe":"info","text":"abgeschn"#,
    ]
    .join("\n");
    let run = ucri2("validate --log", format!("{others}\n{}", requests()[0]));
    let summary = "1 message: 1 valid, 0 invalid, 0 warnings, 1 line without JSON skipped, 3 lines with other JSON skipped\n";
    assert_eq!((run.status, &*run.stdout, &*run.stderr), (0, summary, ""));
    let run = ucri2("validate --log", others);
    assert!(
        run.status == 0
            && run
                .stderr
                .contains("warning: the log holds no UCRI2 message")
    );
}

#[test]
fn bare_messages_responses_and_objects_without_a_message_are_read() {
    let log = format!(
        "12:00 {{\"port\":1}}\n12:01 {}\n12:02 {{\"destination\":\"{A}\",\"sequenceId\":\"x\"}}",
        minimal(POLICE)
    );
    let run = ucri2(&format!("{JSON} --type {POLICE}"), &*log);
    assert_eq!(
        (run.each("/type"), run.each("/valid")),
        (
            json!([POLICE, "transport/2.0.0/messageRef"]),
            json!([true, false])
        )
    );
    let run = ucri2("validate --log", log);
    assert!(run.status == 2 && run.stdout.contains("needs --type"));

    let item = with(
        received(1, A, B, payload(POLICE, minimal(POLICE))),
        "/sequenceId",
        "x",
    );
    let run = ucri2(
        JSON,
        format!("rumpf={}", quoted(response(&[item.to_string()]))),
    );
    assert_eq!(
        run.each("/errors/0/pointer"),
        json!(["/messages/0/sequenceId"])
    );
}

#[test]
fn what_bears_the_marks_of_a_message_is_never_skipped() {
    let [good, _] = requests();
    let text = good.to_string();
    let cuts = (20..text.len() - 1)
        .step_by(7)
        .filter(|&at| text.is_char_boundary(at));
    let mut damaged = Vec::from_iter(cuts.flat_map(|at| {
        let wrapped = format!(r#"{{"zeile":{}}}"#, quoted(&text[..at]));
        [
            text[..at].to_owned(),
            wrapped[..wrapped.len() - 2].to_owned(),
            wrapped,
            csv(&text[..at]),
        ]
    }));
    damaged.push(text.replace('"', "'"));
    let log = Vec::from_iter(damaged.iter().map(|it| format!("12:00 {it}\n{text}\n")));
    let run = ucri2(JSON, log.concat());
    let verdicts = run.each("/valid");
    let causes = run.each("/errors/0/message");
    assert_eq!(verdicts, json!([false, true].repeat(damaged.len())));
    let mut causes = causes.as_array().unwrap().iter().filter_map(Value::as_str);
    assert!(causes.all(|it| it.contains("bears the marks of a message")));

    let prefixed = ucri2(
        "validate --log",
        format!("{good:#}").replace('\n', "\n12:00 "),
    );
    assert!(prefixed.status != 0 && prefixed.stdout.contains("split it over entries"));
}

#[test]
fn a_wrapper_over_the_size_limit_loses_no_message() {
    let entry = json!({ "fuellung": "x".repeat(1 << 20), "text": requests()[1].to_string() });
    let log = format!(
        "{{\"eintraege\": [\n{}]}}",
        vec![entry.to_string(); 20].join(",\n")
    );
    assert_eq!(ucri2(JSON, log).each("/line"), Value::from_iter(2..22));
}

#[test]
fn a_gzip_file_may_be_padded_with_zeros() {
    let member = |request: Value| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        writeln!(encoder, "{request}").unwrap();
        [encoder.finish().unwrap(), vec![0; 20_000]].concat()
    };
    let run = ucri2("validate --format json", requests().map(member).concat());
    assert_eq!((run.status, run.each("/valid")), (1, json!([true, false])));
}
