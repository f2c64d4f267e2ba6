//! `receive --exec`: one run of a program for one attempt at an item.

mod family;
mod lookup;
mod relay;

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Seek, Write};
use std::time::Duration;

use tokio::process::Command;
use ucri2_client::{Arrival, ErrorKind};

use super::connection::Variable;
use super::item::{kind_of, line_of};
use super::setback::Setback;
use crate::commands::shared::Failure;
use crate::commands::state::Mark;
use family::Family;
use relay::Relay;

pub struct Program<'a> {
    pub name: &'a OsStr,
    pub arguments: &'a [OsString],
    /// These variables pass the command's own connection and state on to the program.
    pub settings: Vec<Variable>,
    pub time_limit: Option<Duration>,
    /// Whether each line that the program writes to standard error gets the time before it.
    pub is_stamped: bool,
}

impl Program<'_> {
    /// Checks at the start that the program can be run, which would otherwise show at the first
    /// emergency.
    pub fn check(&self) -> Result<(), Failure> {
        lookup::check(self.name).map_err(|why| Failure::Other(self.cannot_run(why)))?;
        whole_input("").map(drop).map_err(Failure::Other)
    }

    pub async fn run(&self, arrival: &Arrival, mark: &Mark, attempt: u32) -> Result<(), Setback> {
        let mut command = Command::new(self.name);
        command.args(self.arguments);
        command.stdin(whole_input(&line_of(arrival)).map_err(Setback::Passing)?);
        for (name, value) in self.settings.iter().chain(&facts(arrival, mark, attempt)) {
            match value {
                Some(value) => command.env(name, value),
                None => command.env_remove(name),
            };
        }
        let relay = self.is_stamped.then(|| Relay::of(&mut command)).transpose();
        let relay = relay.map_err(|why| Setback::Passing(self.cannot_run(why)))?;
        let family = Family::start(command).map_err(|error| match lookup::lasting(&error) {
            Some(why) => Setback::Final(self.cannot_run(why)),
            None => Setback::Passing(self.cannot_run(error)),
        })?;
        let ended = self.wait(family).await;
        if let Some(relay) = relay {
            relay.catch_up().await;
        }
        ended.map_err(|why| Setback::Passing(format!("{} {why}", self.name.display())))
    }

    async fn wait(&self, mut family: Family) -> Result<(), String> {
        let limit = self.time_limit.unwrap_or(Duration::MAX);
        match tokio::time::timeout(limit, family.wait()).await {
            Ok(Ok(status)) if status.success() => Ok(()),
            Ok(Ok(status)) => Err(format!("ended with {status}")),
            Ok(Err(error)) => Err(format!("cannot be waited for: {error}")),
            Err(_) => {
                family.kill().await;
                Err(format!("was killed after {limit:?}, by --exec-timeout"))
            }
        }
    }

    fn cannot_run(&self, why: impl std::fmt::Display) -> String {
        format!("cannot run {}: {why}", self.name.display())
    }
}

fn facts(arrival: &Arrival, mark: &Mark, attempt: u32) -> [Variable; 6] {
    let message = arrival.message();
    let verdict = match message.as_ref().map_err(|why| why.kind()) {
        Ok(_) => "trusted",
        Err(ErrorKind::NotAuthentic) if arrival.unverified_message().is_ok() => "untrusted",
        Err(_) => "unreadable",
    };
    let kind = message.as_ref().map_or("doubtful", kind_of);
    let message_type = message.ok().map(|it| it.message_type().to_string());
    [
        ("UCRI2_ATTEMPT", Some(attempt.to_string().into())),
        ("UCRI2_VERDICT", Some(verdict.into())),
        (
            "UCRI2_LATE",
            Some(u8::from(arrival.is_late()).to_string().into()),
        ),
        ("UCRI2_KIND", Some(kind.into())),
        ("UCRI2_TYPE", message_type.map(OsString::from)),
        ("UCRI2_DIGEST", Some(mark.digest.clone().into())),
    ]
}

/// Puts the item into a private file without a name. A pipe would break off in the middle of a
/// large item if we were killed.
fn whole_input(line: &str) -> Result<File, String> {
    let write = || -> io::Result<File> {
        // A read-only container may still have /dev/shm.
        let elsewhere = |error| tempfile::tempfile_in("/dev/shm").map_err(|_| error);
        let mut file = tempfile::tempfile().or_else(elsewhere)?;
        file.write_all(line.as_bytes())?;
        file.rewind()?;
        Ok(file)
    };
    write().map_err(|why| {
        let folder = std::env::temp_dir();
        format!(
            "cannot write the program's input to {}: {why}",
            folder.display()
        )
    })
}
