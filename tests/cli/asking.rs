//! `send --wait`, alone and beside a receiver.

use std::fs;

use serde_json::{Value, json};

use crate::items::{carrying, enqueue, id, item, waiting};
use crate::network::{Centre, server::Fault};
use crate::running::{Running, wait_until};
use crate::state::database;
use crate::support::{B, POLICE, entry, full, minimal, payload, status, with};

const PARTNER: &str = "2.999.30.1";
const SERVER: &str = "2.999.1";
const INCIDENT: u128 = 77;

/// Neither it nor the server signs.
pub fn add_partner(centre: &Centre) {
    let entries = [entry(PARTNER, ()), with(entry(SERVER, ()), "/type", "ucrm")];
    let unsigned = entries.map(|it| with(it, "/transmitsUnsignedMessages", true));
    centre.server.state().registry.extend(unsigned);
}

pub fn question() -> Value {
    let incident = with(minimal(POLICE), "/sharedIncidentId", id(INCIDENT));
    json!({ "source": B, "destinations": [PARTNER], "payload": payload(POLICE, incident) })
}

pub fn answer(number: u128, decision: &str) -> Value {
    let kind = "incident_transfer_police/1.0/acknowledgement";
    let answer = with(minimal(kind), "/sharedIncidentId", id(INCIDENT));
    let answer = payload(kind, with(answer, "/status", decision));
    with(carrying(number, answer), "/source", PARTNER)
}

/// A sender and a receiver with one state. Each has a server of its own, so that the sender cannot
/// see by luck what the receiver takes.
pub struct Pair {
    pub sender: Centre,
    pub receiver: Centre,
}

impl Pair {
    pub fn new() -> Self {
        let [sender, receiver] = [(); 2].map(|()| Centre::new());
        add_partner(&sender);
        add_partner(&receiver);
        fs::write(
            sender.folder.path().join("question.json"),
            question().to_string(),
        )
        .unwrap();
        Self { sender, receiver }
    }

    fn take(&self, item: Value) {
        enqueue(&self.receiver, [item]);
        self.receiver
            .run("receive --commit --into in --state state", "");
        assert_eq!(waiting(&self.receiver), 0);
    }

    /// Returns once the request has left.
    pub fn ask(&self, flags: &str) -> Running {
        let sends = || self.sender.server.requests("/messaging/send").len();
        let before = sends();
        let mut command = self.sender.command(&format!("send question.json {flags}"));
        let asking =
            Running::start(command.env("UCRI2_STATE", self.receiver.folder.path().join("state")));
        wait_until(|| sends() > before);
        asking
    }
}

#[test]
fn an_answer_or_a_status_that_the_receiver_has_taken_is_not_missed() {
    let refusal = with(carrying(2, status(5, 502, "")), "/source", SERVER);
    for (item, wanted, words) in [(answer(1, "accepted"), 0, ""), (refusal, 1, "(502)")] {
        let pair = Pair::new();
        let asking = pair.ask(&format!("--wait 100 --message-id {}", id(5)));
        pair.take(item);
        let run = asking.finish();
        assert!(
            run.status == wanted && run.stderr.contains(words),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn the_repeat_of_an_old_answer_is_no_answer_even_once_its_text_is_forgotten() {
    for is_forgotten in [false, true] {
        let pair = Pair::new();
        pair.take(answer(1, "accepted"));
        if is_forgotten {
            let age = "UPDATE answers SET time = time - 2 * 86400";
            assert_eq!(database(&pair.receiver).execute(age, []).unwrap(), 1);
        }
        let asking = pair.ask("--wait 100");
        enqueue(&pair.sender, [answer(1, "accepted")]);
        pair.take(answer(1, "accepted"));
        let polls = || pair.sender.server.requests("/messaging/receive").len();
        let before = polls();
        wait_until(|| polls() > before + 1);
        pair.take(answer(2, "rejected"));
        let run = asking.finish();
        assert_eq!(
            (run.status, run.each("/messageId")),
            (1, json!([id(2)])),
            "{}",
            run.stderr
        );
        assert_eq!(pair.sender.server.requests("/messaging/send").len(), 1);
    }
}

#[test]
fn the_newest_decision_counts_though_the_receiver_has_taken_only_the_first() {
    let pair = Pair::new();
    let flag = format!("--message-id {}", id(5));
    assert_eq!(pair.ask(&format!("--wait 4 {flag}")).finish().status, 3);
    pair.take(answer(1, "accepted"));
    enqueue(&pair.sender, [answer(2, "rejected")]);
    let run = pair.ask(&format!("--wait 100 {flag}")).finish();
    assert_eq!((run.status, run.each("/messageId")), (1, json!([id(2)])));

    // Under a new id, both decisions came before the request.
    let run = pair.ask("--wait 4").finish();
    let mention = format!("message {} says `rejected`", id(2));
    assert!(
        run.status == 3 && run.stderr.contains(&mention),
        "{}",
        run.stderr
    );
}

#[test]
fn an_answer_that_is_not_trusted_is_mentioned() {
    let pair = Pair::new();
    let must_sign = entry(PARTNER, crate::KEY.public_jwk());
    let mut server = pair.sender.server.state();
    server.registry.retain(|it| it["id"] != PARTNER);
    server.registry.push(must_sign);
    drop(server);
    let asking = pair.ask("--wait 4");
    enqueue(&pair.sender, [answer(1, "accepted")]);
    let run = asking.finish();
    let mention = format!(
        "message {} came as an answer, but is not trusted, since its signature is missing",
        id(1)
    );
    assert!(
        run.status == 3 && run.stderr.contains(&mention),
        "{}",
        run.stderr
    );
}

#[test]
fn a_withdrawal_that_is_not_trusted_is_mentioned_beside_the_acceptance() {
    let pair = Pair::new();
    let signing = entry(PARTNER, crate::KEY.public_jwk());
    let signing = with(signing, "/transmitsUnsignedMessages", true);
    let mut server = pair.sender.server.state();
    server.registry.retain(|it| it["id"] != PARTNER);
    server.registry.push(signing);
    drop(server);
    let asking = pair.ask("--wait 100");
    let mut server = pair.sender.server.state();
    server.enqueue(answer(1, "accepted"));
    server.enqueue(with(answer(2, "rejected"), "/signature", "a.b.c"));
    drop(server);
    let run = asking.finish();
    let mention = format!("message {} came as an answer, but is not trusted", id(2));
    assert!(
        run.status == 0 && run.stderr.contains(&mention),
        "{}",
        run.stderr
    );
}

#[test]
fn a_second_try_that_is_refused_still_tells_what_became_of_the_first() {
    let pair = Pair::new();
    let flags = format!("--wait 4 --message-id {}", id(5));
    assert_eq!(pair.ask(&flags).finish().status, 3);
    (pair.sender.server).script("/messaging/send", vec![Fault::page(403); 3]);
    let delivered = with(carrying(2, status(5, 200, "")), "/source", SERVER);
    for (news, wanted, words) in [
        (None, 2, "an earlier one with the messageId"),
        (Some(delivered), 3, "telephone instead"),
        (Some(answer(1, "rejected")), 1, "was rejected"),
    ] {
        news.into_iter().for_each(|item| pair.take(item));
        let run = pair.ask(&flags).finish();
        assert!(
            run.status == wanted && run.stderr.contains(words),
            "{}",
            run.stderr
        );
    }
}

#[cfg(unix)]
#[test]
fn an_old_answer_in_a_state_that_can_be_read_only_later_is_no_answer() {
    for is_damaged in [false, true] {
        let pair = Pair::new();
        pair.take(answer(1, "accepted"));
        let age = "UPDATE answers SET time = time - 60";
        assert_eq!(database(&pair.receiver).execute(age, []).unwrap(), 1);
        let path = |name| pair.receiver.folder.path().join(name);
        fs::rename(path("state"), path("away")).unwrap();
        fs::create_dir(path("meanwhile")).unwrap();
        if is_damaged {
            fs::write(path("meanwhile/state.sqlite"), "x".repeat(999)).unwrap();
        }
        // A link can be replaced in one step.
        std::os::unix::fs::symlink("meanwhile", path("state")).unwrap();
        std::os::unix::fs::symlink("away", path("back")).unwrap();
        let asking = pair.ask("--wait 6");
        fs::rename(path("back"), path("state")).unwrap();
        enqueue(&pair.sender, [answer(1, "accepted")]);
        let run = asking.finish();
        assert_eq!(run.status, 3, "{}", run.stderr);
    }
}

#[test]
fn a_try_that_cannot_even_log_in_mentions_what_the_receiver_has_taken() {
    let pair = Pair::new();
    (pair.sender.server).script("/token", vec![Fault::page(403); 99]);
    let delivered = with(carrying(2, status(5, 200, "")), "/source", SERVER);
    for (news, words) in [
        (delivered, "has taken the status 200"),
        (answer(1, "accepted"), "which says `accepted`"),
    ] {
        pair.take(news);
        let mut send = pair
            .sender
            .command("send question.json --wait 2 --message-id");
        send.arg(id(5));
        send.env("UCRI2_STATE", pair.receiver.folder.path().join("state"));
        let run = Running::start(&mut send).finish();
        assert!(
            run.status == 2 && run.stderr.contains(words),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn a_refusal_mentions_the_answer_to_an_earlier_try() {
    let pair = Pair::new();
    pair.take(answer(1, "accepted"));
    let asking = pair.ask(&format!("--wait 100 --message-id {}", id(5)));
    pair.take(with(carrying(2, status(5, 502, "")), "/source", SERVER));
    let run = asking.finish();
    assert!(
        run.status == 1 && run.stderr.contains("says `accepted`"),
        "{}",
        run.stderr
    );
}

#[test]
fn a_request_that_was_delivered_is_not_to_be_sent_again() {
    let pair = Pair::new();
    pair.take(with(carrying(2, status(5, 200, "")), "/source", SERVER));
    let run = pair
        .ask(&format!("--wait 4 --message-id {}", id(5)))
        .finish();
    let advice = run.stderr.lines().last().unwrap();
    assert!(run.status == 3 && advice.contains(&id(5)), "{}", run.stderr);
    assert!(advice.contains("telephone instead") && !run.stderr.contains("--message-id"));
}

#[test]
fn a_try_without_an_answer_names_its_id_and_the_next_one_with_it_finds_the_answer() {
    let pair = Pair::new();
    let run = pair.ask("--wait 4").finish();
    let ids = || {
        let sent = pair.sender.server.requests("/messaging/send");
        Vec::from_iter(
            sent.iter()
                .map(|it| it.json()["messageId"].as_str().unwrap().to_owned()),
        )
    };
    let flag = format!("--message-id {}", ids()[0]);
    assert!(
        run.status == 3 && run.stderr.contains(&flag),
        "{}",
        run.stderr
    );

    pair.take(answer(1, "accepted"));
    assert_eq!(pair.ask(&format!("--wait 100 {flag}")).finish().status, 0);
    assert_eq!(ids()[0], ids()[1]);

    // Under a new id it is a new request, which that answer came before.
    let run = pair.ask("--wait 4").finish();
    let mention = format!("message {} says `accepted`", id(1));
    assert!(
        run.status == 3 && run.stderr.contains(&mention),
        "{}",
        run.stderr
    );
}

#[test]
fn a_queue_whose_end_cannot_be_seen_is_told() {
    let pair = Pair::new();
    pair.sender
        .server
        .script("/messaging/receive", vec![Fault::page(503); 999]);
    let run = pair.ask("--wait 4").finish();
    assert!(
        run.status == 3 && run.stderr.contains("cannot see the end of the queue"),
        "{}",
        run.stderr
    );
    assert!(!run.stderr.contains("no delivery status yet"));
}

#[test]
fn waiting_for_no_message_and_one_id_for_two_are_wrong_usage() {
    let centre = Centre::new();
    let two = crate::lines(&[item(1, 1), item(2, 2)]);
    for (flags, input, words) in [
        ("--wait 1".to_owned(), "", "no message"),
        (format!("--wait 1 --to {B}"), "", "no message"),
        (format!("--message-id {}", id(1)), &two, "one message"),
    ] {
        let run = centre.run(&format!("send {flags}"), input);
        assert!(
            run.status == 2 && run.stderr.contains(words),
            "{}",
            run.stderr
        );
    }
    assert!(centre.server.state().requests.is_empty());
}

#[test]
#[cfg(unix)]
fn a_wait_that_is_interrupted_names_its_message() {
    let pair = Pair::new();
    let asking = pair.ask("--wait 600");
    asking.signal("INT");
    let run = asking.finish();
    let sent = pair.sender.server.requests("/messaging/send")[0].json();
    let advice = format!("--message-id {}", sent["messageId"].as_str().unwrap());
    assert!(
        run.status == 2 && run.stderr.contains(&advice),
        "{}",
        run.stderr
    );
}

#[test]
fn the_decision_on_one_of_several_resources_is_named_as_such() {
    let pair = Pair::new();
    let kind = "resource_request/1.0/resource_request";
    let request = with(question(), "/payload", payload(kind, full(kind)));
    let file = pair.sender.folder.path().join("question.json");
    fs::write(file, request.to_string()).unwrap();
    let asking = pair.ask("--wait 60");
    let resource = full(kind)["requestedResources"][1]["resourceRequestId"].take();
    let kind = "resource_request/1.0/acknowledgement";
    let decision = with(minimal(kind), "/resourceRequestId", resource);
    pair.take(with(
        answer(1, "accepted"),
        "/payload",
        payload(kind, decision),
    ));
    let said = asking.finish().stderr;
    assert!(said.contains("one of 2 resources"), "{said}");
}
