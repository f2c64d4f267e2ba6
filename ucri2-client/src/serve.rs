//! Runs the caller's handlers for everything that arrives.

use std::future::pending;
use std::panic::AssertUnwindSafe;
use std::{fmt, pin::pin, time::Duration};

use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};
use tokio::time::{sleep, timeout};
use ucri2_types::Message;

use crate::backoff::LONGEST_TIME;
use crate::client::Client;
use crate::error::{Error, ErrorKind, NO_ANSWER_IN_TIME};
use crate::inbox::{Arrival, LONGEST_LOOK, Mailbox, Order, Patience, Taken};

const USUAL_LIMIT: usize = 16;

/// What a handler gives back. `?` turns any error into this one.
pub type Handled = Result<(), Box<dyn std::error::Error + Send + Sync>>;

/// The handlers and their limits. [`Client::serve`] makes this, and it starts with [`until`](Self::until).
#[must_use = "nothing is received before `until` is awaited"]
pub struct Serving<M, D> {
    mailbox: Mailbox,
    on_message: M,
    on_doubtful: D,
    limit: usize,
    patience: Patience,
    handler_timeout: Option<Duration>,
    stop_timeout: Option<Duration>,
    attempts: Option<u32>,
}

impl Client {
    /// Hands each readable and trusted message to `on_message`, and every other item to
    /// `on_doubtful`, with the reason. A doubtful item may be an emergency all the same, so put
    /// its [`text`](Arrival::text) where a person will see it.
    ///
    /// - Success finishes the item. An error or a panic brings it back, after pauses that grow
    ///   from half a second to a minute. [`Arrival::attempt`] counts the tries.
    /// - An item waits only for the earlier ones of its own exchange. Repeats are skipped.
    ///   A different message under a used id is [handed over](Arrival::reuses_id).
    /// - Nothing is committed past an unfinished item, and nothing finished comes again while
    ///   this client lives.
    /// - Polling goes on while handlers run, so you stay online, and a new message is seen within
    ///   a second.
    ///
    /// The handlers run inside the future of [`Serving::until`], so they borrow what they need,
    /// without `move`. They must not block: use `tokio::task::spawn_blocking` for that.
    ///
    /// The [crate's front page](crate) shows a whole program.
    pub fn serve<M, MF, D, DF>(&self, on_message: M, on_doubtful: D) -> Serving<M, D>
    where
        // With `AsyncFn`, the compiler cannot tell that serving may be spawned.
        M: Fn(Message, Arrival) -> MF,
        MF: Future<Output = Handled>,
        D: Fn(Error, Arrival) -> DF,
        DF: Future<Output = Handled>,
    {
        Serving {
            mailbox: self.mailbox.clone(),
            on_message,
            on_doubtful,
            limit: USUAL_LIMIT,
            patience: Patience::Endless,
            handler_timeout: None,
            stop_timeout: None,
            attempts: None,
        }
    }
}

impl<M, MF, D, DF> Serving<M, D>
where
    M: Fn(Message, Arrival) -> MF,
    MF: Future<Output = Handled>,
    D: Fn(Error, Arrival) -> DF,
    DF: Future<Output = Handled>,
{
    /// Sets how many handlers may run side by side. The default is 16, and the least is 1.
    pub fn limit(mut self, handlers: usize) -> Self {
        self.limit = handlers.max(1);
        self
    }

    /// Cancels a handler that runs for longer, which counts as a failed attempt. Without it, as
    /// many hung handlers as the [`limit`](Self::limit) stop all receiving.
    ///
    /// A handler is cancelled at an `await`. What it has spawned goes on.
    pub fn handler_timeout(mut self, timeout: Duration) -> Self {
        self.handler_timeout = Some(timeout.min(LONGEST_TIME));
        self
    }

    /// Cancels the handlers that still run this long after the stop. Their items come again. The
    /// last commit and the last look at the queue then get five seconds each.
    pub fn stop_timeout(mut self, timeout: Duration) -> Self {
        self.stop_timeout = Some(timeout.min(LONGEST_TIME));
        self
    }

    /// Gives a message to the second handler once the first has failed so many times, and at least
    /// once, with an error of the kind [`ErrorKind::Unhandled`]. Without it, one message that always
    /// fails holds back every commit.
    pub fn park_after(mut self, attempts: u32) -> Self {
        self.attempts = Some(attempts.max(1));
        self
    }

    /// Also ends once the server's queue is empty, and fails rather than wait through an outage.
    pub fn drain(mut self) -> Self {
        self.patience = Patience::FewTries;
        self
    }

    /// Runs until `stop` is ready, such as `tokio::signal::ctrl_c()`. Then it lets the running
    /// handlers end, and commits what is finished.
    ///
    /// Dropping this future cancels the handlers instead, and their items come again. Then ask
    /// for [`Inbox::only_copies`](crate::Inbox::only_copies) yourself.
    ///
    /// # Errors
    ///
    /// If the server refuses the password or the OID, if the last commit cannot be made, or if
    /// unfinished items are left that the server may no longer have. **Keep
    /// [`Error::only_copies`] of every error.** Outages are no error: [`Client::link`] shows those.
    pub async fn until(self, stop: impl Future) -> Result<(), Error> {
        let outcome = match self.run_handlers(stop).await {
            Ok(()) => self.commit_the_rest().await,
            failure => failure,
        };
        let only_copies = self.mailbox.only_copies().await;
        if only_copies.is_empty() {
            return outcome;
        }
        let words = match only_copies.len() {
            1 => "stopped with an unfinished item that the server may no longer have".to_owned(),
            count => {
                format!("stopped with {count} unfinished items that the server may no longer have")
            }
        };
        let error = match outcome {
            Ok(()) => Error::new(ErrorKind::OnlyCopies, words),
            Err(error) => error.about(&words),
        };
        Err(error.with_only_copies(only_copies))
    }

    async fn run_handlers(&self, stop: impl Future) -> Result<(), Error> {
        let take = || self.mailbox.take(Order::ByExchange, self.patience);
        let mut stop = pin!(stop);
        let mut taking = pin!(take());
        let mut attending = pin!(self.mailbox.attend());
        let mut running = FuturesUnordered::new();
        let outcome = loop {
            tokio::select! {
                biased;
                _ = &mut stop => break Ok(()),
                Some(()) = running.next() => {}
                refusal = &mut attending => break refusal,
                taken = &mut taking, if running.len() < self.limit => match taken {
                    Ok(Some(taken)) => {
                        running.push(self.handle(taken));
                        taking.set(take());
                    }
                    end => break end.map(drop),
                },
            }
        };
        // Replacing the wait drops it, so an item that was just handed to it goes back without
        // counting as an attempt.
        taking.set(take());
        tokio::select! {
            biased;
            () = async { while running.next().await.is_some() {} } => {}
            () = end_of(self.stop_timeout) => {
                tracing::warn!("handlers were cancelled by the stop, so their items come again");
            }
        }
        outcome
    }

    async fn commit_the_rest(&self) -> Result<(), Error> {
        let settling = self.mailbox.settle(Patience::FewTries);
        if self.stop_timeout.is_none() {
            return settling.await;
        }
        let silence = Error::new(ErrorKind::Interrupted, NO_ANSWER_IN_TIME);
        let settled = timeout(LONGEST_LOOK, settling).await;
        settled.unwrap_or_else(|_| Err(silence.about("cannot commit")))
    }

    async fn handle(&self, taken: Taken) {
        let Taken {
            arrival, ticket, ..
        } = taken;
        let attempt = arrival.attempt();
        let handling = async {
            match self.message_to_handle(&arrival) {
                Ok(message) => (self.on_message)(message, arrival).await,
                Err(why) => (self.on_doubtful)(why, arrival).await,
            }
        };
        tokio::select! {
            biased;
            handled = AssertUnwindSafe(handling).catch_unwind() => match handled {
                Ok(Ok(())) => ticket.finish(),
                Ok(Err(error)) => {
                    tracing::warn!(attempt, %error, "a handler failed, so its item comes again");
                }
                Err(_) => tracing::warn!(attempt, "a handler panicked, so its item comes again"),
            },
            () = end_of(self.handler_timeout) => {
                tracing::warn!(attempt, "a handler took too long, so its item comes again");
            }
        }
    }

    fn message_to_handle(&self, arrival: &Arrival) -> Result<Message, Error> {
        let message = arrival.message()?;
        match self.attempts {
            Some(attempts) if arrival.attempt() > attempts => {
                let words = format!("its handler has failed in attempt {attempts}, the last");
                Err(Error::new(ErrorKind::Unhandled, words))
            }
            _ => Ok(message),
        }
    }
}

async fn end_of(limit: Option<Duration>) {
    match limit {
        Some(limit) => sleep(limit).await,
        None => pending().await,
    }
}

impl<M, D> fmt::Debug for Serving<M, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Serving")
            .field("limit", &self.limit)
            .finish_non_exhaustive()
    }
}
