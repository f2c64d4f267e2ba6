//! `ucri2 validate` on JSON Lines, against the library's own time for the same texts.

use std::hint::black_box;
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

use ucri2_types::transport::v2_0::{Payload, SenderRequest};
use ucri2_types::{MessageType, from_str, to_string};

const TYPE: &str = "incident_transfer_police/1.0/incident";
const LINES: usize = 50_000;
/// The two take turns, and the best round of each counts.
const ROUNDS: usize = 7;

fn microseconds_each(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e6 / LINES as f64
}

fn compare<T>(name: &str, line: &str, flags: &[&str], read: impl Fn(&str) -> T) {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(format!("{line}\n").repeat(LINES).as_bytes())
        .unwrap();
    let mut validate = Command::new(env!("CARGO_BIN_EXE_ucri2"));
    validate
        .arg("validate")
        .args(flags)
        .arg(file.path())
        .stdout(Stdio::null());
    let mut command = f64::INFINITY;
    let mut library = f64::INFINITY;
    for _ in 0..ROUNDS {
        command = command.min(microseconds_each(|| {
            assert!(validate.status().unwrap().success())
        }));
        library = library.min(microseconds_each(|| {
            (0..LINES).for_each(|_| drop(black_box(read(black_box(line)))))
        }));
    }
    println!(
        "{name}, {} bytes: {command:.2} µs, {:.2}x the library's {library:.2} µs",
        line.len(),
        command / library
    );
}

fn main() {
    let kind: MessageType = TYPE.parse().unwrap();
    let message = kind.examples().pop().unwrap();
    let oid = "2.999.10.1".parse().unwrap();
    let request = SenderRequest::for_message(&message, &oid, &oid).unwrap();
    let bare = |text: &str| kind.parse(text).unwrap();
    compare(
        "bare message",
        &request.payload.data,
        &["--type", TYPE],
        bare,
    );
    compare(
        "bare message, as JSON",
        &request.payload.data,
        &["--type", TYPE, "--format", "json"],
        bare,
    );
    compare(
        "payload",
        &to_string(&request.payload).unwrap(),
        &[],
        |text| from_str::<Payload>(text).unwrap().decode().unwrap(),
    );
    compare("send request", &to_string(&request).unwrap(), &[], |text| {
        from_str::<SenderRequest>(text)
            .unwrap()
            .payload
            .decode()
            .unwrap()
    });
}
