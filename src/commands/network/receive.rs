//! `ucri2 receive`.

use std::cell::{Cell, RefCell};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use tokio::sync::Notify;
use ucri2_client::{Arrival, Client, Handled};
use ucri2_tooling::layout;
use ucri2_types::Mode;
use ucri2_types::transport::ReceivedItem;

use super::connection::Participant;
use super::disk::Readers;
use super::exec::Program;
use super::handing::Handing;
use super::item::mark_of;
use super::link::Monitor;
use super::output::Output;
use super::own_key;
use super::report::Reporter;
use super::setback::Setback;
use super::signals::Signals;
use super::spool::Spool;
use crate::arguments::network::Receiving;
use crate::commands::shared::{Done, Failure, counted};
use crate::commands::state::{BestEffort, State};
use crate::console::Console;

struct Receiver<'a> {
    client: &'a Client,
    options: &'a Receiving,
    handing: Handing<'a>,
    reporter: &'a Reporter<'a>,
    console: &'a Console,
}

pub async fn run(options: &Receiving, console: &Console) -> Done {
    if options.follow {
        console.stamp_remarks();
    }
    let participant = Participant::new(&options.connection, console)?;
    let program = program_of(options, &participant)?;
    // Looking at the queue commits nothing, and may be done beside a receiver.
    let folder = options.state.path.as_ref().filter(|_| options.commit);
    let open = |folder: &PathBuf| State::open(folder, participant.client.oid());
    let mut state = folder.map(open).transpose()?;
    match &mut state {
        Some(state) => state.become_the_receiver()?,
        None if options.follow => console.remark(
            "ucri2: note: without --state DIR, a restart may hand finished messages over again, \
             and `send --wait` misses the answers that are taken here",
        ),
        None => {}
    }
    let reporter = &Reporter::new(console);
    let receiver = Receiver {
        client: &participant.client,
        options,
        handing: Handing::new(state.as_ref(), reporter),
        reporter,
        console,
    };
    let work = async {
        match (&program, &options.into) {
            (Some(program), _) => {
                let handler = async |it: &Arrival| receiver.handing.run(it, program).await;
                receiver.serve(options.jobs, handler).await
            }
            (None, Some(folder)) => receiver.store_in(folder).await,
            (None, None) if options.commit => receiver.print_and_commit().await,
            (None, None) => receiver.peek().await,
        }
    };
    let monitor = Monitor::new(receiver.client, state.as_ref(), options, console);
    match options.commit && participant.key.is_some() {
        true => receiver.checking_our_key(monitor.during(work)).await?,
        false => monitor.during(work).await?,
    }
    Ok(reporter.status())
}

fn program_of<'a>(
    options: &'a Receiving,
    participant: &Participant,
) -> Result<Option<Program<'a>>, Failure> {
    let [name, arguments @ ..] = &options.exec[..] else {
        return Ok(None);
    };
    let program = Program {
        name,
        arguments,
        settings: participant.variables(&options.connection, &options.state)?,
        time_limit: options.exec_timeout,
        is_stamped: options.follow,
    };
    program.check()?;
    Ok(Some(program))
}

impl Receiver<'_> {
    /// The check runs beside the `work`, so that no emergency waits for the registry.
    async fn checking_our_key<T>(&self, work: impl Future<Output = T>) -> T {
        if !self.options.follow {
            return tokio::join!(work, own_key::check(self.client, self.console)).0;
        }
        let mut work = std::pin::pin!(work);
        tokio::select! {
            outcome = &mut work => outcome,
            () = own_key::check_patiently(self.client, self.console) => work.await,
        }
    }

    async fn peek(&self) -> Result<(), Failure> {
        let risk = "`reply` may not learn that an item is doubtful";
        let open = |folder: &PathBuf| BestEffort::open(folder, risk, self.console);
        let state = self.options.state.path.as_ref().map(open);
        if let Some(state) = &state {
            state.check_owner(self.client.oid())?;
        }
        for arrival in self.client.inbox().peek().await? {
            if let Some(state) = &state {
                state.try_to(|it| it.note_verdict(&mark_of(&arrival)));
            }
            self.console.json(&layout::compact(arrival.text()))?;
            self.reporter.item(&arrival);
        }
        Ok(())
    }

    async fn print_and_commit(&self) -> Result<(), Failure> {
        let mut inbox = self.client.inbox();
        let mut output = Output::new()?;
        let mut signals = Signals::new()?;
        if !output.is_file() {
            self.console.remark(
                "ucri2: warning: the output is no regular file, so an item is committed before anyone \
                 has dealt with it, and is lost if its reader fails: use --exec or --into instead",
            );
        }
        let printing = async {
            loop {
                let next = async {
                    match self.options.follow {
                        true => inbox.next().await.map(Some),
                        false => inbox.try_next().await,
                    }
                };
                let delivery = tokio::select! {
                    biased;
                    () = signals.next() => None,
                    delivery = next => delivery?,
                };
                let Some(delivery) = delivery else {
                    return Ok(());
                };
                if self.handing.print(&delivery, &mut output)? && delivery.is_repeat() {
                    self.reporter
                        .remark("note: this repeats an earlier message");
                }
                delivery.finish().await?;
            }
        };
        let ended = printing.await;
        self.hand_back(&self.client.inbox().only_copies().await, ended)
    }

    async fn store_in(&self, folder: &Path) -> Result<(), Failure> {
        let readers = match self.options.group_readable {
            true => Readers::Group,
            false => Readers::Owner,
        };
        let (mut spool, left_ready) = Spool::open(folder, readers).map_err(Failure::Other)?;
        // These files are published now, since the server may have lost their items and never
        // deliver them again.
        for mark in left_ready {
            self.handing.publish(&mark, &mut spool)?;
        }
        let spool = RefCell::new(spool);
        let handler = async |it: &Arrival| {
            let stored = self.handing.store(it, &mut spool.borrow_mut());
            stored.map_err(|setback| match self.options.follow {
                true => setback.in_attempt(it.attempt()),
                false => Setback::Final(setback.into_words()),
            })
        };
        self.serve(Some(NonZeroUsize::MIN), handler).await
    }

    async fn serve(
        &self,
        limit: Option<NonZeroUsize>,
        handler: impl AsyncFn(&Arrival) -> Result<(), Setback>,
    ) -> Result<(), Failure> {
        let stop = Notify::new();
        let failure = RefCell::new(None);
        let running = Cell::new(0);
        let mut signals = Signals::new()?;
        let handle = async |arrival: Arrival| -> Handled {
            running.update(|count| count + 1);
            let handled = handler(&arrival).await;
            running.update(|count| count - 1);
            handled.map_err(|setback| {
                let comes_again = match setback {
                    Setback::Passing(_) => true,
                    Setback::Lasting(_) => self.options.follow,
                    Setback::Final(_) => false,
                };
                let why = setback.into_words();
                if comes_again {
                    let name = name_of(&arrival);
                    (self.console).remark(&format!("ucri2: {name} will come again, since {why}"));
                } else {
                    failure.replace(Some(why.clone()));
                    stop.notify_one();
                }
                why.into()
            })
        };
        let mut serving = self.client.serve(|_, it| handle(it), |_, it| handle(it));
        if let Some(limit) = limit {
            serving = serving.limit(limit.get());
        }
        if !self.options.follow {
            serving = serving.drain();
        }
        let second_signal = async {
            signals.next().await;
            stop.notify_one();
            if running.get() > 0 {
                let programs = counted(running.get(), "running program");
                self.console.remark(&format!(
                    "ucri2: waiting for {programs}, which a second signal kills"
                ));
            }
            signals.next().await;
        };
        let ended = tokio::select! {
            ended = serving.until(stop.notified()) => Some(ended),
            () = second_signal => None,
        };
        if self.handing.unnoted() > 0 {
            self.console.remark(&format!(
                "ucri2: warning: the program has finished {}, which the state could not note, so \
                 it will run again for that",
                counted(self.handing.unnoted(), "message")
            ));
        }
        let (only_copies, why) = match ended {
            Some(Ok(())) => (Vec::new(), failure.take()),
            Some(Err(error)) => {
                let is_all = error.kind() == ucri2_client::ErrorKind::OnlyCopies;
                let why = failure.take().or((!is_all).then(|| error.to_string()));
                (error.only_copies().to_vec(), why)
            }
            None => {
                let why = "stopped at once, so the items that the server still has will come again";
                (self.client.inbox().only_copies().await, Some(why.into()))
            }
        };
        self.hand_back(
            &only_copies,
            why.map_or(Ok(()), |why| Err(Failure::Other(why))),
        )
    }

    /// Prints the unfinished items of which this process may have the only copy.
    fn hand_back(&self, only_copies: &[String], ended: Result<(), Failure>) -> Result<(), Failure> {
        if only_copies.is_empty() {
            return ended;
        }
        if let Err(Failure::Other(why)) = ended {
            self.console.remark(&format!("ucri2: {why}"));
        }
        let items = counted(only_copies.len(), "unfinished item");
        let why = "which the server no longer has, or could not be asked about";
        (only_copies.iter()).for_each(|text| self.handing.note_as_unchecked(text));
        let keep = |mut output: Output| {
            let mut lines = only_copies.iter().map(|text| layout::compact(text));
            lines.try_for_each(|line| output.keep(&line, self.console))
        };
        Err(Failure::Other(match Output::new().and_then(keep) {
            Ok(()) => format!(
                "standard output has what may be the only copy of {items}, {why}: show that to \
                 a person, who can check its signature with `ucri2 validate --registry`"
            ),
            Err(error) => {
                only_copies
                    .iter()
                    .for_each(|text| self.name_the_sender(text));
                format!("cannot write {items}, {why}, and which may be lost: {error}")
            }
        }))
    }

    fn name_the_sender(&self, lost_item: &str) {
        if let Ok(it) = ReceivedItem::inspect(lost_item, Mode::Normal).envelope() {
            let (sender, id) = (&it.source, it.message_id);
            (self.console).remark(&format!("ucri2: telephone {sender} about its message {id}"));
        }
    }
}

fn name_of(arrival: &Arrival) -> String {
    match arrival.unverified_item().envelope() {
        Ok(envelope) => format!("message {}", envelope.message_id),
        Err(_) => "an unreadable item".into(),
    }
}
