//! Runs plain typify on the benchmarked schemas.

#[path = "src/peer.rs"]
mod peer;

fn main() -> peer::Result<()> {
    println!("cargo::rerun-if-env-changed=UCRI2_OFFICIAL_DIR");
    let mut code = String::new();
    for (module, message_type) in [
        ("acknowledgement", peer::ACKNOWLEDGEMENT),
        ("incident", peer::INCIDENT),
        ("catalogue", peer::CATALOGUE),
    ] {
        code += &peer::plain_typify(module, peer::schema(message_type)?)?;
    }
    Ok(std::fs::write(
        std::env::var("OUT_DIR")? + "/plain.rs",
        code,
    )?)
}
