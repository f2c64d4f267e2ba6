//! `ucri2 receive`.

use std::cell::RefCell;
use std::num::NonZeroUsize;

use tokio::sync::Notify;
use ucri2_client::{Arrival, Client, Handled};
use ucri2_types::tooling::layout;

use super::output::Output;
use super::report::{Reporter, with_link};
use super::signals::Signals;
use super::spool::Spool;
use super::{as_participant, exec};
use crate::arguments::network::Receiving;
use crate::commands::{Done, Failure, cannot};
use crate::console::Console;

/// Why an item was not finished.
pub enum Setback {
    /// It comes again.
    Passing(String),
    /// Trying again cannot help, so the command ends.
    Final(String),
}

pub async fn run(options: &Receiving, console: &Console) -> Done {
    let (client, reporter) = (
        &as_participant(&options.connection)?,
        &Reporter::new(console),
    );
    let work = async {
        if let [program, arguments @ ..] = &options.exec[..] {
            let handler = async |it: &Arrival| exec::run(program, arguments, it).await;
            serve(client, options, options.jobs, reporter, handler).await
        } else if let Some(folder) = &options.into {
            let spool =
                RefCell::new(Spool::open(folder).map_err(|why| cannot("use", folder, why))?);
            let setback = if options.follow {
                Setback::Passing
            } else {
                Setback::Final
            };
            let handler = async |it: &Arrival| {
                let stored = spool.borrow_mut().store(it);
                stored
                    .map_err(|why| setback(format!("cannot write to {}: {why}", folder.display())))
            };
            serve(client, options, Some(NonZeroUsize::MIN), reporter, handler).await
        } else if options.commit {
            print_and_commit(client, options.follow, reporter).await
        } else {
            for arrival in client.inbox().peek().await? {
                console.json(&layout::compact(arrival.text()))?;
                reporter.item(&arrival);
            }
            Ok(())
        }
    };
    with_link(client, options.follow, console, work).await?;
    Ok(reporter.status())
}

async fn print_and_commit(
    client: &Client,
    follows: bool,
    reporter: &Reporter<'_>,
) -> Result<(), Failure> {
    let (mut inbox, mut output, mut signals) = (client.inbox(), Output::new()?, Signals::new()?);
    if !output.is_file() {
        reporter.console.remark(
            "ucri2: warning: the output is no regular file, so an item is committed before anyone \
             has dealt with it, and is lost if its reader fails: use --exec or --into instead",
        );
    }
    loop {
        let next = async {
            match follows {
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
        output.keep(&layout::compact(delivery.text()), reporter.console)?;
        reporter.item(&delivery);
        if delivery.is_repeat() {
            reporter.remark("note: this repeats an earlier message");
        }
        delivery.finish().await?;
    }
}

async fn serve(
    client: &Client,
    options: &Receiving,
    limit: Option<NonZeroUsize>,
    reporter: &Reporter<'_>,
    handler: impl AsyncFn(&Arrival) -> Result<(), Setback>,
) -> Result<(), Failure> {
    let (stop, failure, mut signals) = (Notify::new(), RefCell::new(None), Signals::new()?);
    let handle = async |arrival: Arrival| -> Handled {
        if arrival.attempt() == 1 {
            reporter.item(&arrival);
        }
        let why = match handler(&arrival).await {
            Ok(()) => return Ok(()),
            Err(Setback::Passing(why)) => {
                let envelope = arrival.unverified_item().envelope();
                let name = envelope.map_or("an unreadable item".into(), |it| {
                    format!("message {}", it.message_id)
                });
                let attempt = arrival.attempt();
                reporter.console.remark(&format!(
                    "ucri2: {name} will come again, since attempt {attempt} failed: {why}"
                ));
                why
            }
            Err(Setback::Final(why)) => {
                stop.notify_one();
                failure.borrow_mut().insert(why).clone()
            }
        };
        Err(why.into())
    };
    let mut serving = client.serve(|_, arrival| handle(arrival), |_, arrival| handle(arrival));
    if let Some(limit) = limit {
        serving = serving.limit(limit.get());
    }
    if !options.follow {
        serving = serving.drain();
    }
    let second_signal = async {
        signals.next().await;
        stop.notify_one();
        signals.next().await;
    };
    tokio::select! {
        ended = serving.until(stop.notified()) => ended?,
        () = second_signal => {
            let words = "stopped at once, so the unfinished items will come again";
            failure.replace(Some(words.into()));
        }
    }
    failure
        .take()
        .map_or(Ok(()), |why| Err(Failure::Other(why)))
}
