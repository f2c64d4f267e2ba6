//! Follows the README's section on a change of the standard. The drop-in test calls this, so that
//! one build serves both.

use std::fs;
use std::path::PathBuf;

use crate::{Project, root, write};

pub struct Section(String);

impl Section {
    pub fn read() -> Self {
        let readme = fs::read_to_string(root().join("README.md"))
            .unwrap()
            .replace('\r', "");
        let mut sections = readme.split("\n## ");
        let found = sections.find(|it| it.starts_with("When the standard changes\n"));
        Self(found.unwrap().to_owned())
    }

    fn block(&self, language: &str) -> &str {
        let (_, rest) = self.0.split_once(&format!("```{language}\n")).unwrap();
        rest.split_once("```").unwrap().0
    }

    /// The first thing in backticks that starts so.
    fn named(&self, start: &str) -> &str {
        self.0.split('`').find(|it| it.starts_with(start)).unwrap()
    }

    pub fn schema(&self) -> &str {
        self.block("json")
    }

    /// The folder of the new app.
    pub fn app(&self, project: &Project) -> PathBuf {
        let file = project.path(self.named("schemas/apps/"));
        file.ancestors().nth(2).unwrap().to_owned()
    }

    /// Saves the schema, at which the check must see drift.
    pub fn save_schema(&self, project: &Project) {
        let file = self.named("schemas/apps/");
        write(project.path(file), self.schema());
        let (status, printed) = project.xtask(&["regen", "--check"]);
        let app = file.split('/').nth(2).unwrap();
        assert!(status == 1 && printed.contains(app), "{printed}");
    }

    /// A test program that compiles only if the promised type is there.
    pub fn use_of_the_type(&self) -> String {
        let path = self.named("ucri2_types::");
        format!(
            "#[test] fn it_exists() {{ ucri2_types::from_str::<{path}>(\"{{}}\").unwrap_err(); }}"
        )
    }

    /// Runs the commands, which must succeed and pass the promised test. Gives what they print.
    pub fn run_commands(&self, project: &Project) -> String {
        let mut printed = String::new();
        for line in self.block("sh").lines() {
            let arguments = line.strip_prefix("cargo ").unwrap();
            // The copy has no generator of its own, which would take long to build.
            let Some(task) = arguments.strip_prefix("xtask ") else {
                printed += &project.cargo(arguments);
                continue;
            };
            let (status, said) = project.xtask(&Vec::from_iter(task.split(' ')));
            assert_eq!(status, 0, "{line}\n{said}");
        }
        let passed = format!("test {} ... ok", self.named("example_"));
        assert!(printed.contains(&passed), "{printed}");
        printed
    }
}
