//! Tests which bytes are hashed for a signature.

use aws_lc_rs::digest::{SHA3_256, digest};
use ucri2_types::ErrorKind;
use ucri2_types::signing::Recipe;

fn assert_hashed_as(envelope: &str, canonical: &str) {
    let hash = digest(&SHA3_256, canonical.as_bytes());
    let hex = String::from_iter(hash.as_ref().iter().map(|byte| format!("{byte:02x}")));
    assert_eq!(Recipe::Plain.digest(envelope).unwrap(), hex, "{envelope}");
}

#[test]
fn every_kind_of_value_is_in_its_canonical_form() {
    assert_hashed_as(
        r#"{"source": "1", "payload": {"b": [true, false, null], "a": [1.50, "\u0041", {}]}}"#,
        r#"{"payload":{"a":[1.5,"A",{}],"b":[true,false,null]},"source":"1"}"#,
    );
}

#[test]
fn only_a_received_item_is_for_its_destination_rather_than_its_list() {
    for (members, signed) in [
        (r#""destinations":["2"]"#, "2"),
        (r#""destinations":["2"],"sequenceId":1"#, "2"),
        (r#""destinations":["2"],"destination":"3""#, "2"),
        (
            r#""destinations":["2"],"destination":"3","sequenceId":1"#,
            "3",
        ),
        (r#""destination":"3""#, "3"),
    ] {
        assert_hashed_as(
            &format!(r#"{{"source":"1","payload":0,{members}}}"#),
            &format!(r#"{{"destinations":["{signed}"],"payload":0,"source":"1"}}"#),
        );
    }
}

#[test]
fn an_envelope_may_have_128_levels() {
    for (open, close) in [("[", "]"), (r#"{"a":"#, "}")] {
        let digest_at = |levels: usize| {
            // The envelope itself is the first level.
            let payload = format!("{}0{}", open.repeat(levels - 1), close.repeat(levels - 1));
            Recipe::Plain.digest(&format!(r#"{{"source":"1","payload":{payload}}}"#))
        };
        assert!(digest_at(128).is_ok());
        assert_eq!(digest_at(129).unwrap_err().kind(), ErrorKind::TooDeep);
    }
}
