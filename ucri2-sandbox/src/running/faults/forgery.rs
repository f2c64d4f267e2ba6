//! The single ways in which a message can be untrue. Each leaves all else right, so that only one
//! step of verifying shows it.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD as BASE64URL;
use serde_json::Value;
use ucri2_types::signing::{Recipe, Verdict};
use ucri2_types::transport::v2_0::{Ack, Oid, Payload, SenderRequest};

use super::Fault;
use crate::running::server::{Refusal, Server};

pub const FORGERIES: [Fault; 6] = [
    Fault::ForgedSignature,
    Fault::TamperedContent,
    Fault::MissingSignature,
    Fault::NoAlgorithm,
    Fault::ForeignKey,
    Fault::UnknownSender,
];

pub const PARTS_OF_A_PLACE: [&str; 2] = ["address", "coordinate"];

pub fn forge(fault: Fault, request: &mut SenderRequest, server: &Server) -> Result<(), Refusal> {
    match fault {
        Fault::ForgedSignature => damage_proof(request),
        Fault::TamperedContent => tamper_with(&mut request.payload),
        Fault::MissingSignature => request.signature = None,
        Fault::NoAlgorithm => {
            let header = BASE64URL.encode(r#"{"typ":"UCRI_PLAIN","alg":"none"}"#);
            let digest = request.signature.iter().find_map(|it| it.split('.').nth(1));
            request.signature = Some(format!("{header}.{}.", digest.unwrap_or("e30")));
        }
        Fault::ForeignKey => {
            let recipe = recipe_of(request, server)?;
            server.key().sign_with(request, recipe)?;
        }
        Fault::UnknownSender => {
            let recipe = recipe_of(request, server)?;
            request.source = stranger(server)?;
            // The stranger has no queue, so it must not ask for a status.
            request.ack = Some(Ack::None);
            // To the receiver, a damaged proof looks like one made with a key that nobody has.
            server.key().sign_with(request, recipe)?;
            damage_proof(request);
        }
        _ => {}
    }
    Ok(())
}

fn recipe_of(request: &SenderRequest, server: &Server) -> Result<Recipe, Refusal> {
    let verdict = server.registry.verify(&ucri2_types::to_string(request)?);
    Ok(match verdict {
        Verdict::Verified(recipe) => recipe,
        _ => Recipe::default(),
    })
}

/// Finds an OID that the registry lacks.
fn stranger(server: &Server) -> Result<Oid, Refusal> {
    let mut oids = (1..).map_while(|number: u32| format!("2.999.404.{number}").parse().ok());
    oids.find(|oid| server.registry.get(oid).is_none())
        .ok_or_else(|| Refusal::internal("no OID is free"))
}

/// Damages the last part of a signature. Its header and its digest stay right, so only a check with
/// the key shows the damage.
fn damage_proof(request: &mut SenderRequest) {
    let parts = request.signature.iter().find_map(|it| it.rsplit_once('.'));
    let (signed, proof) = parts.unwrap_or(("e30.e30", "AAAA"));
    let mut signs = proof.chars();
    let first = if signs.next() == Some('A') { 'B' } else { 'A' };
    request.signature = Some(format!("{signed}.{first}{}", signs.as_str()));
}

/// Changes a text if the message then stays valid, and else only the spelling of the JSON.
fn tamper_with(payload: &mut Payload) {
    let mut message = serde_json::from_str(&payload.data).unwrap_or_default();
    let changed = extend_a_text(&mut message, " (manipuliert)").then(|| Payload {
        data: message.to_string(),
        ..payload.clone()
    });
    match changed.filter(|it| it.decode_strict().is_ok()) {
        Some(changed) => *payload = changed,
        None => payload.data.push(' '),
    }
}

/// Says whether a value of a message tells where something is.
pub fn is_a_place(value: &Value) -> bool {
    PARTS_OF_A_PLACE.iter().any(|it| value.get(it).is_some())
}

/// Adds `more` to the first text that has a space in it, and so is no id. A place stays as it is,
/// since a centre may reject one that it does not know.
pub fn extend_a_text(value: &mut Value, more: &str) -> bool {
    if is_a_place(value) {
        return false;
    }
    match value {
        Value::String(text) if text.contains(' ') => {
            text.push_str(more);
            true
        }
        Value::Array(items) => items.iter_mut().any(|it| extend_a_text(it, more)),
        Value::Object(properties) => properties.values_mut().any(|it| extend_a_text(it, more)),
        _ => false,
    }
}
