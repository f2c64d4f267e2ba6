//! What the rest of the exam has shown about a request for whose answer a check waited in vain.

use crate::running::exam::candidate::Candidate;
use crate::running::exam::findings::Finding;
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
        });
        self.findings = findings;
    }

    fn is_answered(&self, world: &World, serial: usize) -> bool {
        let question = self.known.questions.iter().find(|it| it.serial == serial);
        question.is_some_and(|it| self.decision(world, it).is_some())
    }
}
