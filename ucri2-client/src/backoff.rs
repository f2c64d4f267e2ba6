//! Pauses between tries.

use std::time::Duration;

/// Every duration that a user gives is cut to this, so that adding it to an instant cannot
/// overflow.
pub(crate) const LONGEST_TIME: Duration = Duration::from_secs(365 * 24 * 60 * 60);

/// A longer `Retry-After` is cut to this in receiving, since an emergency may be waiting.
pub(crate) const LONGEST_PAUSE: Duration = Duration::from_secs(60);

const FIRST: Duration = Duration::from_millis(50);
/// The longest pause is short, since an emergency may be waiting.
const LONGEST: Duration = Duration::from_secs(2);

/// The pause doubles with each failure. Half of it is random, so that clients do not all return at
/// once.
pub(crate) fn pause_after(failures: u32) -> Duration {
    let full = FIRST.saturating_mul(2_u32.saturating_pow(failures.saturating_sub(1)));
    full.min(LONGEST).mul_f64(0.5 + fastrand::f64() / 2.0)
}

#[cfg(test)]
#[test]
fn pauses_grow_to_a_limit_and_vary() {
    for (failures, longest) in [(1, 50), (2, 100), (4, 400), (7, 2_000), (u32::MAX, 2_000)] {
        let pauses: Vec<_> = (0..20).map(|_| pause_after(failures)).collect();
        assert!(
            pauses
                .iter()
                .all(|pause| (longest / 2..=longest).contains(&pause.as_millis()))
        );
        assert!(pauses.iter().any(|pause| *pause != pauses[0]));
    }
}
