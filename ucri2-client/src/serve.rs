//! Runs the caller's handlers for everything that arrives.

use std::panic::AssertUnwindSafe;
use std::{fmt, pin::pin};

use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};
use ucri2_types::Message;

use crate::client::Client;
use crate::error::Error;
use crate::inbox::{Arrival, Mailbox, Order, Patience, Taken};

const USUAL_LIMIT: usize = 16;

/// What a handler gives back. `?` turns any error into this one.
pub type Handled = Result<(), Box<dyn std::error::Error + Send + Sync>>;

/// Made by [`Client::serve`]. It starts with [`until`](Self::until).
#[must_use = "nothing is received before `until` is awaited"]
pub struct Serving<M, D> {
    mailbox: Mailbox,
    on_message: M,
    on_doubtful: D,
    limit: usize,
    patience: Patience,
}

impl Client {
    /// Hands each readable and trusted message to `on_message`, and every other item to
    /// `on_doubtful`, with the reason. A doubtful item may be an emergency all the same, so put
    /// its [`text`](Arrival::text) where a person will see it.
    ///
    /// - Success finishes the item. An error or a panic brings it back, after pauses that grow
    ///   from half a second to a minute. [`Arrival::attempt`] counts the tries.
    /// - An item waits only for the earlier ones of its own exchange. Repeats are skipped.
    /// - Nothing is committed past an unfinished item, and nothing finished comes again while
    ///   this client lives.
    /// - Polling goes on while handlers run.
    ///
    /// The handlers run inside the future of [`Serving::until`], so they borrow what they need,
    /// without `move`. They must not block: use `tokio::task::spawn_blocking` for that.
    ///
    /// ```no_run
    /// # async fn keep_for_a_person(_: &str) -> std::io::Result<()> { Ok(()) }
    /// # async fn run(client: ucri2_client::Client, stop: impl Future) -> Result<(), ucri2_client::Error> {
    /// let serving = client.serve(
    ///     async |message, arrival| {
    ///         if let Some(answer) = message.accept(std::time::SystemTime::now().try_into()?) {
    ///             client.send(&answer, &arrival.envelope()?.source).await?;
    ///         }
    ///         Ok(())
    ///     },
    ///     async |_why, arrival| Ok(keep_for_a_person(arrival.text()).await?),
    /// );
    /// serving.until(stop).await
    /// # }
    /// ```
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
    /// How many handlers may run side by side. The default is 16, and the least is 1.
    pub fn limit(mut self, handlers: usize) -> Self {
        self.limit = handlers.max(1);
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
    /// Dropping this future cancels the handlers instead, and their items come again.
    ///
    /// # Errors
    ///
    /// If the server refuses the password or the OID, or if the last commit cannot be made.
    /// Outages are no error: [`Client::link`] shows those.
    pub async fn until(self, stop: impl Future) -> Result<(), Error> {
        let take = || self.mailbox.take(Order::ByExchange, self.patience);
        let (mut stop, mut taking) = (pin!(stop), pin!(take()));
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
        // An item that is on its way to this wait goes back unseen.
        taking.set(take());
        while running.next().await.is_some() {}
        outcome?;
        self.mailbox.settle(Patience::FewTries).await
    }

    async fn handle(
        &self,
        Taken {
            arrival, ticket, ..
        }: Taken,
    ) {
        let attempt = arrival.attempt();
        let handling = async {
            match arrival.message() {
                Ok(message) => (self.on_message)(message, arrival).await,
                Err(why) => (self.on_doubtful)(why, arrival).await,
            }
        };
        match AssertUnwindSafe(handling).catch_unwind().await {
            Ok(Ok(())) => ticket.finish(),
            Ok(Err(error)) => {
                tracing::warn!(attempt, %error, "a handler failed, so its item comes again")
            }
            Err(_) => tracing::warn!(attempt, "a handler panicked, so its item comes again"),
        }
    }
}

impl<M, D> fmt::Debug for Serving<M, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Serving")
            .field("limit", &self.limit)
            .finish_non_exhaustive()
    }
}
