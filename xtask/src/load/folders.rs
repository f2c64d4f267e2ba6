//! The layout of a schema folder.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::Loader;

const SUFFIX: &str = ".schema.json";

/// One version of an app, or of the transport API.
#[derive(Clone)]
pub struct VersionFolder {
    pub app_id: String,
    pub version: String,
    pub major_minor: (u32, u32),
    pub path: PathBuf,
    /// The project's folder for the same version. It lends its `flow.json` and `upgrade.json`,
    /// which the standard does not publish.
    pub counterpart: Option<PathBuf>,
}

impl VersionFolder {
    /// A file beside the schemas, and whether it is borrowed from the counterpart.
    pub fn companion(&self, name: &str) -> Option<(PathBuf, bool)> {
        let borrowed = self.counterpart.iter().map(|own| (own.join(name), true));
        let mut candidates = [(self.path.join(name), false)].into_iter().chain(borrowed);
        candidates.find(|(path, _)| path.is_file())
    }
}

pub struct LibraryFolders {
    pub transport: Vec<VersionFolder>,
    pub apps: Vec<VersionFolder>,
}

pub fn library_folders(schemas: &Path, own: &Path, loader: &Loader) -> Result<LibraryFolders> {
    let mut apps = app_folders(schemas, loader)?;
    for app in &mut apps {
        app.counterpart = Some(own.join("apps").join(&app.app_id).join(&app.version));
    }
    let has_transport = schemas.join("apps").is_dir() && schemas.join("transport").is_dir();
    let transport = if has_transport { schemas } else { own }.join("transport");
    Ok(LibraryFolders {
        transport: version_folders(&transport, ".0", loader)?,
        apps,
    })
}

/// Every `<app>/<version>` in `root`, or in `root/apps` if that exists.
pub fn app_folders(root: &Path, loader: &Loader) -> Result<Vec<VersionFolder>> {
    let nested = root.join("apps");
    let root = if nested.is_dir() { &nested } else { root };
    let mut versions = Vec::new();
    for app in entries(root)?.iter().filter(|path| path.is_dir()) {
        versions.extend(version_folders(app, "", loader)?);
    }
    ensure!(
        !versions.is_empty(),
        "{}: holds no <app>/<version>/<message>{SUFFIX}",
        root.display()
    );
    Ok(versions)
}

fn version_folders(app: &Path, patch: &str, loader: &Loader) -> Result<Vec<VersionFolder>> {
    let mut versions = Vec::new();
    for path in entries(app)? {
        if !path.is_dir() || schema_files(&path, loader)?.is_empty() {
            if schema_id(&file_name(&path)).is_some() {
                loader.note(format!("{} is in no version folder", path.display()));
            }
            continue;
        }
        let version = file_name(&path);
        let Some(major_minor) = version.strip_suffix(patch).and_then(major_minor) else {
            bail!("{}: must be named MAJOR.MINOR{patch}", path.display());
        };
        versions.push(VersionFolder {
            app_id: file_name(app),
            version,
            major_minor,
            path,
            counterpart: None,
        });
    }
    versions.sort_by_key(|folder| folder.major_minor);
    Ok(versions)
}

fn major_minor(version: &str) -> Option<(u32, u32)> {
    let (major, minor) = version.split_once('.')?;
    let (major, minor) = (major.parse().ok()?, minor.parse().ok()?);
    (format!("{major}.{minor}") == version).then_some((major, minor))
}

/// The schema files directly in a folder, with their ids, sorted by id.
pub fn schema_files(folder: &Path, loader: &Loader) -> Result<Vec<(String, PathBuf)>> {
    let mut files = Vec::new();
    for path in entries(folder)? {
        let name = file_name(&path);
        match schema_id(&name) {
            Some(id) => files.push((id.to_owned(), path)),
            None if matches!(&*name, "flow.json" | "upgrade.json") => {}
            None if name.to_lowercase().ends_with(".json") => {
                loader.note(format!("{} is no *{SUFFIX}, so no message", path.display()));
            }
            None => {}
        }
    }
    files.sort();
    Ok(files)
}

pub fn schema_id(file_name: &str) -> Option<&str> {
    file_name.strip_suffix(SUFFIX)
}

fn file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    name.to_string_lossy().into_owned()
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listed = fs::read_dir(folder).and_then(|list| list.map(|e| Ok(e?.path())).collect());
    let mut paths: Vec<PathBuf> = listed.with_context(|| folder.display().to_string())?;
    paths.retain(|path| !file_name(path).starts_with('.'));
    paths.sort();
    Ok(paths)
}
