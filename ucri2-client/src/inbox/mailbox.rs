//! The callers' side of the task that receives. Every future here may be dropped.

use std::sync::Arc;

use tokio::sync::{Mutex, mpsc, oneshot, watch};

use super::arrival::Arrival;
use super::callers::{Call, Patience, Shown};
use super::link::Link;
use super::machine::{Ending, Order};
use super::poll::Poller;
use super::task::Task;
use crate::error::{Error, ErrorKind};

pub(super) enum Command {
    Call(Call),
    Ended { ticket: u64, ending: Ending },
}

/// The task ends when the last of these is dropped.
#[derive(Clone)]
pub(crate) struct Mailbox {
    commands: mpsc::UnboundedSender<Command>,
    /// Locked for as long as the task runs.
    task: Arc<Mutex<Task>>,
    link: watch::Sender<Link>,
}

pub(crate) struct Taken {
    pub arrival: Arrival,
    pub is_repeat: bool,
    pub ticket: Ticket,
}

/// Gives its item back when it is dropped.
pub(crate) struct Ticket {
    pub(super) number: u64,
    pub(super) ending: Ending,
    pub(super) commands: mpsc::UnboundedSender<Command>,
}

impl Ticket {
    pub fn finish(mut self) {
        self.ending = Ending::Finished;
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let (ticket, ending) = (self.number, self.ending);
        _ = self.commands.send(Command::Ended { ticket, ending });
    }
}

impl Mailbox {
    pub fn new(poller: Arc<Poller>) -> Self {
        let (commands, incoming) = mpsc::unbounded_channel();
        let link = watch::Sender::new(Link::Unknown);
        let task = Task::new(poller, incoming, commands.downgrade(), link.clone());
        let task = Arc::new(Mutex::new(task));
        Self {
            commands,
            task,
            link,
        }
    }

    pub fn link(&self) -> watch::Receiver<Link> {
        self.link.subscribe()
    }

    fn call(&self, call: Call) {
        _ = self.commands.send(Command::Call(call));
        // At the first call, and again if the runtime that it ran on is gone.
        if let Ok(mut task) = self.task.clone().try_lock_owned() {
            tokio::spawn(async move { task.run().await });
        }
    }

    async fn ask<T>(
        &self,
        call: impl FnOnce(oneshot::Sender<Result<T, Error>>) -> Call,
    ) -> Result<T, Error> {
        let (reply, answer) = oneshot::channel();
        self.call(call(reply));
        let stopped = |_| Error::new(ErrorKind::Interrupted, "the task that receives was stopped");
        answer.await.map_err(stopped)?
    }

    /// The next item. It is `None` only with [`Patience::FewTries`], once the queue is empty.
    pub async fn take(&self, order: Order, patience: Patience) -> Result<Option<Taken>, Error> {
        let mut taken = self
            .ask(|reply| Call::Take {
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
        self.ask(Call::Peek).await
    }

    /// Waits until what is finished is committed, as far as it may be.
    pub async fn settle(&self, patience: Patience) -> Result<(), Error> {
        self.ask(|reply| Call::Settle { patience, reply }).await
    }

    /// Keeps the polls going, and ends only with an error that waiting cannot mend.
    pub async fn attend(&self) -> Result<(), Error> {
        self.ask(Call::Attend).await
    }

    /// Keeps the polls going, and shows what each of them finds.
    pub fn watch(&self) -> mpsc::UnboundedReceiver<Shown> {
        let (sender, receiver) = mpsc::unbounded_channel();
        self.call(Call::Watch(sender));
        receiver
    }
}
