//! The generator, run as a maintainer runs it.

mod changes;
mod common;
mod diff;
mod drift;
mod drop_in;
mod inputs;
mod next_version;
mod official;
mod own_apps;
mod patterns;
mod published;
mod readme;
mod refusals;
mod saved;
mod size;
mod test_data;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// Enough to build the workspace on a slow machine.
const TIME_LIMIT: Duration = Duration::from_secs(30 * 60);

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn scratch() -> &'static Path {
    Path::new(env!("CARGO_TARGET_TMPDIR"))
}

/// The exit status, and everything printed.
fn run(command: &mut Command) -> (i32, String) {
    let log = tempfile::NamedTempFile::new().unwrap();
    let appending = || fs::File::options().append(true).open(&log).unwrap();
    let mut child = command
        .stdout(appending())
        .stderr(appending())
        .spawn()
        .unwrap();
    let printed = || String::from_utf8_lossy(&fs::read(&log).unwrap()).into_owned();
    let deadline = Instant::now() + TIME_LIMIT;
    while Instant::now() < deadline {
        if let Some(status) = child.try_wait().unwrap() {
            return (status.code().unwrap(), printed());
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    panic!(
        "{command:?} has not ended in time:
{}",
        printed()
    );
}

fn xtask(project: &Path, arguments: &[&str]) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    command
        .env("CARGO_PKG_NAME", "xtask")
        .env("CARGO_MANIFEST_DIR", project.join("xtask"));
    run(command.current_dir(project).args(arguments))
}

fn write(path: impl AsRef<Path>, text: impl ToString) {
    write_bytes(path, text.to_string().as_bytes());
}

fn write_bytes(path: impl AsRef<Path>, bytes: &[u8]) {
    fs::create_dir_all(path.as_ref().parent().unwrap()).unwrap();
    fs::write(path, bytes).unwrap();
}

/// Every file below `folder`, by its path from there.
fn files_below(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        match entry.path().is_dir() {
            // The library's benchmarks are built where they stand.
            true if name.ends_with("target") || name.ends_with("node_modules") => {}
            true => files.extend(files_below(&entry.path()).iter().map(|it| name.join(it))),
            false => files.push(name),
        }
    }
    files
}

/// The text of each of those files. A stored database is none, and is only fit to be compared.
fn tree(folder: &Path) -> BTreeMap<PathBuf, String> {
    let with_text = |path: PathBuf| {
        let bytes = fs::read(folder.join(&path)).unwrap();
        (path, String::from_utf8_lossy(&bytes).replace("\r\n", "\n"))
    };
    files_below(folder).into_iter().map(with_text).collect()
}

fn copy(from: &Path, to: &Path) {
    if !from.is_dir() {
        fs::create_dir_all(to.parent().unwrap()).unwrap();
        // This keeps a script executable.
        fs::copy(from, to).unwrap();
        return;
    }
    for path in files_below(from) {
        copy(&from.join(&path), &to.join(path));
    }
}

/// A copy of the workspace that a test may change, and a folder for what is built from it.
struct Project(TempDir, TempDir);

impl Project {
    fn new() -> Self {
        let project = Self(
            tempfile::tempdir().unwrap(),
            tempfile::tempdir_in(scratch()).unwrap(),
        );
        let files = ["Cargo.lock", "Cargo.toml", "README.md", "build.rs"];
        let pages = fs::read_dir(root().join("docs"))
            .unwrap()
            .map(|it| it.unwrap().path());
        for page in pages.filter(|it| it.extension().is_some_and(|it| it == "md")) {
            copy(&page, &project.path("docs").join(page.file_name().unwrap()));
        }
        for part in files.into_iter().chain([
            "schemas",
            "src",
            "benches",
            "tests",
            "ucri2-client",
            "ucri2-sandbox",
            "ucri2-tooling",
            "ucri2-types",
            "xtask",
        ]) {
            copy(&root().join(part), &project.path(part));
        }
        project
    }

    /// A copy for the refusals of one new schema, which need not wait for the other apps.
    fn without_apps() -> Self {
        let project = Self::new();
        for app in fs::read_dir(project.path("schemas/apps")).unwrap() {
            let app = app.unwrap().path();
            if app.is_dir() && !app.ends_with("blocks") {
                fs::remove_dir_all(app).unwrap();
            }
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

    /// A copy that can be built. Its crates get a version with `name` in it, or Cargo would take
    /// their builds for the workspace's own.
    fn to_build(name: &str) -> Self {
        let project = Self::new();
        let version = env!("CARGO_PKG_VERSION");
        let heads = [
            "ucri2",
            "ucri2-client",
            "ucri2-sandbox",
            "ucri2-tooling",
            "ucri2-types",
            "xtask",
        ]
        .map(|it| format!("name = \"{it}\""));
        for file in ["Cargo.toml", "Cargo.lock"].map(|it| project.path(it)) {
            let mut text = fs::read_to_string(&file).unwrap().replace("\r\n", "\n");
            for head in heads
                .iter()
                .map(String::as_str)
                .chain(["[workspace.package]"])
            {
                let old = format!("{head}\nversion = \"{version}");
                text = text.replace(&old, &format!("{old}+{name}"));
            }
            write(file, text);
        }
        // Only the generator's dependencies matter here, for their features.
        write(project.path("xtask/src/lib.rs"), "");
        write(project.path("xtask/src/main.rs"), "fn main() {}");
        project
    }

    /// Runs cargo, which must succeed. It finds the dependencies that the workspace's tests were
    /// built with, as long as `--workspace` gives them the same features.
    fn cargo(&self, arguments: &str) -> String {
        self.cargo_with(&[], arguments)
    }

    fn cargo_with(&self, variables: &[(&str, &str)], arguments: &str) -> String {
        let (status, printed) = self.try_cargo(variables, arguments);
        assert_eq!(status, 0, "cargo {arguments}\n{printed}");
        printed
    }

    fn try_cargo(&self, variables: &[(&str, &str)], arguments: &str) -> (i32, String) {
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .env("CARGO_BUILD_BUILD_DIR", scratch().parent().unwrap())
            .env("CARGO_TARGET_DIR", self.1.path())
            .env("CARGO_INCREMENTAL", "0")
            .env("CARGO_PROFILE_DEV_DEBUG", "false")
            .env("RUSTDOCFLAGS", "-D warnings")
            .env_remove("UCRI2_OFFICIAL_DIR")
            .envs(variables.iter().copied());
        run(cargo.current_dir(self.0.path()).args(arguments.split(' ')))
    }

    /// For clippy and rustdoc, which can use nothing of that build, and so need not wait for its lock.
    fn cargo_apart(&self, arguments: &str) {
        let folder = scratch().join("apart");
        let variables =
            ["CARGO_BUILD_BUILD_DIR", "CARGO_TARGET_DIR"].map(|it| (it, folder.to_str().unwrap()));
        self.cargo_with(&variables, arguments);
    }

    /// Runs the command that the copy's tests were built with.
    fn ucri2(&self, arguments: &str) -> String {
        let (status, printed) =
            run(Command::new(self.1.path().join("debug/ucri2")).args(arguments.split(' ')));
        assert_eq!(status, 0, "{printed}");
        printed
    }
}
