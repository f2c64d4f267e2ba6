//! The generator, run as a maintainer runs it.

mod diff;
mod drift;
mod drop_in;
mod inputs;
mod official;
mod patterns;
mod refusals;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The exit status, and everything printed.
fn run(command: &mut Command) -> (i32, String) {
    let output = command.output().unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    (output.status.code().unwrap(), printed)
}

fn xtask(project: &Path, arguments: &[&str]) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    command
        .env("CARGO_PKG_NAME", "xtask")
        .env("CARGO_MANIFEST_DIR", project.join("xtask"));
    run(command.current_dir(project).args(arguments))
}

fn write(path: impl AsRef<Path>, text: impl ToString) {
    fs::create_dir_all(path.as_ref().parent().unwrap()).unwrap();
    fs::write(path, text.to_string()).unwrap();
}

/// Every file below `folder`, by its path from there.
fn tree(folder: &Path) -> BTreeMap<PathBuf, String> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        match entry.path().is_dir() {
            true => files.extend(
                tree(&entry.path())
                    .into_iter()
                    .map(|(path, text)| (name.join(path), text)),
            ),
            false => {
                _ = files.insert(
                    name,
                    fs::read_to_string(entry.path())
                        .unwrap()
                        .replace("\r\n", "\n"),
                )
            }
        }
    }
    files
}

fn copy(from: &Path, to: &Path) {
    match from.is_dir() {
        true => tree(from)
            .into_iter()
            .for_each(|(path, text)| write(to.join(path), text)),
        false => write(to, fs::read_to_string(from).unwrap()),
    }
}

/// A copy of the workspace that a test may change.
struct Project(TempDir);

impl Project {
    fn new() -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        let files = ["Cargo.lock", "Cargo.toml", "README.md", "build.rs"];
        for part in files.into_iter().chain([
            "docs",
            "schemas",
            "src",
            "benches",
            "tests",
            "ucri2-client",
            "ucri2-sandbox",
            "ucri2-types",
            "xtask",
        ]) {
            copy(&root().join(part), &project.path(part));
        }
        project
    }

    fn path(&self, part: &str) -> PathBuf {
        self.0.path().join(part)
    }

    fn xtask(&self, arguments: &[&str]) -> (i32, String) {
        xtask(self.0.path(), arguments)
    }

    fn regen(&self, flags: &[&str]) {
        let (status, printed) = self.xtask(&[&["regen"], flags].concat());
        assert_eq!(status, 0, "{printed}");
    }

    fn generated(&self) -> BTreeMap<PathBuf, String> {
        tree(&self.path("ucri2-types/src/generated"))
    }

    /// Runs cargo, which must succeed. Dependencies are built once, and kept between runs.
    fn cargo(&self, arguments: &str) -> String {
        // The copies share a target folder, and cargo would take one's build for the other's.
        let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("copies");
        fs::create_dir_all(&target).unwrap();
        let turn = fs::File::create(target.join("turn")).unwrap();
        turn.lock().unwrap();
        for file in ["build.rs", "src/main.rs", "ucri2-types/src/lib.rs"] {
            write(
                self.path(file),
                fs::read_to_string(self.path(file)).unwrap(),
            );
        }
        let mut cargo = Command::new(env!("CARGO"));
        cargo.current_dir(self.0.path()).args(arguments.split(' '));
        cargo
            .env("CARGO_TARGET_DIR", target)
            .env_remove("UCRI2_OFFICIAL_DIR");
        cargo
            .env("CARGO_PROFILE_DEV_DEBUG", "false")
            .env("CARGO_INCREMENTAL", "0");
        let (status, printed) = run(cargo.env("RUSTDOCFLAGS", "-D warnings"));
        assert_eq!(status, 0, "cargo {arguments}\n{printed}");
        printed
    }
}
