//! A crate of plain typify's output for the same schemas as the library's.

use std::{fs, path::Path};

use ucri2_types::MessageType;

use crate::{Result, plain_typify, schema};

pub const ONE_APP: &str = "incident_transfer_police";

const PLAIN_MANIFEST: &str = r#"
[package]
name = "plain"
edition = "2024"
[workspace]
[features]
all-apps = []
incident_transfer_police = []
[dependencies]
chrono = { version = "0.4", default-features = false, features = ["serde", "std"] }
regress = "0.12"
serde = { version = "1", features = ["derive"] }
serde_json = "1"
uuid = { version = "1", features = ["serde"] }
"#;

pub fn write_plain_crate(folder: &Path) -> Result<()> {
    let mut code = "#![allow(warnings)]\n".to_owned();
    for kind in MessageType::all() {
        if kind.app_id() != ONE_APP {
            code += "#[cfg(feature = \"all-apps\")]";
        }
        code += &plain_typify(
            &kind.to_string().replace(['/', '.'], "_"),
            schema(&kind.to_string())?,
        )?;
    }
    // The library always has the transport types, so the peer gets them too.
    for (name, schema) in ucri2_types::transport::v2_0::SCHEMAS {
        code += &plain_typify(name, serde_json::from_str(schema)?)?;
    }
    fs::create_dir_all(folder.join("src"))?;
    fs::write(folder.join("Cargo.toml"), PLAIN_MANIFEST)?;
    Ok(fs::write(folder.join("src/lib.rs"), code)?)
}
