//! Stage 1: find the files, read them, and follow `$ref`.

mod folders;
mod json;
mod site;

pub use folders::{VersionFolder, app_folders, library_folders, schema_files, schema_id};
pub use json::read_json;
pub use site::{Loader, Site};
