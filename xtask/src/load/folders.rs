//! The layout of a schema folder.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};

use super::files::{entries, file_name, files_below, may_be_schema, schema_id};
use super::loader::Loader;

/// Folders for what `$ref` refers to. They hold no app.
const BLOCK_FOLDERS: [&str; 2] = ["blocks", "building_blocks"];

/// Files beside the schemas that are no schemas.
const COMPANIONS: [&str; 3] = ["conversion.json", "flow.json", "upgrade.json"];

/// One version of an app, or of the transport API.
#[derive(Clone)]
pub struct VersionFolder {
    pub app_id: String,
    pub version: String,
    pub major_minor: (u32, u32),
    pub path: PathBuf,
    /// The project's folder for the same version. It lends its hints, `flow.json` and
    /// `upgrade.json`, which the standard does not publish.
    pub counterpart: Option<PathBuf>,
}

impl VersionFolder {
    /// A file beside the schemas, and whether it is borrowed from the counterpart.
    pub fn companion(&self, name: &str) -> Option<(PathBuf, bool)> {
        let find = |folder: &Path| {
            let mut files = entries(folder).ok()?.into_iter();
            files.find(|file| file_name(file).eq_ignore_ascii_case(name))
        };
        let own = find(&self.path).map(|file| (file, false));
        own.or_else(|| Some((find(self.counterpart.as_ref()?)?, true)))
    }
}

pub struct LibraryFolders {
    pub transport: Vec<VersionFolder>,
    pub apps: Vec<VersionFolder>,
    /// The common request has no versions, since it only grows.
    pub common: VersionFolder,
}

pub fn library_folders(schemas: &Path, own: &Path, loader: &Loader) -> Result<LibraryFolders> {
    loader.look_for_ids_in(own);
    let mut apps = app_folders(schemas, loader)?;
    for app in &mut apps {
        app.counterpart = Some(own.join("apps").join(&app.app_id).join(&app.version));
    }
    let theirs_or_own = |name: &str| {
        let has_it = schemas.join("apps").is_dir() && schemas.join(name).is_dir();
        if has_it { schemas } else { own }.join(name)
    };
    Ok(LibraryFolders {
        transport: version_folders(&theirs_or_own("transport"), ".0", loader)?,
        apps,
        common: VersionFolder {
            app_id: "common".to_owned(),
            version: String::new(),
            major_minor: (0, 0),
            path: theirs_or_own("common"),
            counterpart: None,
        },
    })
}

/// Every `<app>/<version>` in `root`, or in `root/apps` if that exists.
pub fn app_folders(root: &Path, loader: &Loader) -> Result<Vec<VersionFolder>> {
    loader.look_for_ids_in(root);
    let nested = root.join("apps");
    let root = if nested.is_dir() { &nested } else { root };
    let mut versions = Vec::new();
    let refused_before = loader.refusal_count();
    for app in subfolders(root, loader)? {
        versions.extend(version_folders(&app, "", loader)?);
    }
    ensure!(
        !versions.is_empty() || loader.refusal_count() > refused_before,
        "{}: holds no <app>/<version>/<message>.schema.json",
        root.display()
    );
    Ok(versions)
}

fn subfolders(folder: &Path, loader: &Loader) -> Result<Vec<PathBuf>> {
    let (mut folders, files): (Vec<_>, Vec<_>) =
        entries(folder)?.into_iter().partition(|it| it.is_dir());
    for file in files {
        loader.pass_over(&file, "is in no version folder");
    }
    for blocks in folders.extract_if(.., |folder| BLOCK_FOLDERS.contains(&&*file_name(folder))) {
        note_strays(&blocks, loader)?;
    }
    Ok(folders)
}

fn note_strays(blocks: &Path, loader: &Loader) -> Result<()> {
    for file in files_below(blocks)?
        .iter()
        .filter(|file| !may_be_schema(file))
    {
        loader.pass_over(file, "is neither JSON nor YAML");
    }
    Ok(())
}

pub fn is_version_folder(path: &Path) -> Result<bool> {
    let is_schema = |file: &PathBuf| schema_id(&file_name(file)).is_some();
    Ok(!path.join("apps").is_dir() && entries(path)?.iter().any(is_schema))
}

fn version_folders(app: &Path, patch: &str, loader: &Loader) -> Result<Vec<VersionFolder>> {
    let mut versions = Vec::new();
    for path in subfolders(app, loader)? {
        if schema_files(&path, loader)?.is_empty() {
            continue;
        }
        let version = file_name(&path);
        let numbers = version.strip_suffix(patch).and_then(major_minor);
        let misnamed = || anyhow!("{}: must be named MAJOR.MINOR{patch}", path.display());
        let Some(major_minor) = loader.recover(numbers.ok_or_else(misnamed)) else {
            continue;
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
    let major = major.parse().ok()?;
    let minor = minor.parse().ok()?;
    (format!("{major}.{minor}") == version).then_some((major, minor))
}

/// The schema files directly in a folder, with their ids, sorted by id.
pub fn schema_files(folder: &Path, loader: &Loader) -> Result<Vec<(String, PathBuf)>> {
    let mut files = Vec::new();
    for path in entries(folder)? {
        let name = file_name(&path);
        match schema_id(&name) {
            Some(id) => files.push((id.to_owned(), path)),
            None if COMPANIONS.contains(&&*name.to_lowercase()) => loader.warn_of_encoding(&path),
            None if BLOCK_FOLDERS.contains(&&*name) && path.is_dir() => note_strays(&path, loader)?,
            None if path.is_dir() => {
                loader.pass_over(&path, "is a folder where a version's schemas belong")
            }
            None => loader.pass_over(&path, "is no *.schema.json or YAML file"),
        }
    }
    files.sort();
    for pair in files.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        let [first, second] = [0, 1].map(|index| pair[index].1.display());
        loader.refuse(anyhow!("{second}: is the same message as {first}"));
    }
    Ok(files)
}
