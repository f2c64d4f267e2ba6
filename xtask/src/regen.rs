//! `cargo xtask regen`: generates, says what that changes, and writes it.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::load::{Loader, Note, Weight};
use crate::report::{Entry, argument, from_here};
use crate::write::{Drift, Plan};
use crate::{changes, emit, generate, project_root};

/// Once the files are written, no later run can say what they were before.
const LOG: &str = "target/regen.log";

/// Generate the library from the schemas, and say what that changes
#[derive(clap::Args, Default)]
pub struct Regen {
    /// Write nothing, and exit 1 if a generated file is out of date
    #[arg(long)]
    pub check: bool,
    /// Cut no list short, and print every note even if nothing changes
    #[arg(long)]
    pub verbose: bool,
    /// A folder of apps, or one that holds `apps/` [default: schemas]
    #[arg(long, value_name = "DIR")]
    pub schemas: Option<PathBuf>,
    /// The crate whose src/generated and Cargo features are written [default: ucri2-types]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

impl Regen {
    /// Returns false if `check` finds drift.
    pub fn run(&self) -> Result<bool> {
        let root = project_root();
        let own_schemas = from_here(&root.join("schemas"));
        let loader = Loader::default();
        let generated = generate(
            self.schemas.as_ref().unwrap_or(&own_schemas),
            &own_schemas,
            &loader,
        );
        let notes = Vec::from_iter(loader.take_notes());
        let (library, files) =
            generated.inspect_err(|_| notes.iter().for_each(|note| eprintln!("{note}")))?;

        let crate_folder = self.out.clone().unwrap_or_else(|| root.join("ucri2-types"));
        let folder = crate_folder.join("src").join("generated");
        let changes = changes::entries(&library, &files, &folder)?;
        let mut plan = Plan::new(folder, files);
        let manifest = crate_folder.join("Cargo.toml");
        if self.out.is_none() || manifest.exists() {
            plan.splice(manifest, &emit::features(&library))?;
        }
        if self.out.is_none() {
            plan.splice(root.join("docs/apps.md"), &emit::app_table(&library))?;
        }
        let drift = plan.drift()?;
        if drift.is_empty() {
            self.say_that_nothing_changes(notes);
            return Ok(true);
        }
        if !self.check {
            plan.apply(&drift)?;
        }
        let (warnings, notes): (Vec<_>, Vec<_>) = notes
            .into_iter()
            .partition(|it| it.weight == Weight::Warning);
        let mut report = Vec::from_iter(lists(&warnings).chain(changes).chain(lists(&notes)));
        report.extend(self.files(&drift, &root));
        self.print(&report, &root);
        Ok(!self.check)
    }

    fn say_that_nothing_changes(&self, notes: Vec<Note>) {
        let (shown, held): (Vec<_>, Vec<_>) = notes
            .into_iter()
            .partition(|note| self.verbose || note.is_about_reading);
        shown.iter().for_each(|note| eprintln!("{note}"));
        let counts =
            [(Weight::Warning, "warning"), (Weight::Note, "note")].map(|(weight, noun)| match held
                .iter()
                .filter(|note| note.weight == weight)
                .count()
            {
                0 => None,
                1 => Some(format!("1 {noun}")),
                count => Some(format!("{count} {noun}s")),
            });
        let done = if self.check {
            "Generated files are up to date"
        } else {
            "0 files written or removed"
        };
        match Vec::from_iter(counts.into_iter().flatten()).join(" and ") {
            none if none.is_empty() => eprintln!("{done}"),
            some => eprintln!(
                "{done}. To see {some}, run: {}",
                self.command(" --check --verbose")
            ),
        }
    }

    fn files(&self, drift: &[(PathBuf, Drift)], root: &Path) -> [Entry; 2] {
        let listed = drift.iter().filter_map(|(path, how)| {
            let path = path.strip_prefix(root).unwrap_or(path).display();
            match how {
                _ if self.check => Some(format!("{how}: {path}")),
                Drift::Orphaned => Some(format!("removed: {path}")),
                _ => None,
            }
        });
        let summary = match self.check {
            true => format!("Generated files are out of date. Run: {}", self.command("")),
            false if drift.len() == 1 => "1 file written or removed".to_owned(),
            false => format!("{} files written or removed", drift.len()),
        };
        [Entry::list(listed.collect()), Entry::line(summary)]
    }

    fn print(&self, report: &[Entry], root: &Path) {
        let text = |rest: Option<&str>| String::from_iter(report.iter().map(|it| it.text(rest)));
        let log = root.join(LOG);
        let keep_whole = || {
            fs::create_dir_all(log.with_file_name("")).and_then(|()| fs::write(&log, text(None)))
        };
        let rest = if self.verbose {
            None
        } else if self.check || !report.iter().any(Entry::needs_the_whole_report) {
            Some(self.command(" --check --verbose"))
        } else {
            // Where the log cannot be written, nothing is cut.
            keep_whole()
                .ok()
                .map(|()| format!("cat {}", argument(&log)))
        };
        eprint!("{}", text(rest.as_deref()));
    }

    /// This command for the same folders, with other flags.
    fn command(&self, flags: &str) -> String {
        let folder =
            |name, value: &Option<PathBuf>| value.as_ref().map(|dir| format!(" --{name} {dir:?}"));
        let folders = [folder("schemas", &self.schemas), folder("out", &self.out)];
        format!(
            "cargo xtask regen{flags}{}",
            String::from_iter(folders.into_iter().flatten())
        )
    }
}

fn lists(notes: &[Note]) -> impl Iterator<Item = Entry> {
    let kinds = notes.chunk_by(|a, b| a.kind == b.kind);
    kinds.map(|notes| Entry::list(notes.iter().map(Note::to_string).collect()))
}
