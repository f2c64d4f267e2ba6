//! The README's commands and its client program, word for word. Its first program is a doctest,
//! and `.ci/packages` builds both with its `[dependencies]`.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use ucri2_sandbox::Sandbox;

use crate::LONG;
use crate::command::Running;

mod program {
    include!("../../ucri2-client/examples/accept_all.rs");

    /// The test below runs this in a process of its own, with a sandbox's settings.
    #[test]
    fn runs_if_it_is_asked_to() {
        match std::env::var_os("RUN_README_PROGRAM") {
            Some(_) => main().unwrap(),
            None => assert!(
                include_str!("../../ucri2-client/examples/accept_all.rs")
                    .lines()
                    .count()
                    <= 25
            ),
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

#[test]
fn its_first_exchange_works() {
    let [work, start, exchange] = blocks("sh")[..] else {
        panic!("the README has other commands")
    };
    assert!(
        work.lines()
            .all(|line| include_str!("../../.ci/run").contains(line))
    );
    let (folder, programs) = (
        tempfile::tempdir().unwrap(),
        Path::new(env!("CARGO_BIN_EXE_ucri2")).parent().unwrap(),
    );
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
    let lines = BufReader::new(sandbox.0.stdout.take().unwrap())
        .lines()
        .map(Result::unwrap);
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
        [include_str!("../../ucri2-client/examples/accept_all.rs")]
    );
    let (sandbox, settings) = Sandbox::start().unwrap();
    let key = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&key, settings.key.to_pem().unwrap()).unwrap();
    sandbox
        .start_flow("incident_transfer_police", "1.0", &settings.oid)
        .unwrap();
    let mut this = Command::new(std::env::current_exe().unwrap());
    this.args(["readme::program::", "--nocapture"])
        .env_clear()
        .env("RUN_README_PROGRAM", "1");
    this.envs(sandbox.variables())
        .env("UCRI2_KEY", key.path())
        .stdout(Stdio::piped());
    let mut program = Running(this.spawn().unwrap());
    let mut lines = BufReader::new(program.0.stdout.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().ends_with("The incident was accepted.")));
    let start = Instant::now();
    while !sandbox
        .events()
        .iter()
        .any(|it| it.to_string().ends_with("police/1.0/acknowledgement"))
    {
        assert!(start.elapsed() < LONG);
        std::thread::sleep(Duration::from_millis(20));
    }
}
