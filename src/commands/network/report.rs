//! What `receive` says on standard error about items.

use std::cell::Cell;

use ucri2_client::Arrival;
use ucri2_tooling::Judge;
use ucri2_tooling::words::{REUSED_ID, status_in_words};
use ucri2_types::flow::{DeliveryOutcome, joining_ids};

use crate::commands::findings::Origin;
use crate::commands::shared::Status;
use crate::console::Console;

/// Remarks name an item by its count, which is its line in the output.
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

    /// Makes a remark on the item that was reported last.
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
            self.remark(&format!("warning: {REUSED_ID}"));
        }
        if arrival.is_late() {
            self.remark(
                "warning: this came after its timeout, by our clock, so its sender may have \
                 given up and telephoned",
            );
        }
        let trusted = judgement.message().filter(|_| judgement.is_valid());
        if let Some(message) = trusted
            && let Some(outcome) = DeliveryOutcome::reported_by(message)
            && outcome != DeliveryOutcome::Delivered
        {
            let id = joining_ids(message).concat();
            self.remark(&format!(
                "warning: your message {id} {}",
                status_in_words(outcome)
            ));
        }
    }
}
