//! Verifies an envelope against its sender's registry entry.

use aws_lc_rs::signature::ParsedPublicKey;

use super::jws::Jws;
use super::recipe::{Recipe, hex};
use super::verdict::{Flaw, KeyProblem, Verdict};
use super::{public_key, signed_part};
use crate::generated::message::SERVER_ONLY_APPS;
use crate::generated::transport::v2_0::{CommParticipant, Oid, ParticipantType};
use crate::json::outline::{self, Member};
use crate::transport::Registry;

/// Verifies the text of any envelope or received item, as it came.
///
/// `sender` is the registry entry of the envelope's `source`. With the entry of anyone else, the
/// sender counts as unknown.
pub fn verify(envelope: &str, sender: Option<&CommParticipant>) -> Verdict {
    judge(envelope, |source| {
        sender.filter(|entry| entry.id == *source)
    })
}

impl Registry {
    /// Works like [`verify`], and looks up the entry of the envelope's `source` itself.
    pub fn verify(&self, envelope: &str) -> Verdict {
        judge(envelope, |source| self.get(source))
    }
}

fn judge<'a>(text: &str, find: impl FnOnce(&Oid) -> Option<&'a CommParticipant>) -> Verdict {
    let Ok(envelope) = outline::members(text) else {
        return Verdict::Invalid(Flaw::UnreadableEnvelope);
    };
    let source = outline::string(&envelope, "source").and_then(|it| Oid::try_from(it).ok());
    let Some(sender) = source.as_ref().and_then(find) else {
        return Verdict::NoKey(KeyProblem::UnknownSender);
    };
    let is_signed = |member: &Member<'_>| member.name() == "signature" && member.value != r#""""#;
    let key = envelope.iter().any(is_signed).then(|| {
        let key = sender.key.as_ref().ok_or(KeyProblem::NotListed)?;
        public_key::usable(key).ok_or(KeyProblem::Unusable)
    });
    let verdict = match key {
        Some(Ok(key)) => check(&envelope, &key).map_or_else(Verdict::Invalid, Verdict::Verified),
        _ if sender.transmits_unsigned_messages == Some(true) => Verdict::Unsigned,
        Some(Err(problem)) => Verdict::NoKey(problem),
        None => Verdict::Missing,
    };
    let is_server = sender.type_ == Some(ParticipantType::Ucrm);
    match verdict.is_trusted() && !is_server && only_servers_send(&envelope) {
        true => Verdict::Invalid(Flaw::NotFromServer),
        false => verdict,
    }
}

fn only_servers_send(envelope: &[Member<'_>]) -> bool {
    let payload = outline::only(envelope, "payload").and_then(|it| outline::members(it).ok());
    let app = payload.and_then(|payload| outline::string(&payload, "appId"));
    app.is_some_and(|app| SERVER_ONLY_APPS.contains(&app.as_str()))
}

fn check(envelope: &[Member<'_>], key: &ParsedPublicKey) -> Result<Recipe, Flaw> {
    let text = outline::string(envelope, "signature").ok_or(Flaw::Malformed)?;
    let jws = Jws::parse(&text)?;
    key.verify_sig(jws.signed.as_bytes(), &jws.signature)
        .map_err(|_| Flaw::WrongKey)?;
    let canonical = signed_part::canonical(envelope).map_err(|_| Flaw::UnreadableEnvelope)?;
    for recipe in [Recipe::Quoted, Recipe::Plain] {
        let digest = recipe.hash(&canonical);
        let spelt = hex(digest);
        if jws.payload == spelt.as_bytes() {
            return Ok(recipe);
        } else if jws.payload == digest.as_ref() {
            return Err(Flaw::RawDigest);
        } else if jws.payload.eq_ignore_ascii_case(spelt.as_bytes()) {
            return Err(Flaw::UpperCaseDigest);
        }
    }
    Err(Flaw::ContentChanged)
}
