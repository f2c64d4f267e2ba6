//! Clean debug builds of the library and of plain typify's output, dependencies aside.

use std::path::Path;
use std::{fs, process::Command, time::Instant};

use ucri2_bench::{Result, plain_typify, schema};
use ucri2_types::MessageType;

const ONE_APP: &str = "incident_transfer_police";
const ROUNDS: usize = 5;

const PLAIN_MANIFEST: &str = r#"
[package]
name = "plain"
edition = "2024"
[workspace]
[features]
all-apps = []
incident_transfer_police = []
[dependencies]
chrono = { version = "0.4", default-features = false, features = ["serde", "std"] }
regress = "0.12"
serde = { version = "1", features = ["derive"] }
serde_json = "1"
uuid = { version = "1", features = ["serde"] }
"#;

fn write_plain_crate(folder: &Path, library: &Path) -> Result<()> {
    let mut code = "#![allow(warnings)]\n".to_owned();
    for (index, kind) in MessageType::all().iter().enumerate() {
        if kind.app_id() != ONE_APP {
            code += "#[cfg(feature = \"all-apps\")]";
        }
        code += &plain_typify(&format!("message_{index}"), schema(&kind.to_string())?)?;
    }
    // The library always has the transport types, so the peer gets them too.
    for (index, file) in
        fs::read_dir(library.join("src/generated/schemas/transport/v2_0"))?.enumerate()
    {
        let schema = serde_json::from_slice(&fs::read(file?.path())?)?;
        code += &plain_typify(&format!("transport_{index}"), schema)?;
    }
    fs::create_dir_all(folder.join("src"))?;
    fs::write(folder.join("Cargo.toml"), PLAIN_MANIFEST)?;
    Ok(fs::write(folder.join("src/lib.rs"), code)?)
}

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
    let library = Path::new(env!("CARGO_MANIFEST_DIR")).join("../ucri2-types");
    let (peer, target) = (scratch.join("plain"), scratch.join("target"));
    write_plain_crate(&peer, &library)?;
    for feature in ["all-apps", ONE_APP] {
        // The best round counts, which leaves out the one that builds the dependencies.
        let (mut ours, mut plain) = (f64::INFINITY, f64::INFINITY);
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
