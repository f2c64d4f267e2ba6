//! Makes UUIDs that depend on the seed alone.

use fastrand::Rng;

pub(super) fn random(rng: &mut Rng) -> String {
    let bytes = rng.u128(..).to_le_bytes();
    uuid::Builder::from_random_bytes(bytes)
        .into_uuid()
        .to_string()
}
