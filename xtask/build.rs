//! Lets the tests that need the official files show as ignored without them.

use std::{env, path::Path};

fn main() {
    println!("cargo::rustc-check-cfg=cfg(official)");
    println!("cargo::rerun-if-env-changed=UCRI2_OFFICIAL_DIR");
    if let Some(dir) = env::var_os("UCRI2_OFFICIAL_DIR").filter(|dir| !dir.is_empty()) {
        // A relative path counts from the workspace, as it does for the root package.
        let official = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(dir);
        println!("cargo::rustc-cfg=official");
        println!("cargo::rustc-env=OFFICIAL_DIR={}", official.display());
    }
}
