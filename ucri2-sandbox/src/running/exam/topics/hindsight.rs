//! What the rest of the exam has shown about a request for whose answer a check waited in vain.

use crate::running::exam::candidate::Candidate;
use crate::running::exam::findings::{Cause, Finding};
use crate::running::world::World;

impl Candidate {
    pub fn reconsider_silences(&mut self) {
        let mut findings = std::mem::take(&mut self.findings);
        self.see(|world| {
            for finding in findings.iter_mut().filter(|it| !it.unanswered.is_empty()) {
                let serials = &finding.unanswered;
                if serials.iter().all(|&it| self.is_answered(world, it)) {
                    *finding = Finding::late_answer();
                }
            }
            if !findings.iter_mut().any(|it| it.has_cause(Cause::Batch)) {
                return;
            }
            for finding in findings.iter_mut().filter(|it| !it.has_cause(Cause::Batch)) {
                if matches!(finding.unanswered[..], [it] if self.is_committed_in_a_batch(world, it))
                {
                    *finding = Finding::effect_of(Cause::Batch);
                }
            }
        });
        self.findings = findings;
    }

    /// Whether it is known to lose parts of a batch, and may never have looked at this message.
    pub fn may_be_left_out(&self, serial: usize) -> bool {
        self.findings.has_failed("burst") && self.is_lost_in_a_batch(serial)
    }

    pub fn is_lost_in_a_batch(&self, serial: usize) -> bool {
        self.see(|world| {
            self.is_committed_in_a_batch(world, serial) && !self.is_answered(world, serial)
        })
    }

    fn is_answered(&self, world: &World, serial: usize) -> bool {
        let question = self.known.questions.iter().find(|it| it.serial == serial);
        question.is_some_and(|it| self.decision(world, it).is_some())
    }
}
