//! The questions that checks and scripts can ask of an exam's events.

use std::time::SystemTime;

use ucri2_types::flow::{State, ViolationKind, answer_to};
use ucri2_types::tooling::requested_ids;
use ucri2_types::transport::v2_0::Oid;
use ucri2_types::{Message, MessageType};

use crate::running::faults::Aim;
use crate::running::journal::{Event, Passage, What};
use crate::running::syllabus::{
    Candidate, Ending, Fact, Manner, Probe, Setback, Use, is_an_answer,
};

/// A stretch of an exam's events. A position counts from the exam's first event.
#[derive(Clone, Copy)]
pub struct Record<'j> {
    pub candidate: &'j Candidate,
    all: &'j [Event],
    pub start: usize,
    pub end: usize,
}

/// A message in an exam, or a try to send one that was refused.
#[derive(Clone, Copy)]
pub struct Mail<'j> {
    pub at: usize,
    pub serial: usize,
    pub time: SystemTime,
    pub passage: &'j Passage,
    /// These are all events that came after the message.
    pub later: Record<'j>,
}

/// The system's decision on one thing that a request asks for, or its response to it.
pub struct Decision<'j> {
    pub mail: Mail<'j>,
    pub id: String,
    pub accepts: bool,
}

/// What became of a request. A response to a request for data counts as an acceptance.
#[derive(Clone, Copy, PartialEq)]
pub enum Reply {
    Accepted,
    Rejected,
    /// The system tried to answer, but the server refused that.
    Invalid,
    /// The system answered with the wrong id, or to the wrong participant.
    Astray,
    Silence,
}

impl<'j> Record<'j> {
    pub fn new(candidate: &'j Candidate, all: &'j [Event]) -> Self {
        Self {
            candidate,
            all,
            start: 0,
            end: all.len(),
        }
    }

    pub fn whole(self) -> Self {
        Self::new(self.candidate, self.all)
    }

    /// Gives the stretch from just after `at` to the latest event.
    pub fn after(self, at: usize) -> Self {
        let start = at + 1;
        Self {
            start,
            ..self.whole()
        }
    }

    pub fn before(self, end: usize) -> Self {
        let end = end.min(self.end);
        Self { end, ..self }
    }

    pub fn events(self) -> impl DoubleEndedIterator<Item = (usize, &'j Event)> {
        let events = self.all.get(self.start..self.end).unwrap_or_default();
        (self.start..self.end).zip(events)
    }

    pub fn facts(self) -> impl DoubleEndedIterator<Item = (usize, &'j Fact)> {
        self.events().filter_map(|(at, event)| match &event.what {
            What::Exam(fact) => Some((at, fact)),
            _ => None,
        })
    }

    /// Gives the position of the first fact that passes `test`.
    pub fn find(self, test: impl Fn(&Fact) -> bool) -> Option<usize> {
        self.facts().find(|it| test(it.1)).map(|it| it.0)
    }

    pub fn gave_up_at(self) -> Option<usize> {
        self.find(|it| matches!(it, Fact::GaveUp))
    }

    /// Gives the events of one check. The stretch is empty until that check is over.
    pub fn round(self, probe: Probe) -> Self {
        let exam = self.whole();
        let began = exam.find(|it| matches!(it, Fact::CheckBegan(it) if *it == probe));
        let round = began.and_then(|at| {
            let end = exam.after(at).find(|it| matches!(it, Fact::CheckEnded))?;
            Some(exam.after(at).before(end + 1))
        });
        round.unwrap_or(exam.after(exam.end))
    }

    pub fn is_over(self) -> bool {
        self.start < self.end
    }

    pub fn current_round(self) -> Self {
        let mut facts = self.whole().facts();
        let began = facts.rfind(|it| matches!(it.1, Fact::CheckBegan(_)));
        self.after(began.map_or(0, |it| it.0))
    }

    pub fn ending(self) -> Option<Ending> {
        match self.all.last()?.what {
            What::Exam(Fact::Ended(ending)) => Some(ending),
            _ => None,
        }
    }

    pub fn calls(self, kind: &Use) -> u64 {
        let counts = self.facts().map(|(_, fact)| match fact {
            Fact::Calls(it, count) if it == kind => *count,
            _ => 0,
        });
        counts.sum()
    }

    pub fn manner(self) -> Option<Manner> {
        self.facts().rev().find_map(|(_, fact)| match fact {
            Fact::Adopted(manner) => Some(*manner),
            _ => None,
        })
    }

    /// Gives the troubles that the system's calls have met, with their positions.
    pub fn hits(self) -> impl DoubleEndedIterator<Item = (usize, Aim)> {
        self.facts().filter_map(|(at, fact)| match fact {
            Fact::Hit(aim) => Some((at, *aim)),
            _ => None,
        })
    }

    /// Gives the setback of each send that has met `aim`.
    pub fn setbacks_by(self, aim: Aim) -> impl DoubleEndedIterator<Item = Setback> {
        let hits = self.hits().filter(move |it| it.1 == aim);
        hits.filter_map(move |(at, _)| self.after(at).setbacks().next())
    }

    pub fn setbacks(self) -> impl Iterator<Item = Setback> {
        self.facts().filter_map(|(_, fact)| match fact {
            Fact::Setback(setback) => Some(*setback),
            _ => None,
        })
    }

    pub fn mails(self) -> impl DoubleEndedIterator<Item = Mail<'j>> {
        self.events().filter_map(move |(at, event)| {
            event.passage().map(|passage| Mail {
                at,
                serial: passage.step.line,
                time: event.time,
                passage,
                later: self.after(at),
            })
        })
    }

    /// Finds a message anywhere in the exam.
    pub fn mail(self, serial: usize) -> Option<Mail<'j>> {
        self.whole().mails().rfind(|it| it.serial == serial)
    }

    /// Gives what the system has sent, or has tried to send.
    pub fn own(self) -> impl DoubleEndedIterator<Item = Mail<'j>> {
        let oid = Some(&self.candidate.entry.id);
        self.mails().filter(move |it| it.source() == oid)
    }

    /// Gives what was queued for the system, by the exam or by anyone else.
    pub fn given(self) -> impl DoubleEndedIterator<Item = Mail<'j>> {
        let oid = Some(&self.candidate.entry.id);
        self.mails()
            .filter(move |it| it.destination() == oid && it.is_accepted())
    }

    /// Gives what the exam's scripts have sent.
    pub fn sent(self) -> impl DoubleEndedIterator<Item = Mail<'j>> {
        self.facts().filter_map(move |(at, fact)| match fact {
            Fact::Sent(serial) => self
                .whole()
                .before(at)
                .mails()
                .rfind(|it| it.serial == *serial),
            _ => None,
        })
    }

    pub fn handovers(self) -> impl DoubleEndedIterator<Item = Mail<'j>> {
        let kinds = self.candidate.handover_kinds();
        let partner = Some(&self.candidate.partner.id);
        self.own().filter(move |it| {
            it.destination() == partner && it.kind().is_some_and(|kind| kinds.contains(&kind))
        })
    }

    /// Gives the true requests that the system has accepted.
    pub fn accepted(self) -> impl Iterator<Item = Mail<'j>> {
        self.sent()
            .filter(|it| !it.is_forged() && it.reply() == Reply::Accepted)
    }

    /// Says whether the last message of a check was left uncommitted.
    pub fn has_left(self, probe: Probe) -> bool {
        let last = self.round(probe).sent().next_back();
        last.is_some_and(|it| !it.is_committed())
    }

    pub fn has_read_the_registry(self) -> bool {
        let is_a_read = |it: &Fact| matches!(it, Fact::Calls(Use::ListRead | Use::EntryRead, _));
        self.candidate.had_read_the_registry || self.whole().find(is_a_read).is_some()
    }
}

impl<'j> Mail<'j> {
    pub fn source(self) -> Option<&'j Oid> {
        self.passage.step.source.as_ref()
    }

    pub fn destination(self) -> Option<&'j Oid> {
        self.passage.step.destination.as_ref()
    }

    pub fn kind(self) -> Option<MessageType> {
        self.passage.step.kind?.message()
    }

    pub fn message(self) -> Option<&'j Message> {
        self.passage.decoded().map(|it| &it.0)
    }

    pub fn ids(self) -> &'j [String] {
        self.passage.decoded().map_or(&[], |it| &it.1)
    }

    pub fn requested_ids(self) -> Vec<String> {
        self.message().map(requested_ids).unwrap_or_default()
    }

    /// Says whether the server has accepted the message.
    pub fn is_accepted(self) -> bool {
        self.passage.letter.is_some()
    }

    pub fn is_forged(self) -> bool {
        self.passage.signature.is_some_and(|it| !it.is_trusted())
    }

    pub fn is_from_a_stranger(self) -> bool {
        self.is_forged() && self.source() != Some(&self.later.candidate.partner.id)
    }

    /// Says whether the server had to refuse this try whatever it held: because the exam played a
    /// trouble, or because it answers a sender that the registry lacks.
    pub fn is_excused(self) -> bool {
        let mut forgeries = self.later.whole().given();
        !self.is_accepted()
            && (self.later.setbacks().any(|it| it.about == self.serial)
                || forgeries.any(|it| it.is_from_a_stranger() && it.source() == self.destination()))
    }

    pub fn fetched_at(self) -> Option<usize> {
        let mut events = self.later.events();
        let fetch = events.find(|it| matches!(it.1.what, What::Fetched(it) if it == self.serial));
        fetch.map(|it| it.0)
    }

    pub fn is_fetched(self) -> bool {
        self.fetched_at().is_some()
    }

    pub fn is_committed(self) -> bool {
        let mut events = self.later.events();
        events.any(|it| matches!(it.1.what, What::Committed(it) if it == self.serial))
    }

    /// Says whether the system has fetched and committed the message. Of a system that never
    /// commits, a fetch is enough, so that this one flaw does not fail every check.
    pub fn is_received(self) -> bool {
        self.is_fetched() && (self.is_committed() || self.later.has_left(Probe::Commits))
    }

    /// Gives the system's answers to this request. A stranger cannot be sent anything, so there a
    /// refused try counts too.
    pub fn decisions(self) -> Vec<Decision<'j>> {
        let requested = self.requested_ids();
        let answers = self.later.own().filter_map(|mail| {
            let id = mail.ids().iter().find(|it| requested.contains(it))?;
            let state = answer_to(self.message()?, mail.message()?)?;
            let counts = mail.destination() == self.source()
                && (mail.is_accepted() || self.is_from_a_stranger());
            counts.then(|| Decision {
                mail,
                id: id.clone(),
                accepts: state != State::Rejected,
            })
        });
        answers.collect()
    }

    /// Gives the position by which all that this request asks for was answered, and whether any
    /// of it was accepted.
    pub fn decided(self) -> Option<(usize, bool)> {
        let (decisions, ids) = (self.decisions(), self.requested_ids());
        let firsts = ids
            .iter()
            .map(|id| decisions.iter().find(|it| it.id == *id));
        let firsts = firsts.collect::<Option<Vec<_>>>()?;
        let last = firsts.iter().map(|it| it.mail.at).max()?;
        Some((last, firsts.iter().any(|it| it.accepts)))
    }

    pub fn reply(self) -> Reply {
        match self.decided() {
            Some((_, true)) => Reply::Accepted,
            Some((_, false)) => Reply::Rejected,
            None => self.faulty_reply().unwrap_or(Reply::Silence),
        }
    }

    /// A faulty answer may name no request, so this takes any that came during the same check.
    fn faulty_reply(self) -> Option<Reply> {
        let app_id = self.kind()?.app_id();
        let astray = [ViolationKind::NoRequest, ViolationKind::WrongSide].map(|it| it.as_str());
        let end = self.later.find(|it| matches!(it, Fact::CheckEnded));
        let mut tries = self.later.before(end.unwrap_or(usize::MAX)).own();
        tries.find_map(|mail| {
            let objection = mail.passage.step.violation.as_ref()?;
            match mail.kind() {
                Some(kind) if kind.app_id() != app_id || !is_an_answer(kind) => None,
                _ if mail.is_accepted() => {
                    astray.contains(&objection.kind).then_some(Reply::Astray)
                }
                _ => (!mail.is_excused()).then_some(Reply::Invalid),
            }
        })
    }
}
