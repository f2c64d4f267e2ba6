//! Which item answers a request.
//!
//! An answer names an incident, and not the request that it answers. So it counts only if it is
//! known to have come after the request: by what was seen before, never by a date. Coming after
//! the request's delivery status is not enough, since the answer to a later request does too.
//!
//! Items come from two places: the queue, and the memory of another program that takes them from
//! the front of that queue. What that program has taken is therefore older than what still waits,
//! in whichever order we learn of the two.

use crate::inbox::machine::content::{Bearing, Content, Print, Time};
use crate::inbox::machine::item::Item;
use crate::inbox::machine::recent::Recent;

/// This bounds the items that are kept for one request. Only a deliberate flood reaches it.
const MOST_CLUES: usize = 1_000;

pub struct Question<T: Content> {
    /// This is a fingerprint of the request's id, destination and payload, so a resend has the same.
    pub print: Print,
    /// These are hashes of the request's `messageId`, and of the ids that answers refer to.
    pub topics: Vec<u64>,
    pub details: T::Question,
}

#[derive(Clone, Copy, PartialEq)]
enum Age {
    /// The program that receives beside us took this answer so long ago that it has no text left.
    Forgotten,
    /// The item came before the request, or cannot be shown to have come after it.
    Old,
    /// The item is a status that may be about an earlier try.
    Unsure,
    New,
}

/// Whether an item has been compared with the `Memory` of the program that receives beside us.
#[derive(Clone, Copy, PartialEq)]
enum Check {
    /// Only a poll has shown the item, so the `Memory` may hold older ones that we have yet to see.
    Due,
    /// `ask` has been told to read the `Memory`.
    UnderWay,
    /// Whatever the `Memory` gives from now on is newer than this item.
    Done,
}

/// An answer or a delivery status that concerns the request.
struct Clue<T> {
    item: Item<T>,
    bearing: Bearing,
    age: Age,
    check: Check,
}

impl<T> Clue<T> {
    fn is_answer(&self) -> bool {
        self.bearing == Bearing::Answer
    }

    fn is_new_answer(&self) -> bool {
        self.is_answer() && self.age == Age::New
    }

    fn topic(&self) -> Option<u64> {
        self.item.facts.reference.map(|it| it.topic)
    }

    fn is_same_message_as(&self, item: &Item<T>) -> bool {
        self.item.facts.print == item.facts.print
    }
}

/// What is known about one request.
pub(super) struct Evidence<T: Content> {
    pub question: Question<T>,
    /// The clues stand in the order in which they reached the queue.
    clues: Vec<Clue<T>>,
    /// The request may have reached the server.
    pub has_left: bool,
    /// The whole queue has been seen, so no old answer can come to light any more.
    is_sighted: bool,
    /// The whole queue has been seen in this try, so no status of an earlier try can appear either.
    has_looked: bool,
}

impl<T: Content> Evidence<T> {
    pub fn new(question: Question<T>) -> Self {
        Self {
            question,
            clues: Vec::new(),
            has_left: false,
            is_sighted: false,
            has_looked: false,
        }
    }

    pub fn begin_try(&mut self) {
        self.has_looked = false;
    }

    pub fn note_whole_queue(&mut self) {
        self.is_sighted = true;
        self.has_looked = true;
    }

    pub fn is_sighted(&self) -> bool {
        self.is_sighted
    }

    /// Takes an item that a poll has shown. `heard` are the answers that polls have shown before.
    pub fn note_listed(&mut self, item: &Item<T>, heard: &Recent<Print>) {
        let clue = self.clue_in(item, heard);
        self.clues.extend(clue);
    }

    /// Takes an item from the `Memory`. Returns whether it is an answer that we
    /// did not know of.
    pub fn note_taken(&mut self, item: &Item<T>, heard: &Recent<Print>) -> bool {
        let is_unchecked =
            |it: &Clue<T>| it.item.identity == item.identity && it.check != Check::Done;
        let unknown = self.clue_in(item, heard);
        let is_news = unknown.as_ref().is_some_and(Clue::is_answer);
        let listed = self.clues.iter().position(is_unchecked);
        if let Some(mut clue) = unknown.or_else(|| Some(self.clues.remove(listed?))) {
            clue.check = Check::Done;
            self.clues.push(clue);
            self.clues.sort_by_key(|it| it.check != Check::Done);
        }
        is_news
    }

    /// Gives nothing for an item that is already a clue, or that does not concern the request.
    fn clue_in(&self, item: &Item<T>, heard: &Recent<Print>) -> Option<Clue<T>> {
        let topic = item.facts.reference?.topic;
        let is_known = |it: &Clue<T>| it.item.identity == item.identity;
        if !self.question.topics.contains(&topic)
            || self.clues.len() == MOST_CLUES
            || self.clues.iter().any(is_known)
        {
            return None;
        }
        let print = item.facts.print?;
        let bearing = item.value.bearing_on(&self.question.details)?;
        let original = self.clues.iter().find(|it| it.is_same_message_as(item));
        let age = match original {
            Some(original) => original.age,
            // If the request has yet to leave, `outdate_statuses` will make this status old.
            None if bearing != Bearing::Answer && self.has_looked => Age::New,
            None if bearing != Bearing::Answer => Age::Unsure,
            // An answer that was heard after the request was made would be a clue already.
            None if heard.has(print) => Age::Old,
            None if self.has_left && self.is_sighted => Age::New,
            None => Age::Old,
        };
        Some(Clue {
            item: item.clone(),
            bearing,
            age,
            check: Check::Due,
        })
    }

    /// Whether a poll has shown an answer that must be compared with the `Memory` before it counts.
    pub fn needs_recall(&self) -> bool {
        (self.clues.iter()).any(|it| it.is_answer() && it.check == Check::Due)
    }

    /// Returns the answers that only polls have shown, about which the `Memory` must be asked.
    pub fn begin_recall(&mut self) -> Vec<T> {
        let mut answers = Vec::new();
        for clue in self.clues.iter_mut().filter(|it| it.check != Check::Done) {
            clue.check = Check::UnderWay;
            answers.extend(clue.is_answer().then(|| clue.item.value.clone()));
        }
        answers
    }

    /// `forgotten` are the answers whose text the `Memory` had once, and has no longer.
    pub fn end_recall(&mut self, forgotten: &[T]) {
        let forgotten = Vec::from_iter(forgotten.iter().map(|it| it.facts().print));
        for clue in &mut self.clues {
            if forgotten.contains(&clue.item.facts.print) {
                clue.age = Age::Forgotten;
                clue.check = Check::Done;
            } else if clue.check == Check::UnderWay {
                clue.check = Check::Done;
            }
        }
        self.clues.sort_by_key(|it| it.age != Age::Forgotten);
    }

    /// Takes the answers that had come when the request was first sent. All others are new.
    pub fn date_back(&mut self, earlier: &[Item<T>], heard: &Recent<Print>) {
        for item in earlier {
            self.note_taken(item, heard);
        }
        let place = |clue: &Clue<T>| earlier.iter().position(|it| clue.is_same_message_as(it));
        for clue in &mut self.clues {
            if clue.is_answer() && clue.age != Age::Forgotten {
                clue.age = place(clue).map_or(Age::New, |_| Age::Old);
            }
        }
        (self.clues).sort_by_key(|it| (it.age != Age::Forgotten, place(it).unwrap_or(usize::MAX)));
    }

    /// The statuses of earlier tries say nothing about the try that is about to leave.
    pub fn outdate_statuses(&mut self) {
        for clue in self.clues.iter_mut().filter(|it| !it.is_answer()) {
            clue.age = Age::Old;
        }
    }

    pub fn items(&self) -> impl Iterator<Item = &Item<T>> {
        self.clues.iter().map(|clue| &clue.item)
    }

    pub fn items_mut(&mut self) -> impl Iterator<Item = &mut Item<T>> {
        self.clues.iter_mut().map(|clue| &mut clue.item)
    }

    /// Gives the trusted clues without repeats, which would make an overruled decision the newest.
    fn trusted(&self, now: Time) -> Vec<&Clue<T>> {
        let mut trusted = Vec::<&Clue<T>>::new();
        for clue in &self.clues {
            let is_repeat = trusted.iter().any(|it| it.is_same_message_as(&clue.item));
            if clue.item.is_trusted_for_good(now) && !is_repeat {
                trusted.push(clue);
            }
        }
        trusted
    }

    pub fn was_delivered(&self, now: Time) -> bool {
        (self.trusted(now).iter()).any(|it| it.bearing == Bearing::Delivered)
    }

    /// Once one try was delivered, the failure of another says nothing about the request.
    fn statuses(&self, now: Time) -> Vec<&Clue<T>> {
        let mut statuses = self.trusted(now);
        let was_delivered = self.was_delivered(now);
        statuses.retain(|it| match it.bearing {
            Bearing::Answer => false,
            Bearing::Delivered => true,
            Bearing::TimedOut | Bearing::Refused => !was_delivered && it.age != Age::Old,
        });
        statuses
    }

    /// Gives the newest decision on whichever incident or resource was decided first.
    pub fn answer(&self, now: Time) -> Option<&T> {
        let mut answers = self.trusted(now);
        answers.retain(|it| it.is_new_answer());
        let first = answers.first()?;
        let newest = answers.iter().rfind(|it| it.topic() == first.topic())?;
        Some(&newest.item.value)
    }

    /// Whether a new answer still waits for its verdict, and so may yet overrule the others.
    pub fn has_pending_answer(&self, now: Time) -> bool {
        (self.clues.iter()).any(|it| it.is_new_answer() && it.item.is_pending(now))
    }

    pub fn refusal(&self, now: Time) -> Option<&T> {
        let is_refusal = |it: &&Clue<T>| it.bearing == Bearing::Refused && it.age == Age::New;
        let refusal = self.statuses(now).into_iter().find(is_refusal)?;
        Some(&refusal.item.value)
    }

    pub fn latest_status(&self, now: Time) -> Option<&T> {
        self.statuses(now).pop().map(|status| &status.item.value)
    }

    /// Gives the answers from before the request, also untrusted ones, whose verdict may change.
    pub fn earlier_answers(&self) -> impl Iterator<Item = &T> {
        let earlier = (self.clues.iter()).filter(|it| it.is_answer() && it.age != Age::New);
        earlier.map(|it| &it.item.value)
    }

    /// Gives the newest trusted answer, whether it came before the request or after it.
    pub fn latest_answer(&self, now: Time) -> Option<&T> {
        let answer = self.trusted(now).into_iter().rfind(|it| it.is_answer())?;
        Some(&answer.item.value)
    }

    /// Gives the newest answer that is not trusted, and of which there is no trusted copy.
    pub fn untrusted_answer(&self, now: Time) -> Option<&T> {
        self.untrusted_answer_among(&self.clues, now)
    }

    /// Like [`untrusted_answer`](Self::untrusted_answer), but only one behind every trusted answer.
    pub fn untrusted_answer_at_the_end(&self, now: Time) -> Option<&T> {
        let newest = self.trusted(now).into_iter().rfind(|it| it.is_answer())?;
        let is_newest = |it: &Clue<T>| it.item.identity == newest.item.identity;
        self.untrusted_answer_among(&self.clues[self.clues.iter().position(is_newest)?..], now)
    }

    fn untrusted_answer_among<'a>(&self, clues: &'a [Clue<T>], now: Time) -> Option<&'a T> {
        let trusted = self.trusted(now);
        let is_untrusted = |clue: &&Clue<T>| {
            !clue.item.is_trusted() && !trusted.iter().any(|it| it.is_same_message_as(&clue.item))
        };
        let mut answers = clues.iter().filter(|it| it.is_answer());
        Some(&answers.rfind(is_untrusted)?.item.value)
    }
}
