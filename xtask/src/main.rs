//! `cargo xtask`: the project's generator and schema diff.

use std::{path::PathBuf, process::ExitCode};

use clap::Parser;

/// Exit status: 0 done or the same, 1 drift or differences, 2 error.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    Regen(xtask::Regen),
    /// Compare two app versions, or two folders of apps, by their rules
    Diff {
        /// List the app versions that NEW lacks, but do not count them as a difference
        #[arg(long)]
        allow_removed: bool,
        old: PathBuf,
        new: PathBuf,
    },
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Regen(regen) => regen.run(),
        Task::Diff {
            allow_removed,
            old,
            new,
        } => xtask::diff(&old, &new, allow_removed),
    };
    match outcome {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
