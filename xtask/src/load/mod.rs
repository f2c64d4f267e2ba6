//! Stage 1: find the files, read them, and follow `$ref`.

mod files;
mod folders;
mod identifiers;
mod loader;
mod notes;
mod references;
mod site;
mod text;

pub use files::read_json;
pub use folders::{VersionFolder, app_folders, is_version_folder, library_folders, schema_files};
pub use loader::{Loader, NEXT_REFUSAL};
pub use notes::{Note, Weight};
pub use site::Site;
