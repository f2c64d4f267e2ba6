//! The README's commands and its client program, word for word. Its first program is a doctest,
//! and `.ci/packages` builds both with its `[dependencies]`.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use ucri2_sandbox::Sandbox;

use crate::LONG;
use crate::command::Running;

mod program {
    include!("../../ucri2-client/examples/dispatch.rs");

    #[test]
    #[ignore = "another test runs this in a process of its own, with a sandbox's settings"]
    fn runs_if_it_is_asked_to() {
        if std::env::var_os("RUN_README_PROGRAM").is_some() {
            main().unwrap();
        }
    }
}

fn blocks(language: &str) -> Vec<&'static str> {
    let blocks = include_str!("../../README.md")
        .split("```")
        .skip(1)
        .step_by(2);
    blocks
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect()
}

/// It fails if the next line does not come.
fn lines_of(program: &mut Running) -> impl Iterator<Item = String> + use<> {
    let output = BufReader::new(program.0.stdout.take().unwrap());
    let (sender, lines) = mpsc::channel();
    // Reads on when nobody listens any more, so that the program can go on printing.
    std::thread::spawn(move || {
        output
            .lines()
            .map_while(Result::ok)
            .for_each(|it| _ = sender.send(it))
    });
    std::iter::repeat_with(move || lines.recv_timeout(LONG).unwrap())
}

#[test]
fn its_first_exchange_works() {
    let [work, _regen, start, exchange] = blocks("sh")[..] else {
        panic!("the README has other commands")
    };
    assert!(
        work.lines()
            .all(|line| include_str!("../../.ci/run").contains(line))
    );
    let folder = tempfile::tempdir().unwrap();
    let programs = Path::new(env!("CARGO_BIN_EXE_ucri2")).parent().unwrap();
    let shell = |script: String| {
        let mut shell = Command::new("/bin/sh");
        shell
            .args(["-ec", &script])
            .current_dir(&folder)
            .env_clear()
            .stdout(Stdio::piped());
        shell.env("PATH", programs).env("TMPDIR", folder.path());
        shell
    };
    let mut sandbox = Running(shell(format!("exec {start}")).spawn().unwrap());
    let lines = lines_of(&mut sandbox);
    let pasted = Vec::from_iter(lines.take_while(|line| !line.contains("It is ready"))).join("\n");
    assert!(
        pasted.contains("for tests only")
            && pasted.contains("Watch the exchanges at http://127.0.0.1:")
    );
    let output = shell(format!("{pasted}\n{exchange}")).output().unwrap();
    let answer = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.success() && crate::data(&answer)["status"] == "accepted");
}

#[test]
fn its_client_program_plays_both_sides() {
    assert_eq!(
        blocks("rust,no_run"),
        [include_str!("../../ucri2-client/examples/dispatch.rs")]
    );
    let (sandbox, settings) = Sandbox::start().unwrap();
    let key = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&key, settings.key.to_pem().unwrap()).unwrap();
    sandbox
        .start_flow("incident_transfer_police", "1.0", &settings.oid)
        .unwrap();
    let folder = tempfile::tempdir().unwrap();
    let mut this = Command::new(std::env::current_exe().unwrap());
    this.args(["readme::program::", "--ignored", "--nocapture"])
        .current_dir(&folder)
        .env_clear()
        .env("RUN_README_PROGRAM", "1");
    this.envs(sandbox.variables())
        .env("UCRI2_KEY", key.path())
        .stdout(Stdio::piped());
    let mut program = Running(this.spawn().unwrap());
    let mut output = lines_of(&mut program);
    assert!(output.any(|line| line.ends_with("Our incident was accepted.")));
    let start = Instant::now();
    while !sandbox
        .events()
        .iter()
        .any(|it| it.to_string().ends_with("police/1.0/acknowledgement"))
    {
        assert!(start.elapsed() < LONG);
        std::thread::sleep(Duration::from_millis(20));
    }
    let stored = std::fs::read_dir(folder.path().join("incidents")).unwrap();
    let stored = Vec::from_iter(stored.map(|it| std::fs::read_to_string(it.unwrap().path())));
    assert!(matches!(&stored[..], [Ok(item)] if item.contains("incident_transfer_police")));
    let record = stored[0].as_ref().unwrap();
    assert!(record.starts_with("Keyword: ") && record.contains("\nPlace: {"));
}

#[test]
fn its_client_program_refuses_a_file_over_the_limit() {
    let (sandbox, _) = Sandbox::start().unwrap();
    let key = tempfile::NamedTempFile::new().unwrap();
    key.as_file()
        .set_len(ucri2_types::MAX_BYTES as u64 + 1)
        .unwrap();
    let mut this = Command::new(std::env::current_exe().unwrap());
    this.args(["readme::program::", "--ignored"])
        .env("RUN_README_PROGRAM", "1")
        .envs(sandbox.variables())
        .env("UCRI2_KEY", key.path());
    let said = String::from_utf8(this.output().unwrap().stdout).unwrap();
    assert!(
        said.contains("UCRI2_KEY names is larger than the limit"),
        "{said}"
    );
}
