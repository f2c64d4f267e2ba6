//! The schemas that the peers get, and what plain typify makes of them.

use std::{env, error::Error, fs, path::Path};

use serde_json::Value;
use typify::TypeSpace;
use ucri2_types::MessageType;

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

pub const ACKNOWLEDGEMENT: &str = "incident_transfer_police/1.0/acknowledgement";
pub const INCIDENT: &str = "incident_transfer_police/1.0/incident";
pub const CATALOGUE: &str = "classification_catalogue/1.0/response";

/// The official schema if `UCRI2_OFFICIAL_DIR` is set, and else ours.
pub fn schema_text(message_type: &str) -> Result<String> {
    Ok(match env::var_os("UCRI2_OFFICIAL_DIR") {
        Some(dir) => {
            fs::read_to_string(Path::new(&dir).join(format!("apps/{message_type}.schema.json")))?
        }
        None => message_type.parse::<MessageType>()?.schema().to_owned(),
    })
}

pub fn schema(message_type: &str) -> Result<Value> {
    Ok(serde_json::from_str(&schema_text(message_type)?)?)
}

/// A module of typify's output with its default settings. The root type is `Root`.
pub fn plain_typify(module: &str, mut schema: Value) -> Result<String> {
    schema["title"] = "Root".into();
    let mut space = TypeSpace::default();
    space.add_root_schema(serde_json::from_value(schema)?)?;
    Ok(format!("pub mod {module} {{ {} }}\n", space.to_stream()))
}
