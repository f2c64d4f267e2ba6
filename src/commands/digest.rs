//! The short digest that names things in spool and state folders, and so may never change.

use aws_lc_rs::digest::{SHA256, digest};

pub fn short_digest(text: &str) -> String {
    let digest = digest(&SHA256, text.as_bytes());
    let bytes = digest.as_ref().iter().take(16);
    bytes.map(|byte| format!("{byte:02x}")).collect()
}
