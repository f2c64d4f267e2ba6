//! Times reading and writing with criterion, and prints the ratios from that one run.

use std::hint::black_box;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, time::Duration};

use criterion::{Bencher, Criterion};
use serde::Serialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::{Value, from_str, from_value, json, to_string};
use ucri2_bench::{
    ACKNOWLEDGEMENT, AWKWARD, CATALOGUE, INCIDENT, Result, catalogue, full_example, schema,
};
use ucri2_types::classification_catalogue::v1_0::Response;
use ucri2_types::common::Request;
use ucri2_types::incident_transfer_police::v1_0::{Acknowledgement, Incident};
use ucri2_types::transport::v2_0::{ReceiverResponseItem, SenderRequest};
use ucri2_types::{MessageType, Mode};

#[allow(warnings, clippy::all, reason = "the peer's output, as it comes")]
mod plain {
    include!(concat!(env!("OUT_DIR"), "/plain.rs"));
}

/// Each peer is timed this often, in turn, so that a slow spell of the machine hits all alike.
const ROUNDS: usize = 5;

type Contender<'a> = (&'static str, Box<dyn FnMut(&mut Bencher<'_>) + 'a>);

fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

fn timed<'a, T>(name: &'static str, mut work: impl FnMut() -> T + 'a) -> Contender<'a> {
    (name, Box::new(move |bencher| bencher.iter(&mut work)))
}

fn ajv(schema: &Value, text: &str) -> Result<Contender<'static>> {
    let modules = scratch("ajv/node_modules");
    if !modules.join("ajv-formats").exists() {
        let install = [
            "install",
            "--silent",
            "ajv@8.20.0",
            "ajv-formats@3.0.1",
            "--prefix",
        ];
        Command::new("npm")
            .args(install)
            .arg(scratch("ajv"))
            .status()?;
    }
    let mut node = Command::new("node");
    node.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/ajv/time.cjs"))
        .env("NODE_PATH", modules);
    let mut node = node.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let mut requests = node.stdin.take().ok_or("no pipe")?;
    let mut answers = BufReader::new(node.stdout.take().ok_or("no pipe")?).lines();
    writeln!(requests, "{schema}\n{text}")?;
    let mut time = move |rounds| {
        writeln!(requests, "{rounds}").unwrap();
        Duration::from_nanos(answers.next().unwrap().unwrap().parse().unwrap())
    };
    Ok((
        "read_ajv",
        Box::new(move |bencher| bencher.iter_custom(&mut time)),
    ))
}

/// For each contender, the best of the rounds' medians, in microseconds. Empty if a filter on the
/// command line left one out.
fn race(criterion: &mut Criterion, group: &str, mut contenders: Vec<Contender<'_>>) -> Vec<f64> {
    let mut best = vec![f64::INFINITY; contenders.len()];
    for round in 0..ROUNDS {
        for ((name, work), best) in contenders.iter_mut().zip(&mut best) {
            let id = format!("{group}-{name}-{round}");
            criterion.bench_function(&id, work);
            let estimates =
                fs::read_to_string(scratch("criterion").join(id).join("new/estimates.json"));
            let estimates: Value = from_str(&estimates.unwrap_or_default()).unwrap_or_default();
            if let Some(nanos) = estimates["median"]["point_estimate"].as_f64() {
                *best = best.min(nanos / 1e3);
            }
        }
    }
    if best.contains(&f64::INFINITY) {
        Vec::new()
    } else {
        best
    }
}

fn to_common_request(criterion: &mut Criterion, text: &str) -> Result<String> {
    let incident: Incident = from_str(text)?;
    let contenders = vec![
        timed("read", || from_str::<Incident>(black_box(text)).unwrap()),
        timed("convert", || Request::from(black_box(&incident))),
    ];
    let [read, convert] = race(criterion, "common_request", contenders)[..] else {
        return Ok(String::new());
    };
    Ok(format!(
        "incident to common request: {convert:.2} µs, {:.2}x a reading\n",
        convert / read
    ))
}

fn against_peers<Ours, Plain>(
    criterion: &mut Criterion,
    name: &str,
    kind: &str,
    text: &str,
) -> Result<String>
where
    Ours: Clone + DeserializeOwned + Serialize,
    Plain: DeserializeOwned + Serialize,
{
    let schema = schema(kind)?;
    let validator = jsonschema::options()
        .should_validate_formats(true)
        .build(&schema)?;
    let ours: Ours = from_str(text)?;
    let plain: Plain = from_str(text)?;
    let contenders = vec![
        timed("scan", || from_str::<IgnoredAny>(black_box(text)).unwrap()),
        timed("clone", || black_box(&ours).clone()),
        timed("read_ours", || from_str::<Ours>(black_box(text)).unwrap()),
        timed("read_typify", || {
            from_str::<Plain>(black_box(text)).unwrap()
        }),
        timed("read_jsonschema", || {
            let value: Value = from_str(black_box(text)).unwrap();
            assert!(validator.is_valid(&value));
            from_value::<Plain>(value).unwrap()
        }),
        ajv(&schema, text)?,
        timed("write_ours", || to_string(black_box(&ours)).unwrap()),
        timed("write_typify", || to_string(black_box(&plain)).unwrap()),
    ];
    let [
        scan,
        clone,
        read,
        typify,
        jsonschema,
        ajv,
        write,
        typify_write,
    ] = race(criterion, name, contenders)[..]
    else {
        return Ok(String::new());
    };
    Ok(format!(
        "{name}, {} bytes (bare scan {scan:.2} µs, clone {clone:.2} µs)\n  \
         read {read:.2} µs, {:.2}x scan and clone: {:.2}x as fast as typify, {:.2}x jsonschema, {:.2}x Ajv\n  \
         write {write:.2} µs: {:.2}x as fast as typify, which writes {} bytes\n",
        text.len(),
        read / (scan + clone),
        typify / read,
        jsonschema / read,
        ajv / read,
        typify_write / write,
        to_string(&plain)?.len(),
    ))
}

/// From an item of a receive response to the incident in it, and from an incident to a request.
fn whole_way(criterion: &mut Criterion, incident: &str) -> Result<String> {
    let ours: Incident = from_str(incident)?;
    let plain: plain::incident::Root = from_str(incident)?;
    let us = "2.999.10.1".parse()?;
    let them = "2.999.20.1".parse()?;
    let request = SenderRequest::for_message(&ours, &us, &them)?;
    let item = json!({
        "messageId": "5be0c7a1-3f64-4d92-b8a5-0e1d7c39f462", "sentDate": "2026-05-04T12:00:00Z",
        "timeout": 60, "ack": "ALL", "source": us, "destination": them, "sequenceId": 1,
        "payload": request.payload,
    })
    .to_string();
    let mut plain_request: plain::request::Root = from_str(&to_string(&request)?)?;
    plain_request.payload.data.clear();
    let contenders = vec![
        timed("read_ours", || {
            let item: ReceiverResponseItem = from_str(black_box(&item)).unwrap();
            item.payload.decode().unwrap()
        }),
        timed("read_typify", || {
            let item: plain::item::Root = from_str(black_box(&item)).unwrap();
            from_str::<plain::incident::Root>(&item.payload.data).unwrap()
        }),
        timed("write_ours", || {
            to_string(&SenderRequest::for_message(black_box(&ours), &us, &them).unwrap()).unwrap()
        }),
        timed("write_typify", || {
            let mut request = plain_request.clone();
            request.payload.data = to_string(black_box(&plain)).unwrap();
            to_string(&request).unwrap()
        }),
    ];
    let [read, typify, write, typify_write] = race(criterion, "envelope", contenders)[..] else {
        return Ok(String::new());
    };
    Ok(format!(
        "envelope with the incident, {} bytes\n  \
         read {read:.2} µs: {:.2}x as fast as typify\n  \
         write {write:.2} µs: {:.2}x as fast as typify\n",
        item.len(),
        typify / read,
        typify_write / write,
    ))
}

fn growth<T>(
    criterion: &mut Criterion,
    name: &str,
    texts: [String; 2],
    read: impl Fn(&str) -> T,
) -> String {
    let contenders = vec![
        timed("small", || read(&texts[0])),
        timed("large", || read(&texts[1])),
    ];
    let [small, large] = race(criterion, name, contenders)[..] else {
        return String::new();
    };
    format!(
        "{name}: {:.2} ms, {:.1}x the time of a tenth of the input\n",
        large / 1e3,
        large / small
    )
}

fn main() -> Result<()> {
    _ = fs::remove_dir_all(scratch("criterion"));
    let criterion = &mut Criterion::default()
        .output_directory(&scratch("criterion"))
        .sample_size(20)
        .nresamples(2_000)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_millis(600))
        .configure_from_args();
    let answer = full_example(ACKNOWLEDGEMENT)?;
    let incident = full_example(INCIDENT)?;
    let catalogues = [catalogue(5_000), catalogue(50_000)];
    let mut summary = vec![
        against_peers::<Acknowledgement, plain::acknowledgement::Root>(
            criterion,
            "acknowledgement",
            ACKNOWLEDGEMENT,
            &answer,
        )?,
        against_peers::<Incident, plain::incident::Root>(
            criterion, "incident", INCIDENT, &incident,
        )?,
        whole_way(criterion, &incident)?,
        to_common_request(criterion, &incident)?,
    ];
    for (name, text) in ["catalogue_5000", "catalogue_50000"]
        .iter()
        .zip(&catalogues)
    {
        summary.push(against_peers::<Response, plain::catalogue::Root>(
            criterion, name, CATALOGUE, text,
        )?);
    }
    summary.push(growth(criterion, "catalogue_growth", catalogues, |text| {
        from_str::<Response>(text).unwrap()
    }));
    for case in AWKWARD {
        let kind: MessageType = case.message_type.parse()?;
        let texts = [case.size / 10, case.size].map(case.make);
        summary.push(growth(criterion, case.name, texts, |text| {
            kind.inspect(text, Mode::Normal)
        }));
    }
    println!("\n{}", summary.concat());
    Ok(())
}
