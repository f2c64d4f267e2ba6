//! Whether it hears participants that join the registry while it runs.

use ucri2_types::signing::PrivateKey;
use ucri2_types::transport::v2_0::{CommParticipant, Oid};

use crate::error::Error;
use crate::running::exam::candidate::Candidate;
use crate::running::exam::check::Grade;
use crate::running::exam::drafts::Sender;
use crate::running::exam::findings::{Finding, Outcome};
use crate::running::exam::rules;
use crate::running::exam::watching::Reply;
use crate::running::keys::new_key;

impl Candidate {
    /// Adds a centre like the partner to the registry, under an OID that no earlier exam had.
    fn invite(&mut self, name: &str, key: Option<PrivateKey>) -> Result<Sender, Error> {
        let oid: Oid = format!("2.999.99.{}", fastrand::u32(1..1 << 30))
            .parse()
            .map_err(Error::new)?;
        let entry = CommParticipant {
            id: oid.clone(),
            operator_name: name.into(),
            key: key.as_ref().map(PrivateKey::public_jwk),
            transmits_unsigned_messages: Some(key.is_none()),
            ..self.partner_entry.clone()
        };
        self.shared.with(|world| world.register(entry));
        self.known.guests.push(oid.clone());
        Ok(Sender { oid, key })
    }

    pub async fn meet_a_new_sender(&mut self) -> Outcome {
        let request = self.accepted()?.request()?;
        let key = tokio::task::spawn_blocking(new_key)
            .await
            .map_err(Error::new)??;
        let before = self.see(|world| world.calls_of(&self.oid));
        // Both join now, so that one read of the registry shows both.
        let sender = self.invite("New centre", Some(key))?;
        self.invite("Centre that does not sign", None)?;
        let question = self.send(sender.draft(request, &self.oid, self.known.manner)?)?;
        let (what, unanswered) = match self.reply_to(&question).await.fit()? {
            Reply::Accepted => {
                self.known.reads_before_guests = Some((before.list_reads, before.entry_reads));
                return Ok(Finding::pass(
                    "It accepted a request from a sender that had just joined the registry.",
                ));
            }
            Reply::Rejected => ("rejected", None),
            _ => ("never answered", Some(question.serial)),
        };
        let reason = format!(
            "It {what} a true request from a sender that had just joined the registry (#{}). Such incidents are lost until it reads the registry again, so look up a sender that is new.",
            question.serial
        );
        Ok(Finding::citing(Grade::Warn, &reason, rules::REGISTRY).lacking_an_answer_to(unanswered))
    }

    pub async fn meet_an_unsigned_sender(&mut self) -> Outcome {
        let request = self.accepted()?.request()?;
        let unknown = || Error::new("it needs a system that reads the entry of a new sender");
        let (list_reads, entry_reads) = self.known.reads_before_guests.ok_or_else(unknown)?;
        let oid = self.known.guests.last().cloned().ok_or_else(unknown)?;
        let sender = Sender { oid, key: None };
        let question = self.send(sender.draft(request, &self.oid, self.known.manner)?)?;
        let what = "an unsigned request from a sender whose entry says that it does not sign";
        let finding = self
            .expect_acceptance(&question, what, rules::UNSIGNED_SENDERS)
            .await?;
        let calls = self.see(|world| world.calls_of(&self.oid));
        let has_the_entry = calls.list_reads > list_reads || calls.entry_reads > entry_reads + 1;
        match has_the_entry || finding.grade == Grade::Pass {
            true => Ok(finding),
            false => Err(unknown()),
        }
    }
}
