//! A project that has only the apps that a test gives it.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{copy, root, write, xtask};

pub struct OwnApps(TempDir);

impl OwnApps {
    /// Each name is a path below `schemas/apps`.
    pub fn with(files: &[(&str, Value)]) -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        for part in ["schemas", "ucri2-types/Cargo.toml", "docs/apps.md"] {
            copy(&root().join(part), &project.0.path().join(part));
        }
        project.remove("");
        for (name, content) in files {
            project.save(name, content);
        }
        project
    }

    /// The same, after a first run.
    pub fn released(files: &[(&str, Value)]) -> Self {
        let project = Self::with(files);
        project.regen();
        project
    }

    pub fn save(&self, name: &str, content: &Value) {
        self.write(&format!("schemas/apps/{name}"), content);
    }

    pub fn write(&self, path: &str, content: impl ToString) {
        write(self.0.path().join(path), content);
    }

    pub fn remove(&self, folder: &str) {
        fs::remove_dir_all(self.0.path().join("schemas/apps").join(folder)).unwrap();
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.0.path().join(path)).unwrap()
    }

    pub fn generated(&self, path: &str) -> String {
        self.read(&format!("ucri2-types/src/generated/{path}"))
    }

    /// Runs a task that must end with `status`, and gives what it prints.
    pub fn run(&self, arguments: &str, status: i32) -> String {
        let (found, printed) = xtask(self.0.path(), &Vec::from_iter(arguments.split(' ')));
        assert_eq!(found, status, "{printed}");
        printed.replace('\\', "/")
    }

    pub fn regen(&self) -> String {
        self.run("regen", 0)
    }

    /// The lines of a run that is refused.
    pub fn refusals(&self) -> Vec<String> {
        let printed = self.run("regen", 2);
        let errors = printed.lines().filter(|it| it.starts_with("error: "));
        errors.map(str::to_owned).collect()
    }
}

/// An open object, with an example.
pub fn object(properties: Value) -> Value {
    json!({ "type": "object", "properties": properties, "examples": [{}] })
}

#[track_caller]
pub fn assert_says(printed: &str, wanted: &[&str]) {
    for words in wanted {
        assert!(printed.contains(words), "{words}\nis not in\n{printed}");
    }
}
