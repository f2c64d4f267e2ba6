//! Whether it takes all that it fetches, and commits just that.

use ucri2_types::flow::{AppVersion, DeliveryOutcome, awaits_answer};
use ucri2_types::tooling::{Act, with_act};
use ucri2_types::{Message, MessageType};

use crate::error::Error;
use crate::running::exam::candidate::{Candidate, Parcel, Question};
use crate::running::exam::check::Grade;
use crate::running::exam::findings::{Cause, Finding, Outcome};
use crate::running::exam::rules;
use crate::running::exam::watching::Reply;
use crate::running::journal::What;
use crate::running::partner::script;
use crate::running::world::{World, takes};

const REQUESTS_IN_A_BURST: usize = 5;

impl Candidate {
    pub async fn commit(&mut self) -> Outcome {
        let serial = self.send_ordinary()?;
        if self.expect_commit(serial).await {
            return Ok(Finding::pass("It committed what it had fetched."));
        }
        let sent = format!("an ordinary message (#{serial})");
        let finding = Finding::failure(&sent, &self.no_commit_of(serial), rules::COMMITTING);
        Ok(match self.known.usual {
            Some(_) => finding,
            None => finding.caused_by(Cause::UncommittedStatus),
        })
    }

    pub fn no_commit_of(&self, serial: usize) -> String {
        format!("a commit of its sequenceId, but {}", self.fate_of(serial))
    }

    /// A system that commits nothing, or always too little, would fail every check of commits.
    pub fn require_commits(&self) -> Result<(), Error> {
        match self.see(|world| self.commits(world)) {
            true => Ok(()),
            false => Err(Error::new("it needs a system that commits")),
        }
    }

    pub async fn take_a_status(&mut self) -> Outcome {
        self.require_commits()?;
        let serial = self.report(None, DeliveryOutcome::Delivered)?;
        if self.expect_commit(serial).await {
            return Ok(Finding::pass("It committed a delivery status."));
        }
        self.known.leaves_statuses = true;
        let sent = format!("a valid delivery status (#{serial})");
        Ok(
            Finding::failure(&sent, &self.no_commit_of(serial), rules::STATUSES)
                .caused_by(Cause::UncommittedStatus),
        )
    }

    /// A note about the incident of `request`, if the system lists notes.
    fn note_about(&self, request: &Message) -> Option<Message> {
        script::note_about(request, self.note_kind()?).ok()?
    }

    fn note_kind(&self) -> Option<MessageType> {
        let notes = AppVersion::all()
            .into_iter()
            .filter_map(|app| with_act(app, Act::Note));
        notes
            .map(|(kind, _)| kind)
            .find(|&kind| takes(&self.entry, kind))
    }

    pub async fn take_a_note(&mut self) -> Outcome {
        self.note_kind()
            .ok_or_else(|| Error::new("its registry entry lists no notes"))?;
        self.require_commits()?;
        let question = self.ask(self.accepted()?)?;
        let note = self.note_about(&question.message);
        let note =
            note.ok_or_else(|| Error::new("it needs an incident that the system accepts"))?;
        self.require_acceptance(&question).await?;
        let serial = self.send(self.draft(note)?)?.serial;
        if self.expect_commit(serial).await {
            return Ok(Finding::pass(
                "It committed a note about an incident that it had accepted.",
            ));
        }
        self.known.leaves_notes = true;
        let sent = format!("a note about an incident that it had accepted (#{serial})");
        let finding = Finding::failure(&sent, &self.no_commit_of(serial), rules::COMMITTING);
        Ok(match self.is_entry_given {
            true => finding,
            false => finding
                .saying("If your system takes no notes, leave them out of `--apps`.")
                .caused_by(Cause::Setup),
        })
    }

    pub async fn require_acceptance(&self, question: &Question) -> Result<(), Error> {
        match self.reply_to(question).await.fit()? {
            Reply::Accepted => Ok(()),
            _ => Err(Error::new("an ordinary request was not accepted this time")),
        }
    }

    /// What takes no answer stands first, between the requests, and last.
    pub async fn take_a_burst(&mut self) -> Outcome {
        let usual = self.answered()?;
        self.require_commits()?;
        let status = || (!self.known.leaves_statuses).then_some(Parcel::Status);
        let mut parcels = Vec::from_iter(status());
        for index in 0..REQUESTS_IN_A_BURST {
            let draft = self.draft_like(usual)?;
            let has_note = index == 1 && usual.is_accepted && !self.known.leaves_notes;
            let note = has_note.then(|| self.note_about(&draft.message)).flatten();
            parcels.push(Parcel::Message(draft.into()));
            if let Some(note) = note {
                parcels.push(Parcel::Message(self.draft(note)?.into()));
            }
            if index == 2 || index + 1 == REQUESTS_IN_A_BURST {
                parcels.extend(status());
            }
        }
        let sent = format!(
            "{} messages at once, of which {REQUESTS_IN_A_BURST} are requests",
            parcels.len()
        );
        self.send_together(parcels)?;
        self.expect(|world| self.unanswered(world).is_empty().then_some(()))
            .await;
        let lost = self.see(|world| self.unanswered(world));
        if let Some(&first) = lost.first() {
            let expected = format!(
                "an answer to each, but {} got none. The first was #{first}: {}",
                lost.len(),
                self.fate_of(first)
            );
            return Ok(Finding::failure(&sent, &expected, rules::BATCHES)
                .caused_by(Cause::Batch)
                .lacking_an_answer_to(lost));
        }
        let last = self.round.serials.last().copied().unwrap_or_default();
        Ok(match self.expect_commit(last).await {
            true => Finding::pass(format!(
                "It got {sent}, answered each request, and committed all."
            )),
            false => {
                let expected =
                    format!("a commit of the last (#{last}), but {}", self.fate_of(last));
                Finding::failure(&sent, &expected, rules::COMMITTING)
            }
        })
    }

    /// The serials of this check's requests that have no decision.
    fn unanswered(&self, world: &World) -> Vec<usize> {
        let requests = self
            .round
            .questions
            .iter()
            .filter(|it| awaits_answer(&it.message));
        requests
            .filter(|it| self.decision(world, it).is_none())
            .map(|it| it.serial)
            .collect()
    }

    pub fn blind_commits(&self) -> Outcome {
        self.see(|world| {
            let blind = world.events_after(self.start).filter_map(|event| match &event.what {
                What::BlindCommit(commit) if commit.oid == self.oid => Some(commit),
                _ => None,
            });
            let blind = Vec::from_iter(blind);
            let Some(first) = blind.first() else {
                return match self.commits(world) {
                    true => Ok(Finding::pass("It committed only numbers that it had been given.")),
                    false => Err(Error::new("it needs a system that commits")),
                };
            };
            let reason = format!(
                "It committed {}, a number that it was never given: its highest was {}. Such commits: {}. Messages that they removed unread: {}.",
                first.number,
                first.last_given,
                blind.len(),
                blind.iter().map(|it| it.unread).sum::<usize>()
            );
            Ok(Finding::citing(Grade::Fail, &reason, rules::BLIND_COMMITS))
        })
    }
}
