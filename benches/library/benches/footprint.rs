//! What a user's program pays for the library, beside plain typify's output: the processor time of
//! a clean release build with all dependencies, and the stripped binary. If `UCRI2_BASELINE` names
//! a checkout of another release, its library is the peer instead.

use std::path::{Path, PathBuf};
use std::{fs, process::Command};

use serde_json::json;
use ucri2_bench::{INCIDENT, Result, write_plain_crate};
use ucri2_types::MessageType;
use ucri2_types::transport::v2_0::Payload;

const BUILDS: usize = 2;

fn output(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    match output.status.success() {
        true => Ok(String::from_utf8(output.stdout)?),
        false => Err(String::from_utf8_lossy(&output.stderr).into()),
    }
}

fn shell(folder: &Path, script: &str) -> Result<String> {
    let mut shell = Command::new("sh");
    output(
        shell
            .current_dir(folder)
            .env("CARGO_TARGET_DIR", "target")
            .args(["-ec", script]),
    )
}

fn write_program(folder: PathBuf, package: &str, library: &Path, code: &str) -> Result<PathBuf> {
    let manifest = format!(
        "[package]\nname = 'user'\nedition = '2024'\n[workspace]\n[profile.release]\nstrip = true\n\
         [dependencies]\nserde_json = '1'\n{package} = {{ path = {}, features = ['all-apps'] }}\n",
        json!(library)
    );
    fs::create_dir_all(folder.join("src"))?;
    fs::write(folder.join("Cargo.toml"), manifest)?;
    fs::write(folder.join("src/main.rs"), code)?;
    fs::write(folder.join("Cargo.lock"), include_str!("../Cargo.lock"))?;
    shell(&folder, "cargo fetch --quiet")?;
    Ok(folder)
}

fn clean_build_seconds(program: &Path) -> Result<f64> {
    // The last line of `times` has the children's user and system time, as in `0m31.2s 0m1.4s`.
    let times = shell(
        program,
        "cargo clean --quiet; cargo build --quiet --release; times",
    )?;
    let seconds = |time: &str| -> Result<f64> {
        let (minutes, seconds) = time
            .trim_end_matches('s')
            .split_once('m')
            .ok_or("no time")?;
        Ok(minutes.parse::<f64>()? * 60.0 + seconds.parse::<f64>()?)
    };
    times
        .lines()
        .last()
        .ok_or("no times")?
        .split(' ')
        .map(seconds)
        .sum()
}

fn envelope() -> Result<String> {
    let smallest = &INCIDENT.parse::<MessageType>()?.examples()[0];
    let item = json!({
        "messageId": "5be0c7a1-3f64-4d92-b8a5-0e1d7c39f462", "sentDate": "2026-05-04T12:00:00Z",
        "timeout": 60, "source": "2.999.10.1", "destination": "2.999.20.1", "sequenceId": 1,
        "payload": Payload::encode(smallest)?,
    });
    Ok(item.to_string())
}

/// The least of each program's figures, taken in turn.
fn best(
    programs: &[PathBuf; 2],
    rounds: usize,
    measure: impl Fn(&Path) -> Result<f64>,
) -> Result<[f64; 2]> {
    let mut best = [f64::INFINITY; 2];
    for _ in 0..rounds {
        for (program, best) in programs.iter().zip(&mut best) {
            *best = best.min(measure(program)?);
        }
    }
    Ok(best)
}

fn main() -> Result<()> {
    let library = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../ucri2-types");
    let scratch = tempfile::tempdir()?;
    let folder = |name| scratch.path().join(name);
    let code = include_str!("../footprint/ours.rs");
    let ours = write_program(folder("ours"), "ucri2-types", &library, code)?;
    let (peer, theirs) = match std::env::var_os("UCRI2_BASELINE") {
        Some(checkout) => {
            let library = fs::canonicalize(checkout)?.join("ucri2-types");
            (
                "the baseline",
                write_program(folder("theirs"), "ucri2-types", &library, code)?,
            )
        }
        None => {
            write_plain_crate(&folder("plain"))?;
            let code = include_str!("../footprint/plain.rs");
            (
                "plain typify",
                write_program(folder("theirs"), "plain", &folder("plain"), code)?,
            )
        }
    };
    let programs = [ours, theirs];
    let build = best(&programs, BUILDS, clean_build_seconds)?;
    let envelope = envelope()?;
    let size = best(&programs, 1, |program| {
        let binary = program.join("target/release/user");
        // Only a program that works is measured.
        output(Command::new(&binary).arg(&envelope))?;
        Ok(fs::metadata(binary)?.len() as f64 / 1e3)
    })?;
    for (name, [ours, theirs]) in [
        ("build, in s of processor time", build),
        ("binary, in kB", size),
    ] {
        println!("{name}: {ours:.1}, {:.2}x that of {peer}", ours / theirs);
    }
    Ok(())
}
