//! What `receive` says on standard error about items and about the link.

use std::cell::Cell;

use ucri2_client::{Arrival, Client, Link};
use ucri2_types::flow::{DeliveryOutcome, joining_ids};
use ucri2_types::tooling::Judge;

use crate::commands::{Origin, Status};
use crate::console::Console;

/// Findings name an item by its count, which is its line in the output.
const ORIGIN: Origin<'_> = Origin {
    file: "received",
    element: None,
};

pub struct Reporter<'a> {
    pub console: &'a Console,
    count: Cell<usize>,
    status: Cell<Status>,
}

impl<'a> Reporter<'a> {
    pub fn new(console: &'a Console) -> Self {
        Self {
            console,
            count: 0.into(),
            status: Status::Fine.into(),
        }
    }

    pub fn status(&self) -> Status {
        self.status.get()
    }

    /// About the item that was reported last.
    pub fn remark(&self, text: &str) {
        self.console
            .remark(&format!("{}: {text}", ORIGIN.at(self.count.get())));
    }

    pub fn item(&self, arrival: &Arrival) {
        self.count.update(|count| count + 1);
        let judge = Judge {
            as_receiver: true,
            ..Judge::default()
        };
        let judgement = judge.item(
            arrival.unverified_item(),
            arrival.verdict(),
            self.count.get(),
        );
        self.status
            .set(self.status().max(ORIGIN.tell(&judgement, self.console)));
        if arrival.reuses_id() {
            self.remark("warning: this is a new message, but its messageId was used before");
        }
        let trusted = judgement.message().filter(|_| judgement.is_valid());
        if let Some(message) = trusted
            && let Some(outcome) = DeliveryOutcome::reported_by(message)
            && outcome != DeliveryOutcome::Delivered
        {
            let id = joining_ids(message).concat();
            self.remark(&format!("warning: your message {id} {}", in_words(outcome)));
        }
    }
}

pub fn in_words(outcome: DeliveryOutcome) -> &'static str {
    match outcome {
        DeliveryOutcome::Delivered => "was delivered (200)",
        DeliveryOutcome::TimedOut => "was not delivered in time (504), though it may still arrive",
        _ => "was not delivered: the other server refused it (502)",
    }
}

/// Runs `work`, and meanwhile says when the link changes. A short outage in a run that would end
/// with it anyway is not told.
pub async fn with_link<T>(
    client: &Client,
    tells_outages: bool,
    console: &Console,
    work: impl Future<Output = T>,
) -> T {
    let (mut link, mut was_troubled, mut work) = (client.link(), false, std::pin::pin!(work));
    loop {
        tokio::select! {
            biased;
            Ok(()) = link.changed() => {}
            outcome = &mut work => return outcome,
        }
        let trouble = match &*link.borrow_and_update() {
            Link::Down { .. } if !tells_outages => continue,
            Link::Down { error, .. } => Some(format!("the link is down: {error}")),
            Link::Stalled { error, .. } => Some(format!("the link is stalled: {error}")),
            _ => None,
        };
        match (&trouble, was_troubled) {
            (Some(trouble), _) => console.remark(&format!("ucri2: {trouble}")),
            (None, true) => console.remark("ucri2: the link is up again"),
            (None, false) => {}
        }
        was_troubled = trouble.is_some();
    }
}
