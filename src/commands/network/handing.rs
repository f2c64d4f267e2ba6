//! Hands one item to the output, a program or a folder. With a state, it does so once.

use std::cell::RefCell;
use std::collections::HashSet;

use ucri2_client::Arrival;
use ucri2_tooling::layout;
use ucri2_types::Mode;
use ucri2_types::flow::joining_ids;
use ucri2_types::transport::ReceivedItem;

use super::exec::Program;
use super::item::{digest_of_text, is_awaited, line_of, mark_of};
use super::output::Output;
use super::report::Reporter;
use super::setback::Setback;
use super::spool::Spool;
use crate::commands::shared::Failure;
use crate::commands::state::{self, Mark, State, Trouble};

pub struct Handing<'a> {
    state: Option<&'a State>,
    reporter: &'a Reporter<'a>,
    /// A program has finished these messages, but the state could not note that yet.
    unnoted: RefCell<HashSet<Mark>>,
    /// These messages are about to be noted as finished, in one transaction.
    due: RefCell<Vec<Mark>>,
}

impl<'a> Handing<'a> {
    pub fn new(state: Option<&'a State>, reporter: &'a Reporter<'a>) -> Self {
        Self {
            state,
            reporter,
            unnoted: RefCell::default(),
            due: RefCell::default(),
        }
    }

    /// Prints the item. Gives false, and prints nothing, if the message was finished before.
    pub fn print(&self, arrival: &Arrival, output: &mut Output) -> Result<bool, Failure> {
        // Only a state needs the digest, which takes time.
        let mark = self.state.map(|_| mark_of(arrival));
        if let Some(mark) = &mark
            && !self.admit(arrival, mark)?
        {
            return Ok(false);
        }
        // A `reply` at the other end of a pipe must learn the verdict before it reads the item.
        if let Some((state, mark)) = self.state.zip(mark.as_ref()) {
            state.note_verdict(mark)?;
        }
        output.keep(&layout::compact(arrival.text()), self.reporter.console)?;
        self.reporter.item(arrival);
        mark.map_or(Ok(()), |mark| self.finish(&mark))?;
        Ok(true)
    }

    /// Runs the program for the item. A state that fails holds back the commit, but not the
    /// program.
    pub async fn run(&self, arrival: &Arrival, program: &Program<'_>) -> Result<(), Setback> {
        let mark = mark_of(arrival);
        match self.admit(arrival, &mark) {
            Ok(false) => return Ok(()),
            // Another receiver has the folder now, and so runs the program for this item.
            Err(why) if matches!(why.trouble(), Trouble::HasReceiver) => return Err(why.into()),
            _ => {}
        }
        if !self.unnoted.borrow().contains(&mark) {
            self.report_once(arrival);
            let counted = self.state.and_then(|it| it.begin_attempt(&mark).ok());
            let attempt = counted.unwrap_or_default().max(arrival.attempt());
            let ended = program.run(arrival, &mark, attempt).await;
            ended.map_err(|setback| setback.in_attempt(attempt))?;
            self.unnoted.borrow_mut().insert(mark.clone());
        }
        let noted = self.finish_with_others(arrival, &mark).await;
        noted.map_err(|why| Setback::from(why).in_attempt(arrival.attempt()))?;
        self.unnoted.borrow_mut().remove(&mark);
        Ok(())
    }

    /// Notes the message as finished. Programs that end together share one wait for the disk.
    async fn finish_with_others(&self, arrival: &Arrival, mark: &Mark) -> Result<(), state::Error> {
        let Some(state) = self.state else {
            return Ok(());
        };
        // If the item is an answer, keeping its text may have failed before the program ran.
        self.admit(arrival, mark)?;
        self.due.borrow_mut().push(mark.clone());
        tokio::task::yield_now().await;
        let mut due = self.due.borrow_mut();
        if !due.contains(mark) {
            return Ok(());
        }
        // If this fails, the marks stay due, and each of the other programs' handlers tries again.
        state.finish_all(&due)?;
        due.clear();
        Ok(())
    }

    pub fn store(&self, arrival: &Arrival, spool: &mut Spool) -> Result<(), Setback> {
        let mark = mark_of(arrival);
        if self.admit(arrival, &mark)? {
            self.report_once(arrival);
            spool
                .prepare(&mark, &line_of(arrival))
                .map_err(Setback::Passing)?;
            self.publish(&mark, spool)
        } else {
            // An earlier attempt may have failed at this last step.
            self.give_name(&mark, spool)
        }
    }

    /// Gives the item's file its name. The state notes the message first, or a kill could lead to a
    /// second file.
    pub fn publish(&self, mark: &Mark, spool: &mut Spool) -> Result<(), Setback> {
        if self.state.is_some() {
            spool.secure(mark).map_err(Setback::Passing)?;
            self.finish(mark)?;
        }
        self.give_name(mark, spool)
    }

    fn give_name(&self, mark: &Mark, spool: &mut Spool) -> Result<(), Setback> {
        if spool.publish(mark).map_err(Setback::Passing)? {
            return Ok(());
        }
        self.state.map_or(Ok(()), |state| state.reopen(mark))?;
        let words = "its file was removed before it had its name";
        Err(Setback::Passing(words.into()))
    }

    /// Returns whether the message is still to be finished. If it is an unfinished answer or
    /// status, its text is also kept for `send --wait`.
    fn admit(&self, arrival: &Arrival, mark: &Mark) -> Result<bool, state::Error> {
        let Some(state) = self.state else {
            return Ok(true);
        };
        if state.is_finished(mark)? {
            return Ok(false);
        }
        if let Some(answer) = arrival.unverified_message().ok().filter(is_awaited) {
            state.keep_answer(mark, &joining_ids(&answer), arrival.text())?;
        }
        Ok(true)
    }

    /// Counts the messages that a program has finished, and that the state has failed to note.
    pub fn unnoted(&self) -> usize {
        self.unnoted.borrow().len()
    }

    /// Notes an only copy, which is printed with no verdict. `reply` will not accept it unless it was
    /// trusted before. If it is an answer, `send --wait` can still find it, and verifies it itself.
    pub fn note_as_unchecked(&self, text: &str) {
        let Some(state) = self.state else { return };
        let mark = Mark {
            digest: digest_of_text(text),
            is_trusted: false,
        };
        let message = ReceivedItem::inspect(text, Mode::Normal).decode().ok();
        // The item must be printed whatever becomes of these notes.
        _ = state.note_verdict(&mark);
        if let Some(answer) = message.filter(is_awaited) {
            _ = state.keep_answer(&mark, &joining_ids(&answer), text);
        }
    }

    fn finish(&self, mark: &Mark) -> Result<(), state::Error> {
        self.state.map_or(Ok(()), |state| state.finish(mark))
    }

    fn report_once(&self, arrival: &Arrival) {
        if arrival.attempt() == 1 {
            self.reporter.item(arrival);
        }
    }
}
