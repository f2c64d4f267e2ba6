//! The course of an exam: which check comes when, and what happens between two.

use std::time::{Duration, Instant};

use super::candidate::{Candidate, Setback};
use super::check::{Check, Grade};
use super::findings::Finding;
use super::probes::Probe;
use crate::error::Error;
use crate::running::journal::What;

/// A refused poll wakes nobody, so the first wait looks this often.
const GLANCE: Duration = Duration::from_secs(1);

pub struct Course {
    candidate: Candidate,
    begun: usize,
    count: usize,
    /// The last check that the system was seen to poll in.
    last_polled_in: Option<Probe>,
    /// Whether it is gone, and a failure says so.
    is_away: bool,
    /// The checks that a later resend may still change.
    open: Vec<(Probe, Setback)>,
}

impl Course {
    pub fn new(candidate: Candidate) -> Self {
        Self {
            candidate,
            begun: 0,
            count: 0,
            last_polled_in: None,
            is_away: false,
            open: Vec::new(),
        }
    }

    pub async fn run(mut self) -> Vec<Check> {
        let receiving = Probe::receiving(self.candidate.received());
        let mut is_sending_due = self.candidate.hold_its_handovers();
        self.count = receiving.len() + Probe::TROUBLE.len();
        self.count += if is_sending_due {
            Probe::SENDING.len()
        } else {
            0
        };
        self.wait_for_a_sign().await;
        self.look(Probe::RegistryEntry).await;
        for (index, &probe) in receiving.iter().enumerate() {
            self.undergo(probe).await;
            // A handover that has come should not wait for long.
            let has_come = self
                .candidate
                .see(|world| !world.held_handovers().is_empty());
            if is_sending_due && (has_come || index + 1 == receiving.len()) {
                is_sending_due = false;
                for probe in Probe::SENDING {
                    self.undergo(probe).await;
                }
                self.candidate.release_its_handovers().await;
            }
        }
        for probe in Probe::TROUBLE {
            self.undergo(probe).await;
        }
        for (fault, finding) in self.candidate.forgeries_accepted_late().await {
            self.record(Probe::Forgery(fault), finding);
        }
        for (probe, setback) in std::mem::take(&mut self.open) {
            let finding = self.candidate.final_reaction_to(&setback);
            // That check is about more than the resend, so only a failure replaces its result.
            if probe != Probe::LongStatus || finding.grade == Grade::Fail {
                self.record(probe, finding);
            }
        }
        self.candidate.reconsider_silences();
        for probe in Probe::REVIEW {
            self.look(probe).await;
        }
        self.candidate.findings.checks()
    }

    async fn wait_for_a_sign(&mut self) {
        let it = &self.candidate;
        let polls = it.see(|world| world.calls_of(&it.oid).polls);
        it.announce(format!("The exam waits until {} polls.", it.oid));
        loop {
            let sign = it.shared.wait(GLANCE, |world| {
                let calls = world.calls_of(&it.oid);
                let has_polled =
                    calls.has_open_poll || calls.polls > polls || calls.refusal.is_some();
                (has_polled || it.said(world, it.start).next().is_some()).then_some(())
            });
            if sign.await.is_some() {
                break;
            }
        }
        self.candidate.started_at = Instant::now();
    }

    /// Makes a check that needs no polls.
    async fn look(&mut self, probe: Probe) {
        let outcome = probe.run(&mut self.candidate).await;
        self.record(probe, outcome.unwrap_or_else(|why| Finding::skipped(&why)));
    }

    async fn undergo(&mut self, probe: Probe) {
        self.begun += 1;
        let name = probe.name_and_rule().0;
        let it = &mut self.candidate;
        it.announce(format!("Check {} of {}: {name}", self.begun, self.count));
        let mark = it.see(|world| world.mark());
        let polls = it.see(|world| world.calls_of(&it.oid).polls);
        let setbacks = it.known.setbacks.len();
        let is_there = match probe.disturbs_polls() {
            true => it.expect_poll().await,
            false => !it.see(|world| it.is_gone(world)),
        };
        let finding = match is_there {
            true => probe.run(it).await,
            false => Err(has_stopped()),
        };
        let finding = finding.unwrap_or_else(|why| Finding::skipped(&why));
        if it.see(|world| world.calls_of(&it.oid).polls) > polls {
            self.last_polled_in = Some(probe);
        }
        let finding = match self.other_cause(probe, mark) {
            Some(why) if finding.grade == Grade::Fail => Finding::skipped(&why),
            _ => finding,
        };
        if matches!(finding.grade, Grade::Pass | Grade::Warn) {
            let setback = self.candidate.known.setbacks.get(setbacks);
            self.open.extend(setback.map(|it| (probe, it.clone())));
        }
        let is_gone = self.candidate.see(|world| self.candidate.is_gone(world));
        if !is_gone {
            self.candidate.settle().await;
        }
        self.candidate.withdraw();
        let is_to_blame = probe.disturbs_polls() && finding.grade == Grade::Fail;
        self.record(probe, finding);
        match is_gone {
            true if self.is_away => {}
            true if is_to_blame => self.wait_for_its_return().await,
            true => self.report_its_end(),
            false => self.is_away = false,
        }
    }

    /// Why a check that began at `mark` could not have passed, whatever the system does there.
    fn other_cause(&self, probe: Probe, mark: usize) -> Option<Error> {
        let it = &self.candidate;
        it.see(|world| {
            let mut events = world.events_after(mark);
            if events.any(|event| matches!(&event.what, What::BlindCommit(commit) if commit.oid == it.oid && commit.unread > 0)) {
                return Some(Error::new("a commit removed a message unread, which `blind_commit` reports"));
            }
            let has_fetched = it.round.serials.iter().any(|&serial| it.is_fetched(world, serial));
            let has_sent = !it.round.serials.is_empty();
            (it.is_gone(world) && has_sent && !has_fetched && !probe.disturbs_polls()).then(has_stopped)
        })
    }

    /// What has kept it from polling is undone, so it may come back.
    async fn wait_for_its_return(&mut self) {
        let it = &self.candidate;
        let is_back = it
            .shared
            .wait(it.patience, |world| (!it.is_gone(world)).then_some(()));
        self.is_away = is_back.await.is_none();
    }

    fn report_its_end(&mut self) {
        let check = self.last_polled_in.map(|it| it.name_and_rule().0);
        let finding = self.candidate.silence().saying(&match check {
            Some(name) => format!("Its last poll was during `{name}`."),
            None => "It has not polled since the exam began.".into(),
        });
        self.is_away = true;
        self.record(Probe::KeepsPolling, finding);
    }

    fn record(&mut self, probe: Probe, finding: Finding) {
        let (name, rule) = probe.name_and_rule();
        self.candidate.findings.record(name, rule, finding);
        let checks = self.candidate.findings.checks();
        self.candidate
            .shared
            .with(|world| world.exam_progress().checks = checks);
    }
}

fn has_stopped() -> Error {
    Error::new("the system has stopped polling")
}
