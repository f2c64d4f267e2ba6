//! How the time of `regen` grows with the size of the schemas. `cargo xtask` runs an unoptimised
//! build, so this measures that too: `cargo test --workspace --bench generator`.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const LAYERS: usize = 10;
const RUNS: usize = 5;

/// Each definition refers to three of the next layer, so each is shared by three of the one before.
fn message(definitions: usize) -> Value {
    let width = definitions / LAYERS;
    let reference = |layer: usize, index: usize| {
        let name = format!("part{layer}x{}", index % width);
        (name.clone(), json!({ "$ref": format!("#/$defs/{name}") }))
    };
    let mut message = json!({ "type": "object", "examples": [{}] });
    message["properties"] = (0..width).map(|index| reference(0, index)).collect();
    for (layer, index) in (0..LAYERS).flat_map(|layer| (0..width).map(move |it| (layer, it))) {
        let parts = (0..3).filter(|_| layer + 1 < LAYERS);
        let mut properties = Value::from_iter(parts.map(|it| reference(layer + 1, index + it)));
        properties["label"] = json!({ "type": "string", "maxLength": 80 });
        message["$defs"][reference(layer, index).0] =
            json!({ "type": "object", "properties": properties, "additionalProperties": false });
    }
    message
}

/// One whole run into an empty folder.
fn time(schemas: &Path) -> Result<Duration> {
    let out = tempfile::tempdir()?;
    let mut regen = Command::new(env!("CARGO_BIN_EXE_xtask"));
    regen
        .args(["regen", "--schemas"])
        .arg(schemas)
        .arg("--out")
        .arg(out.path());
    let start = Instant::now();
    let output = regen.output()?;
    match output.status.success() {
        true => Ok(start.elapsed()),
        false => Err(String::from_utf8_lossy(&output.stderr).into()),
    }
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let sizes = [0, 100, 1_000];
    for size in sizes {
        let version = folder.path().join(format!("{size}/probe/1.0"));
        fs::create_dir_all(&version)?;
        fs::write(version.join("m.schema.json"), message(size).to_string())?;
    }
    // The sizes take turns, so that a busy moment slows none of them alone.
    let mut best = [f64::INFINITY; 3];
    for _ in 0..RUNS {
        for (size, best) in sizes.iter().zip(&mut best) {
            *best = best.min(time(&folder.path().join(size.to_string()))?.as_secs_f64());
        }
    }
    for (size, seconds) in sizes.iter().zip(best) {
        println!("{size:>5} definitions: {seconds:.3} s");
    }
    let [fixed, small, large] = best;
    let growth = (large - fixed) / (small - fixed);
    println!(
        "Ten times the size takes {growth:.1} times the time, less what a run without definitions takes."
    );
    Ok(())
}
