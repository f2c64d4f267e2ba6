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
    for (module, object) in [
        ("item", "receiverResponseItem"),
        ("request", "senderRequest"),
    ] {
        let found = ucri2_types::transport::v2_0::SCHEMAS
            .iter()
            .find(|(name, _)| *name == object);
        let schema = serde_json::from_str(found.ok_or("no such transport object")?.1)?;
        code += &peer::plain_typify(module, schema)?;
    }
    Ok(std::fs::write(
        std::env::var("OUT_DIR")? + "/plain.rs",
        code,
    )?)
}
