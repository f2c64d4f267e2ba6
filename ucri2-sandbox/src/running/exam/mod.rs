//! Examines a dispatch system. The checks are short scripts in `topics`, and `probes` lists them.
//! They send through the `candidate`, wait by `watching`, and cite the `rules`.

mod candidate;
mod check;
mod clock;
mod course;
mod drafts;
mod findings;
mod flows;
mod probes;
mod progress;
mod rules;
mod topics;
mod watching;

use std::time::Duration;

use ucri2_types::transport::v2_0::Oid;

use super::handle::Sandbox;
use crate::error::Error;
use candidate::Candidate;
pub use check::{Basis, Check, Grade};
use course::Course;
pub(super) use progress::Progress;

impl Sandbox {
    /// Waits until the participant `oid` polls or sends, and examines it. What is checked follows
    /// from its registry entry. `patience` is the time that it has for each answer, from the
    /// moment when it fetches the message. [`Check::by_hand`] lists what no exam can see.
    ///
    /// The exam causes faults that every client of this sandbox feels. It needs a tokio runtime
    /// with time enabled.
    ///
    /// # Errors
    ///
    /// If there is no partner, or no account has that OID.
    pub async fn examine(&self, oid: &Oid, patience: Duration) -> Result<Vec<Check>, Error> {
        let candidate = Candidate::new(&self.shared, oid, patience)?;
        Ok(Course::new(candidate).run().await)
    }

    /// The exam's results and every exchange, as one HTML file. It holds types, ids, times,
    /// places and violations, and no other value of a message.
    pub fn report(&self) -> String {
        self.shared.with(|world| world.exam_report())
    }
}
