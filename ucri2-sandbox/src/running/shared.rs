//! The world behind its lock, and waiting for it to change.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::watch;

use super::world::World;

#[derive(Clone)]
pub(super) struct Shared {
    world: Arc<Mutex<World>>,
    /// These counters change with the world, and so wake every task that waits for it.
    progress: watch::Sender<[u64; 3]>,
}

impl Shared {
    pub fn new(world: World) -> Self {
        Self {
            world: Arc::new(world.into()),
            progress: watch::Sender::default(),
        }
    }

    pub fn with<T>(&self, work: impl FnOnce(&mut World) -> T) -> T {
        let mut world = self.world.lock().unwrap_or_else(PoisonError::into_inner);
        let outcome = work(&mut world);
        world.settle();
        let now = world.progress();
        self.progress
            .send_if_modified(|before| std::mem::replace(before, now) != now);
        outcome
    }

    /// Calls `look` now and after each change, until it finds something or `time` is over.
    pub async fn wait<T>(
        &self,
        time: Duration,
        mut look: impl FnMut(&mut World) -> Option<T>,
    ) -> Option<T> {
        let mut changes = self.progress.subscribe();
        let start = Instant::now();
        loop {
            if let Some(found) = self.with(&mut look) {
                return Some(found);
            }
            let rest = time.checked_sub(start.elapsed())?;
            _ = tokio::time::timeout(rest, changes.changed()).await;
        }
    }

    /// Runs the server's timeouts and the partner.
    pub async fn keep_time(&self) {
        let mut changes = self.progress.subscribe();
        loop {
            let next = self.with(|world| world.tick(Instant::now()));
            _ = tokio::time::timeout_at(next.into(), changes.changed()).await;
            tokio::task::yield_now().await;
        }
    }
}
