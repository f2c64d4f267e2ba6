use ucri2_types::flow::DeliveryOutcome::{self, *};
use ucri2_types::flow::{Outcome, State, Tracker};

use crate::order::{play, send};
use crate::support::{A, status};
use crate::{HANDOVERS, RESOURCES};

const SERVER: &str = "2.999.1";

fn outcomes(tracker: &Tracker, exchange: usize) -> Vec<Option<DeliveryOutcome>> {
    let sent = tracker.exchanges().nth(exchange).unwrap().sent_messages();
    sent.iter().map(|sent| sent.delivery).collect()
}

#[test]
fn each_message_has_its_latest_outcome() {
    let tracker = &mut play(HANDOVERS[0], "incident note", true);
    assert_eq!(outcomes(tracker, 0), [None, None]);
    for (number, about, code, wanted) in [
        (10, 0, 504, [Some(TimedOut), None]),
        (11, 1, 502, [Some(TimedOut), Some(Refused)]),
        (12, 0, 200, [Some(Delivered), Some(Refused)]),
    ] {
        let outcome = send(
            tracker,
            number,
            SERVER,
            A,
            status(about, code, &"x".repeat(256)),
        );
        let incident = tracker.exchanges().next().unwrap();
        assert!(matches!(outcome, Outcome::Tracked(keys) if keys.contains(&incident.key())));
        assert_eq!(
            (outcomes(tracker, 0), incident.state()),
            (wanted.into(), State::Requested)
        );
    }
}

#[test]
fn one_status_reaches_every_resource_of_a_request() {
    let tracker = &mut play(RESOURCES[1], "resource_request", true);
    _ = send(tracker, 9, SERVER, A, status(0, 502, ""));
    assert_eq!(
        [0, 1].map(|index| outcomes(tracker, index)),
        [[Some(Refused)]; 2]
    );
}
