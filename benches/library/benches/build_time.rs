//! Clean debug builds of the library and of plain typify's output, dependencies aside.

use std::path::Path;
use std::{process::Command, time::Instant};

use ucri2_bench::{ONE_APP, Result, write_plain_crate};

const ROUNDS: usize = 5;

fn clean_build_seconds(folder: &Path, package: &str, feature: &str, target: &Path) -> Result<f64> {
    let cargo = |arguments: &[&str]| -> Result<()> {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.current_dir(folder).env("CARGO_TARGET_DIR", target);
        let status = cargo
            .args(arguments)
            .args(["--quiet", "--package", package])
            .status()?;
        Ok(status.success().then_some(()).ok_or("cargo failed")?)
    };
    cargo(&["clean"])?;
    let start = Instant::now();
    cargo(&["build", "--no-default-features", "--features", feature])?;
    Ok(start.elapsed().as_secs_f64())
}

fn main() -> Result<()> {
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR")).join("build_time");
    let library = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../ucri2-types");
    let peer = scratch.join("plain");
    let target = scratch.join("target");
    write_plain_crate(&peer)?;
    for feature in ["all-apps", ONE_APP] {
        // The best round counts, which leaves out the one that builds the dependencies.
        let mut ours = f64::INFINITY;
        let mut plain = f64::INFINITY;
        for _ in 0..=ROUNDS {
            ours = ours.min(clean_build_seconds(
                &library,
                "ucri2-types",
                feature,
                &target,
            )?);
            plain = plain.min(clean_build_seconds(&peer, "plain", feature, &target)?);
        }
        println!(
            "build with {feature}: {ours:.2} s, {:.2}x as fast as typify's output",
            plain / ours
        );
    }
    Ok(())
}
