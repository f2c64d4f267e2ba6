/// Names an exchange within one [`Tracker`](super::Tracker). Later exchanges have greater keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExchangeKey(pub(super) u64);
