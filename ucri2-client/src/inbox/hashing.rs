//! Hashes by which the machine compares items without keeping their content.

use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::LazyLock;

/// The hasher's key is secret, so no sender can make two messages collide.
static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);

pub(super) fn hash(value: impl Hash) -> u64 {
    HASHER.hash_one(value)
}
