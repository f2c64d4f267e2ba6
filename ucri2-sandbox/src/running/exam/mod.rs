//! Examines a dispatch system: a list of small checks, each with the rule that it stands on.

mod candidate;
mod check;
mod probes;
mod review;
mod rules;

use std::time::Duration;

use ucri2_types::MessageType;
use ucri2_types::flow::AppVersion;
use ucri2_types::tooling::{Act, with_act};
use ucri2_types::transport::v2_0::Oid;

use super::handle::Sandbox;
use super::world::{World, takes};
use crate::drawing;
use crate::error::Error;
use crate::generate::Style;
use candidate::Candidate;
pub(super) use check::Progress;
#[allow(unused_imports)]
pub use check::{Basis, Check, Grade};
use probes::{Probe, answer_of};

const LONGEST_PATIENCE: Duration = Duration::from_secs(86_400);

impl Sandbox {
    /// Waits until the participant `oid` polls, and examines it. What is checked follows from its
    /// registry entry. `patience` is the time that it has for each answer.
    ///
    /// The exam causes faults that every client of this sandbox feels. It needs a tokio runtime
    /// with time enabled.
    ///
    /// # Errors
    ///
    /// If there is no partner, or no account has that OID.
    pub async fn examine(&self, oid: &Oid, patience: Duration) -> Result<Vec<Check>, Error> {
        let (partner, requests, start) = self.shared.with(|world| {
            let (partner, requests) = (world.partner()?.oid.clone(), requests_for(world, oid)?);
            world.exam = Some(Progress::default());
            Ok::<_, Error>((partner, requests, world.journal.position()))
        })?;
        let mut candidate = Candidate {
            shared: self.shared.clone(),
            oid: oid.clone(),
            partner,
            patience: patience.min(LONGEST_PATIENCE),
            answered: None,
            listed: requests.first().copied(),
            commits: true,
            sent: Vec::new(),
        };
        self.announce(Some(format!("The exam waits until {oid} polls.")));
        while !candidate.polls(true, LONGEST_PATIENCE).await {}

        let styles = [Style::Minimal, Style::Full, Style::Awkward];
        let asking = requests
            .iter()
            .flat_map(|&kind| styles.map(|style| Probe::Answers(kind, style)));
        self.run(&mut candidate, Vec::from_iter(asking.chain(Probe::GENERAL)))
            .await;

        let reviewed = self.shared.with(|world| {
            let signs = world
                .entry(oid)
                .is_ok_and(|it| it.transmits_unsigned_messages != Some(true));
            review::review(&Vec::from_iter(candidate.said(world, start)), signs)
        });
        reviewed.into_iter().for_each(|check| self.record(check));
        self.announce(None);
        Ok(self
            .shared
            .with(|world| world.exam.iter().flat_map(|it| it.checks.clone()).collect()))
    }

    /// The exam's results and every exchange, as one HTML file. It holds types, ids, times,
    /// places and violations, and no other value of a message.
    pub fn report(&self) -> String {
        self.shared.with(|world| {
            let results = world
                .exam
                .as_ref()
                .map(Progress::drawing)
                .unwrap_or_default();
            drawing::document("UCRI2 sandbox report", &results, &world.journal.trace)
        })
    }

    async fn run(&self, candidate: &mut Candidate, probes: Vec<Probe>) {
        let mut is_gone = false;
        for (index, &probe) in probes.iter().enumerate() {
            self.announce(Some(format!(
                "Check {} of {}: {}",
                index + 1,
                probes.len(),
                probe.name()
            )));
            is_gone = is_gone || !candidate.polls(true, candidate.patience).await;
            let outcome = match (is_gone, probe) {
                (false, _) => candidate.undergo(probe).await,
                (true, Probe::KeepsPolling) => Ok(candidate.silence()),
                (true, _) => Err(Error::new("the system has stopped polling")),
            };
            let skipped = |why| {
                (
                    Grade::Skipped,
                    format!("This was not checked, since {why}."),
                )
            };
            let (grade, reason) = outcome.unwrap_or_else(skipped);
            candidate.withdraw();
            self.record(Check {
                name: probe.name(),
                grade,
                reason,
            });
        }
        if is_gone {
            // It may have stopped only after that check.
            let (grade, reason) = candidate.silence();
            self.shared.with(|world| {
                let checks = world.exam.iter_mut().flat_map(|it| &mut it.checks);
                for check in checks.filter(|it| it.name == Probe::KeepsPolling.name()) {
                    (check.grade, check.reason) = (grade, reason.clone());
                }
            });
        }
    }

    fn announce(&self, doing: Option<String>) {
        self.shared.with(|world| {
            world
                .journal
                .note(doing.as_deref().unwrap_or("The exam is over."));
            world.exam.get_or_insert_default().doing = doing;
        });
    }

    fn record(&self, check: Check) {
        self.shared
            .with(|world| world.exam.get_or_insert_default().checks.push(check));
    }
}

/// The requests that `oid` lists.
fn requests_for(world: &World, oid: &Oid) -> Result<Vec<MessageType>, Error> {
    let entry = world.entry(oid)?;
    if !world.server.accounts.have(oid) {
        return Err(Error(format!(
            "no account has the OID {oid}, so it could never poll"
        )));
    }
    let apps = AppVersion::all().into_iter();
    let requests = apps.filter_map(|app| answer_of(app).and(with_act(app, Act::Request)));
    Ok(requests
        .map(|(kind, _)| kind)
        .filter(|&kind| takes(entry, kind))
        .collect())
}
