//! Odd items and delivery statuses, as a server delivers them.

use serde_json::{Value, json};

use crate::support::{A, B, POLICE, minimal, payload, received, response, status, with, with_raw};
use crate::{lines, ucri2};

const JSON: &str = "validate --format json -";

fn incident(number: u128) -> Value {
    received(number, A, B, payload(POLICE, minimal(POLICE)))
}

#[test]
fn one_odd_item_hides_no_other_and_fmt_loses_nothing_of_it() {
    for (pointer, raw) in [
        ("/description", r#""\ud83d""#),
        ("/akte", "12345678901234567890123"),
    ] {
        let odd = with_raw(incident(2), pointer, raw);
        let batch = response(&[
            incident(1).to_string(),
            odd.clone(),
            incident(3).to_string(),
        ]);
        let run = ucri2(JSON, &*batch);
        assert_eq!(
            (run.status, run.each("/valid")),
            (0, json!([true, true, true]))
        );
        assert_eq!(
            run.each("/warnings/0/pointer"),
            json!([null, format!("/messages/1{pointer}"), null])
        );
        assert_eq!(ucri2("validate --strict -", &*batch).status, 1);
        let trace = ucri2("trace --format json -", &*batch);
        assert_eq!((trace.status, trace.each("/steps/2/line")), (0, json!([1])));
        for input in [&batch, &odd] {
            let run = ucri2("fmt --compact -", &**input);
            assert!(
                run.status == 0 && run.stdout.contains(&odd),
                "{}",
                run.stderr
            );
        }
    }
}

#[test]
fn an_item_is_told_from_a_request_by_its_sequence_id() {
    let both = with(incident(1), "/destinations", json!([B]));
    let run = ucri2(JSON, lines(&[both.clone(), with(both, "/sequenceId", "x")]));
    assert_eq!(run.each("/errors/0/pointer"), json!([null, "/sequenceId"]));
    assert_eq!(run.each("/warnings"), json!([[], []]));
}

#[test]
fn trace_shows_what_became_of_a_message() {
    let report = |number, code| received(number, "2.999.1", A, status(1, code, &"x".repeat(256)));
    for (reports, wanted) in [
        (vec![], json!([null])),
        (vec![report(2, 502)], json!(["refused", "refused"])),
        (
            vec![report(2, 504), report(3, 200)],
            json!(["delivered", "timed_out", "delivered"]),
        ),
    ] {
        let log = lines(&[vec![incident(1)], reports].concat());
        let run = ucri2("trace --format json -", &*log);
        let [exchange] = &run.json()[..] else {
            panic!("{}", run.stdout)
        };
        let steps = exchange["steps"].as_array().unwrap().iter();
        assert_eq!(
            (
                run.status,
                steps.map(|step| step["delivery"].clone()).collect()
            ),
            (0, wanted)
        );
    }
    let log = lines(&[incident(1), report(2, 504)]);
    assert!(
        ucri2("trace -", &*log)
            .stdout
            .contains("incident  [timed out]")
    );
    assert_eq!(ucri2(JSON, log).each("/code"), json!([null, 464]));
}

#[test]
fn a_request_over_the_server_s_limit_gets_a_warning() {
    let request = json!({ "source": A, "destinations": [B], "description": "", "payload": payload(POLICE, minimal(POLICE)) });
    let room = 102_400 - request.to_string().len();
    let sized = |length| with(request.clone(), "/description", "x".repeat(length));
    let run = ucri2(JSON, lines(&[sized(room), sized(room + 1)]));
    let warning = "has 102401 bytes, and the reference server refuses a request over 102,400";
    assert_eq!(
        (run.status, run.each("/warnings/0/message")),
        (0, json!([null, warning]))
    );
}
