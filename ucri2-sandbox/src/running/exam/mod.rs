//! The half of an exam that acts. Its `scripts` send messages and play troubles, and the journal
//! notes what they did. They judge nothing: `grading` does that from the journal.

mod course;
mod drafts;
mod examiner;
mod scripts;
mod waiting;

use std::time::Duration;

use ucri2_types::transport::v2_0::Oid;

use super::grading::Check;
use super::handle::{Sandbox, results_of};
use crate::error::Error;
use examiner::Examiner;

impl Sandbox {
    /// Waits until the participant `oid` polls or sends, and examines it. What is checked follows
    /// from its registry entry. `patience` is the time that it has for each answer, from the
    /// moment when it fetches the message. Time in which the machine is too busy to run the exam
    /// does not count. [`Check::by_hand`] lists what no exam can see.
    ///
    /// Ask for the [`verdict`](Self::verdict) afterwards: a system that rejects every request
    /// fails no check, but has not passed. If you drop this future, the exam stops, and the
    /// verdict and the [`report`](Self::report) show how far it came.
    ///
    /// The exam plays a restart, which every client of this sandbox feels. It needs a tokio
    /// runtime with time enabled.
    ///
    /// # Errors
    ///
    /// If there is no partner, no account has that OID, another exam is under way, or the sandbox
    /// is reset meanwhile.
    pub async fn examine(&self, oid: &Oid, patience: Duration) -> Result<Vec<Check>, Error> {
        course::run(Examiner::new(&self.shared, oid, patience)?).await;
        let results = results_of(self).map(|it| it.checks);
        results.ok_or_else(|| Error::new("the sandbox was reset during the exam"))
    }
}
