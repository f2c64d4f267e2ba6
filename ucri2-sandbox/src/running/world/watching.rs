//! What happens to the calls of a system under examination: the journal counts them, and the
//! exam's traps spring on them.

use std::time::Instant;

use ucri2_types::transport::v2_0::Oid;

use super::World;
use crate::running::faults::{Call, Traps, Trouble};
use crate::running::server::Refusal;
use crate::running::syllabus::{Fact, Use};

/// Why a call of the client API is not served.
pub enum Denial {
    Refused(Refusal),
    Played(Trouble),
}

impl From<Refusal> for Denial {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl World {
    /// Gives the exam's traps, if it examines one of `oids`.
    pub(super) fn traps_for(&mut self, oids: &[Oid]) -> Option<&mut Traps> {
        self.traps().filter(|it| oids.contains(&it.oid))
    }

    pub(super) fn count(&mut self, oids: &[Oid], kind: Use) {
        if self.traps_for(oids).is_some() {
            self.note(Fact::Calls(kind, 1));
        }
    }

    /// Denies a call for `oids` if the exam has aimed a trouble at it.
    pub(super) fn pass(&mut self, call: Call, oids: &[Oid], token: &str) -> Result<(), Denial> {
        let now = Instant::now();
        let Some(traps) = self.traps_for(oids) else {
            return Ok(());
        };
        if call == Call::Poll
            && let Some(is_hasty) = traps.meet_outage(now)
        {
            if is_hasty {
                self.count(oids, Use::HastyRetry);
            }
            self.count(oids, Use::Denied);
            return Err(Denial::Played(Trouble::Http503));
        }
        let Some(aim) = traps.spring(call, token, now) else {
            return Ok(());
        };
        let words = format!("The exam has played {}.", aim.in_words());
        self.journal.note(words);
        self.note(Fact::Hit(aim));
        Err(Denial::Played(aim.1))
    }

    /// Notes that a poll, which began at `opened`, has brought messages.
    pub(super) fn count_fetch(&mut self, oids: &[Oid], opened: Instant, has_news: bool) {
        let traps = self.traps_for(oids);
        let is_hasty = traps.is_some_and(|it| it.is_hasty(opened, Instant::now()));
        if !has_news {
            self.count(oids, Use::Refetch);
            if is_hasty {
                self.count(oids, Use::HastyRefetch);
            }
        }
    }
}
