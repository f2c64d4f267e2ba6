//! Hashes that stand for an item's parts.

use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::LazyLock;

/// Its key is secret, so no sender can make two messages collide.
static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);

pub(super) fn hash(value: impl Hash) -> u64 {
    HASHER.hash_one(value)
}
