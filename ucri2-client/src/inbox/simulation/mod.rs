//! Inquiries and lookups on real items, in seeded runs with no I/O: with changed decisions,
//! repeats, skewed clocks, silent polls, a failing registry, and another program that takes items.

mod centres;
mod network;

use std::collections::BTreeMap;
use std::time::Duration;

use fastrand::Rng;

use super::arrival::Arrival;
use super::machine::{Cue, Demand, End, Ending, Event, Machine, Order, Sight, Sizes, Step, Time};
use centres::{Centres, STRANGER, read_again};
use network::Network;

const RUNS: u64 = 1_000;
const MOST_STEPS: u32 = 20_000;
/// An answer may wait this long: for a silent poll, its replacement, and a lookup.
const LONGEST_DELAY: Duration = Duration::from_secs(6);

/// Who takes items from the queue.
#[derive(Clone, Copy, PartialEq)]
enum Receiver {
    Nobody,
    ThisClient,
    /// Another program notes each item in a memory before it commits it.
    AnotherProgram,
}

struct Asking {
    request: u128,
    since: Time,
    deadline: Time,
    /// The queue was seen to its end before the request first left.
    was_sighted: bool,
    /// These answers had come at the first try. The memory keeps them for the next.
    earlier: Option<Vec<Arrival>>,
    relayed: usize,
}

struct Run {
    rng: Rng,
    now: Time,
    machine: Machine<Arrival>,
    centres: Centres,
    network: Network,
    receiver: Receiver,
    next_taking: Time,
    asking: Option<Asking>,
    /// The last request may be tried again.
    last: Option<Asking>,
    next_asking: Time,
    asked: u64,
    outcomes: Vec<&'static str>,
}

fn new_machine() -> Machine<Arrival> {
    Machine::new(Sizes {
        usual: 3,
        largest: 1_000,
    })
}

impl Run {
    fn new(seed: u64) -> Self {
        // The machine's pauses are jittered.
        fastrand::seed(seed);
        let mut rng = Rng::with_seed(seed);
        let receivers = [
            Receiver::Nobody,
            Receiver::ThisClient,
            Receiver::AnotherProgram,
        ];
        Self {
            now: Time::ZERO,
            machine: new_machine(),
            centres: Centres::new(rng.fork()),
            network: Network::new(rng.fork()),
            receiver: receivers[rng.usize(..3)],
            next_taking: Time::ZERO,
            asking: None,
            last: None,
            next_asking: Duration::from_millis(rng.u64(..3_000)),
            asked: 0,
            outcomes: Vec::new(),
            rng,
        }
    }

    fn play(mut self) -> Vec<&'static str> {
        for _ in 0..MOST_STEPS {
            if self.outcomes.len() == 3 {
                return self.outcomes;
            }
            self.centres.deliver(self.now);
            self.receive();
            for event in self.network.answers(&mut self.centres, self.now) {
                self.machine.take(event, self.now);
            }
            self.receive();
            self.ask();
            while let Some((_, cue)) = self.machine.cues(self.now).pop() {
                self.follow(cue);
            }
            let serves = self.receiver == Receiver::ThisClient;
            let demand = Demand {
                taker: serves.then_some(Order::ByExchange),
                listens: serves,
                keeps_lost: serves,
                ..Demand::default()
            };
            let wake = self.network.follow(&mut self.machine, demand, self.now);
            let times = [
                wake,
                self.network.next_answer(),
                self.centres.next_delivery(),
                self.asking.is_none().then_some(self.next_asking),
                (self.receiver == Receiver::AnotherProgram).then_some(self.next_taking),
            ];
            self.now = times
                .into_iter()
                .flatten()
                .min()
                .expect("an inquiry waits for nothing");
        }
        panic!("an inquiry does not end");
    }

    fn receive(&mut self) {
        if self.receiver == Receiver::AnotherProgram && self.next_taking <= self.now {
            self.next_taking = self.now + Duration::from_millis(self.rng.u64(1..2_000));
            self.centres.take_into_memory();
            // The other half of the time, the news is relayed only when the machine asks for it.
            if self.rng.bool() {
                self.relay();
            }
        }
        while self.receiver == Receiver::ThisClient
            && let Some(handed) = self.machine.hand_over(Order::ByExchange, self.now)
        {
            let source = &handed.value.unverified_item().envelope().unwrap().source;
            let is_true = source.as_str() != STRANGER;
            assert_eq!(
                handed.value.verdict().is_trusted(),
                is_true,
                "a sender is judged wrongly"
            );
            let ended = Event::Ended {
                ticket: handed.ticket,
                ending: Ending::Finished,
            };
            self.machine.take(ended, self.now);
        }
    }

    fn tell(&mut self, step: Step<Arrival>) {
        self.machine
            .take(Event::Inquiry(self.asked, step), self.now);
    }

    fn relay(&mut self) {
        if let Some(asking) = &mut self.asking {
            let news = self.centres.recall(&mut asking.relayed, self.now);
            self.tell(Step::Relays(news));
        }
    }

    fn ask(&mut self) {
        if self.asking.is_some() || self.now < self.next_asking {
            return;
        }
        self.asked += 1;
        let within = Duration::from_secs(self.rng.u64(4..20));
        let again = self.last.take().filter(|_| self.rng.bool());
        // The command makes each try in a new process, which knows only the other program's memory.
        if self.receiver == Receiver::AnotherProgram && self.rng.bool() {
            self.machine = new_machine();
            self.network.hang_up();
        }
        let request = again.as_ref().map_or(self.asked.into(), |it| it.request);
        if again.is_none() {
            self.centres.drop_pending_decisions();
            if self.rng.bool() {
                self.centres.erase_texts();
            }
        }
        self.asking = Some(Asking {
            request,
            since: self.now,
            deadline: self.now + within,
            was_sighted: again.as_ref().is_none_or(|it| it.was_sighted),
            earlier: again.and_then(|it| it.earlier),
            relayed: 0,
        });
        self.network.begin_round(self.now);
        let question = self.centres.question(request);
        self.tell(Step::Opens { question, within });
    }

    fn follow(&mut self, cue: Cue<Arrival>) {
        let mut asking = self.asking.take().unwrap();
        let answered_at = self.centres.answered_at(asking.request);
        let outcome = match cue {
            Cue::Recall { mut answers } => {
                self.asking = Some(asking);
                self.relay();
                answers.retain(|it| self.centres.has_forgotten(it));
                return self.tell(Step::HasRecalled { forgotten: answers });
            }
            Cue::Send { earlier } => {
                assert!(
                    earlier.is_some() || self.network.is_troubled(),
                    "the first look is missing"
                );
                asking.was_sighted &= earlier.is_some();
                if let Some(known) = earlier.filter(|_| self.receiver == Receiver::AnotherProgram) {
                    let at_first = asking.earlier.get_or_insert(known).iter();
                    self.tell(Step::DatesBack(at_first.map(read_again).collect()));
                }
                self.centres
                    .receive(asking.request, asking.deadline - self.now, self.now);
                self.asking = Some(asking);
                return self.tell(Step::Leaves);
            }
            Cue::End(End::Answered { answer, .. }) => {
                let id = answer
                    .envelope()
                    .expect("the answer is not trusted")
                    .message_id;
                assert_eq!(
                    self.centres.request_answered_by(id),
                    Some(asking.request),
                    "the answer is to another request"
                );
                let newest = self.centres.newest_decision(asking.request, asking.since);
                assert!(
                    id.as_u128() >= newest || self.network.is_troubled(),
                    "the decision was overruled"
                );
                // A second try may follow an answer too, and must find the newest decision.
                let since = asking.since;
                self.last = Some(asking);
                let seen_from = answered_at.unwrap().max(since);
                let may_be_slow =
                    self.network.may_be_slow() || self.receiver == Receiver::AnotherProgram;
                assert!(
                    may_be_slow || self.now <= seen_from + LONGEST_DELAY,
                    "the answer has waited"
                );
                "answered"
            }
            Cue::Fail => panic!("no send has failed"),
            Cue::End(End::Refused { .. }) => panic!("nothing was refused"),
            Cue::End(End::Unanswered { sight, .. }) => {
                assert!(asking.deadline <= self.now, "it gives up too soon");
                assert!(
                    sight == Sight::Whole || self.network.is_troubled(),
                    "the last look is missing"
                );
                let came_in_time = answered_at.is_some_and(|at| at <= asking.deadline);
                let could_see = asking.was_sighted && sight == Sight::Whole;
                assert!(
                    !(came_in_time && could_see),
                    "an answer that came in time is missed"
                );
                self.last = Some(asking);
                if came_in_time { "blind" } else { "unanswered" }
            }
        };
        self.outcomes.push(outcome);
        self.tell(Step::Closes {
            may_have_been_queued: true,
        });
        self.next_asking = self.now + Duration::from_millis(self.rng.u64(..5_000));
    }
}

#[test]
fn a_reported_answer_is_the_newest_to_this_request_and_none_that_came_in_time_is_missed() {
    let mut counts = BTreeMap::<_, u64>::new();
    for seed in 0..RUNS {
        let outcomes = std::panic::catch_unwind(|| Run::new(seed).play());
        for outcome in outcomes.unwrap_or_else(|_| panic!("seed {seed}")) {
            *counts.entry(outcome).or_default() += 1;
        }
    }
    assert!(
        counts["answered"] > RUNS && counts["unanswered"] > RUNS / 4,
        "{counts:?}"
    );
    assert!(counts["blind"] < RUNS / 5, "{counts:?}");
}
