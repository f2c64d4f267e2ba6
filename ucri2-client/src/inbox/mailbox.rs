//! The callers' side of the task that receives. Every future here may be dropped.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use tokio::sync::{Mutex, mpsc, oneshot};

use super::arrival::Arrival;
use super::calls::{Call, Command, Cued, Patience, Reply, Taken};
use super::link::Gauges;
use super::machine::{Ending, Order, Step};
use super::poll::Poller;
use super::task::Task;
use crate::error::{Error, ErrorKind};

/// A caller's handle on the task, which ends when the last handle is dropped.
#[derive(Clone)]
pub(crate) struct Mailbox {
    commands: mpsc::UnboundedSender<Command>,
    /// This stays locked for as long as the task runs.
    task: Arc<Mutex<Task>>,
    pub gauges: Gauges,
}

impl Mailbox {
    pub fn new(poller: Poller) -> Self {
        let (commands, incoming) = mpsc::unbounded_channel();
        let gauges = Gauges::new();
        let task = Task::new(poller, incoming, commands.downgrade(), gauges.clone());
        let task = Arc::new(Mutex::new(task));
        Self {
            commands,
            task,
            gauges,
        }
    }

    fn tell(&self, command: Command) {
        _ = self.commands.send(command);
        self.start_task();
    }

    /// Starts the task unless it runs. It must start again if the runtime that it ran on is gone.
    pub fn start_task(&self) {
        if let Ok(mut task) = self.task.clone().try_lock_owned() {
            tokio::spawn(async move { task.run().await });
        }
    }

    async fn ask<T>(&self, command: impl FnOnce(Reply<T>) -> Command) -> Result<T, Error> {
        let (reply, answer) = oneshot::channel();
        self.tell(command(reply));
        let stopped = |_| Error::new(ErrorKind::Interrupted, "the task that receives was stopped");
        answer.await.map_err(stopped)?
    }

    async fn call<T>(&self, call: impl FnOnce(Reply<T>) -> Call) -> Result<T, Error> {
        self.ask(|reply| Command::Call(call(reply))).await
    }

    /// Waits for the next item. It gives `None` only with [`Patience::FewTries`], once the queue is
    /// empty.
    pub async fn take(&self, order: Order, patience: Patience) -> Result<Option<Taken>, Error> {
        let mut taken = self
            .call(|reply| Call::Take {
                order,
                patience,
                reply,
            })
            .await?;
        if let Some(taken) = &mut taken {
            taken.ticket.ending = Ending::Failed;
        }
        Ok(taken)
    }

    pub async fn peek(&self) -> Result<Vec<Arrival>, Error> {
        self.call(Call::Peek).await
    }

    /// Waits until every finished item is committed, except for those behind an unfinished one.
    pub async fn settle(&self, patience: Patience) -> Result<(), Error> {
        self.call(|reply| Call::Settle { patience, reply }).await
    }

    /// Keeps the polls going, and ends only with an error that waiting cannot mend.
    pub async fn attend(&self) -> Result<(), Error> {
        self.call(Call::Attend).await
    }

    /// Waits until a new poll has shown the queue, or until that look is given up.
    pub async fn look(&self) {
        _ = self.call(Call::Look).await;
    }

    /// Gives the texts of the unfinished items that a new poll does not show.
    pub async fn only_copies(&self) -> Vec<String> {
        let arrivals = self.call(Call::OnlyCopies).await.unwrap_or_default();
        arrivals.iter().map(|it| it.text().to_owned()).collect()
    }

    pub async fn refresh_registry(&self) -> Result<(), Error> {
        self.ask(Command::Refresh).await
    }

    /// Opens a line to the machine for one inquiry.
    pub fn line(&self) -> Line<'_> {
        static KEYS: AtomicU64 = AtomicU64::new(0);
        let (sender, cues) = mpsc::unbounded_channel();
        Line {
            mailbox: self,
            key: KEYS.fetch_add(1, Ordering::Relaxed),
            sender,
            cues,
            may_have_been_queued: false,
        }
    }
}

/// Connects an inquiry's caller with the machine, and closes the inquiry when it is dropped.
pub(crate) struct Line<'a> {
    mailbox: &'a Mailbox,
    key: u64,
    sender: mpsc::UnboundedSender<Cued>,
    cues: mpsc::UnboundedReceiver<Cued>,
    pub may_have_been_queued: bool,
}

impl Line<'_> {
    pub fn tell(&self, step: Step<Arrival>) {
        self.mailbox.tell(self.command(step));
    }

    pub async fn cue(&mut self) -> Option<Cued> {
        self.cues.recv().await
    }

    fn command(&self, step: Step<Arrival>) -> Command {
        Command::Inquiry {
            key: self.key,
            step: step.into(),
            cues: self.sender.clone(),
        }
    }
}

impl Drop for Line<'_> {
    fn drop(&mut self) {
        // This does not use `tell`, which starts the task, since there may be no runtime any more.
        _ = self.mailbox.commands.send(self.command(Step::Closes {
            may_have_been_queued: self.may_have_been_queued,
        }));
    }
}
