//! `ucri2 receive`.

use std::io;

use ucri2_client::{Arrival, Client, Delivery, Link};
use ucri2_types::tooling::{Judge, layout};

use crate::commands::{Done, Failure, Origin, Status};
use crate::console::Console;

/// Findings name the line of the output.
const SOURCE: &str = "received";

pub async fn peek(client: &Client, console: &Console) -> Done {
    let mut printer = Printer::new(console);
    for arrival in client.inbox().peek().await? {
        printer.print(&arrival)?;
    }
    Ok(printer.status)
}

pub async fn drain(client: &Client, console: &Console) -> Done {
    let (mut inbox, mut printer) = (client.inbox(), Printer::new(console));
    while let Some(delivery) = inbox.try_next().await? {
        printer.keep(delivery).await?;
    }
    Ok(printer.status)
}

pub async fn follow(client: &Client, console: &Console) -> Done {
    let (mut inbox, mut printer) = (client.inbox(), Printer::new(console));
    let (mut link, mut was_down) = (client.link(), false);
    loop {
        tokio::select! {
            biased;
            Ok(()) = link.changed() => match &*link.borrow_and_update() {
                Link::Down { error, .. } => {
                    was_down = true;
                    console.remark(&format!("ucri2: the link is down: {error}"));
                }
                _ if std::mem::take(&mut was_down) => console.remark("ucri2: the link is up again"),
                _ => {}
            },
            delivery = inbox.next() => printer.keep(delivery?).await?,
        }
    }
}

struct Printer<'a> {
    console: &'a Console,
    line: usize,
    status: Status,
}

impl<'a> Printer<'a> {
    fn new(console: &'a Console) -> Self {
        Self {
            console,
            line: 0,
            status: Status::Fine,
        }
    }

    fn print(&mut self, arrival: &Arrival) -> io::Result<()> {
        self.line += 1;
        self.console.json(&layout::compact(arrival.text()))?;
        let judge = Judge {
            as_receiver: true,
            ..Judge::default()
        };
        let judgement = judge.item(arrival.unverified_item(), arrival.verdict(), self.line);
        let origin = Origin {
            file: SOURCE,
            element: None,
        };
        self.status = self.status.max(origin.tell(&judgement, self.console));
        Ok(())
    }

    async fn keep(&mut self, delivery: Delivery<'_>) -> Result<(), Failure> {
        self.print(&delivery)?;
        if delivery.is_repeat() {
            self.console.remark(&format!(
                "{SOURCE}:{}: note: this repeats an earlier message",
                self.line
            ));
        }
        self.console.persist()?;
        Ok(delivery.finish().await?)
    }
}
