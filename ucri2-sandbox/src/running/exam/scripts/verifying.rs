//! Sends forgeries, and requests from senders that join the registry during the exam.

use std::time::Instant;

use ucri2_types::signing::PrivateKey;
use ucri2_types::transport::v2_0::{CommParticipant, Oid};

use super::{Acted, require, require_commits, require_pass};
use crate::error::Error;
use crate::running::exam::drafts::Sender;
use crate::running::exam::examiner::Examiner;
use crate::running::faults::Fault;
use crate::running::keys::new_key;
use crate::running::syllabus::Probe;

fn require_signatures(it: &Examiner) -> Acted {
    let lack = "the partner's registry entry says that it does not sign";
    require(it.candidate.partner_signs(), lack)
}

pub async fn forgery(it: &mut Examiner, fault: Fault) -> Acted {
    if fault != Fault::UnknownSender {
        require_signatures(it)?;
    }
    let forgery = it.send_with(fault, it.draft_like(it.accepted()?)?)?;
    let is_fetched = it.expect_that(forgery, |it| it.is_fetched()).await;
    require(is_fetched, "the forgery was not fetched")?;
    it.forged_at = Some(Instant::now());
    it.settle().await;
    // A forgery that a committing system leaves must stay, to show whether it blocks the queue.
    if require_commits(it).is_err() {
        it.withdraw();
    }
    it.reply_to(it.ask(it.accepted()?)?).await;
    Ok(())
}

pub async fn forged_copy(it: &Examiner) -> Acted {
    require_signatures(it)?;
    let draft = it.draft_like(it.accepted()?)?;
    let forgery = it.send_with(Fault::ForgedSignature, draft.clone())?;
    it.expect_that(forgery, |it| it.is_fetched()).await;
    it.clear_the_queue().await;
    if it.is(forgery, |it| it.decided().is_none()) {
        it.send(draft)?;
        it.reply_to(forgery).await;
    }
    Ok(())
}

/// Adds a centre like the partner to the registry, under an OID that no earlier exam had.
fn invite(it: &mut Examiner, name: &str, key: Option<PrivateKey>) -> Result<Sender, Error> {
    let oid = format!("2.999.99.{}", fastrand::u32(1..1 << 30));
    let oid: Oid = oid.parse().map_err(Error::new)?;
    let entry = CommParticipant {
        id: oid.clone(),
        operator_name: name.into(),
        key: key.as_ref().map(PrivateKey::public_jwk),
        transmits_unsigned_messages: Some(key.is_none()),
        ..it.candidate.partner.clone()
    };
    it.shared.with(|world| world.register(entry));
    it.guests.push(oid.clone());
    Ok(Sender { oid, key })
}

async fn ask_as(it: &Examiner, sender: Sender) -> Acted {
    let usual = it.accepted()?;
    let draft = sender.draft(&usual.another(usual.style)?, it.oid(), it.manner)?;
    it.reply_to(it.send(draft)?).await;
    Ok(())
}

/// The sender that does not sign joins now too, so that one read of the registry shows both.
pub async fn new_sender(it: &mut Examiner) -> Acted {
    it.accepted()?;
    let key = tokio::task::spawn_blocking(new_key).await;
    let sender = invite(it, "New centre", Some(key.map_err(Error::new)??))?;
    invite(it, "Centre that does not sign", None)?;
    ask_as(it, sender).await
}

pub async fn unsigned_sender(it: &Examiner) -> Acted {
    it.accepted()?;
    require_pass(it, Probe::NewSender)?;
    let oid = it.guests.last().cloned();
    let oid = oid.ok_or_else(|| Error::new("no sender has joined the registry"))?;
    ask_as(it, Sender { oid, key: None }).await
}
