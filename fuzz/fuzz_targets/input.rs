//! Splitting a file into records loses nothing but white space and an array's own signs, and keeps
//! their order. gzip changes nothing, and a log gives its message however it is quoted, and
//! whatever stands before it.

#![no_main]

use std::io::{Result, Write};

use serde_json::{Value, value::RawValue};
use ucri2_tooling::input::{Records, log::Log};
use ucri2_tooling::layout;

type Text = std::result::Result<String, &'static str>;

fn texts(bytes: &[u8], is_log: bool) -> Result<Vec<Text>> {
    let records =
        Records::new(bytes, is_log.then(|| Log::new(None)))?.collect::<Result<Vec<_>>>()?;
    assert!(records.is_sorted_by_key(|record| record.line));
    Ok(records
        .into_iter()
        .map(|record| record.text.map_err(|why| why.reason()))
        .collect())
}

fn content(text: &str) -> String {
    text.replace(
        |c: char| c.is_ascii_whitespace() || "\u{feff}[],".contains(c),
        "",
    )
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (Ok(records), Ok(_)) = (texts(bytes, false), texts(bytes, true)) else {
        return;
    };
    if !bytes.starts_with(b"\x1f\x8b") {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
        encoder.write_all(bytes).unwrap();
        let padded = [encoder.finish().unwrap(), vec![0; bytes.len() % 5]].concat();
        assert_eq!(texts(&padded, false).unwrap(), records);
    }
    let Some(text) = str::from_utf8(bytes)
        .ok()
        .filter(|text| !text.contains('\0'))
    else {
        return;
    };
    find_in_logs(text);
    let joined: String = records.iter().flatten().map(String::as_str).collect();
    assert_eq!(content(&joined), content(text));
    let indented = layout::indented(text);
    let Ok(value) = serde_json::from_str::<Value>(text) else {
        return;
    };
    assert_eq!(serde_json::from_str::<Value>(&indented).unwrap(), value);
    let is_array_of_documents = value.get(0).is_some_and(Value::is_object);
    let wanted = match serde_json::from_str::<Vec<&RawValue>>(text) {
        Ok(elements) if is_array_of_documents => elements.iter().map(|it| it.get()).collect(),
        _ => vec![text],
    };
    let found = records
        .iter()
        .map(|text| layout::compact(text.as_ref().unwrap()));
    assert!(found.eq(wanted.into_iter().map(layout::compact)));
});

fn find_in_logs(text: &str) {
    let payload = serde_json::json!({ "appId": "a", "schemaId": "b", "data": text }).to_string();
    let quoted = |it: &str| Value::from(it).to_string();
    for line in [
        format!("12:00 [main] {{a=1}} {payload} in 4 ms"),
        format!(
            r#"{{"log":{}}}"#,
            quoted(&format!("body={}", quoted(&payload)))
        ),
        format!("7,\"{}\",", payload.replace('"', "\"\"")),
    ] {
        assert_eq!(texts(line.as_bytes(), true).unwrap(), [Ok(payload.clone())]);
    }
    // Whatever came before, the message is either found or part of something that is reported.
    if let Ok(found) = texts(format!("start\n{text}\nend\n{payload}").as_bytes(), true) {
        assert!(!found.is_empty());
    }
}
