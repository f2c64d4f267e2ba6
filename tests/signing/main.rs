//! Signing and verifying. Every key is made here.

mod digest;
mod independent;
mod keys;
#[path = "../support/mod.rs"]
mod support;
mod verdicts;

use std::sync::LazyLock;

use serde_json::Value;
use support::{A, POLICE, entry, minimal, payload, request};
use ucri2_types::signing::{PrivateKey, Recipe, Verdict, verify};
use ucri2_types::transport::v2_0::SenderRequest;

static KEY: LazyLock<PrivateKey> = LazyLock::new(|| PrivateKey::generate().unwrap());

fn unsigned() -> Value {
    request(payload(POLICE, minimal(POLICE)))
}

fn signed(request: Value, key: &PrivateKey, recipe: Recipe) -> Value {
    let mut request: SenderRequest = serde_json::from_value(request).unwrap();
    key.sign_with(&mut request, recipe).unwrap();
    serde_json::to_value(request).unwrap()
}

fn against(envelope: impl ToString, entry: Value) -> Verdict {
    verify(
        &envelope.to_string(),
        Some(&serde_json::from_value(entry).unwrap()),
    )
}

fn verdict(envelope: impl ToString) -> Verdict {
    against(envelope, entry(A, KEY.public_jwk()))
}
