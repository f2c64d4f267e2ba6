//! The limits of the library's parse functions. The benchmarks show that time stays linear.

mod support;

use serde_json::json;
use support::{POLICE, message_type, minimal, parse, with};
#[cfg(app = "resource_request")]
use ucri2_types::resource_request::v1_0::Acknowledgement;
use ucri2_types::{ErrorKind, MAX_BYTES, MAX_DEPTH, Mode, from_str, to_string};

/// Only this app has open messages.
const OPEN: &str = "resource_request/1.0/acknowledgement";

fn with_vendor(kind: &str, raw: &str) -> String {
    with(minimal(kind), "/vendor", "@")
        .to_string()
        .replace("\"@\"", raw)
}

#[test]
#[cfg(app = "resource_request")]
fn size_is_limited_to_the_byte() {
    let padding = MAX_BYTES - with_vendor(OPEN, "\"\"").len();
    let text = with_vendor(OPEN, &format!("\"{}\"", "x".repeat(padding)));
    let answer: Acknowledgement = from_str(&text).unwrap();
    assert_eq!(to_string(&answer).unwrap().len(), MAX_BYTES);
    assert_eq!(
        from_str::<Acknowledgement>(&(text + " "))
            .unwrap_err()
            .kind(),
        ErrorKind::TooLarge
    );
    assert_eq!(
        to_string(&answer.with_comment("")).unwrap_err().kind(),
        ErrorKind::TooLarge
    );
}

#[test]
#[cfg(app = "resource_request")]
fn depth_is_limited_to_the_level_both_ways() {
    let nested = |kind, levels: usize| {
        with_vendor(kind, &("[".repeat(levels - 1) + &"]".repeat(levels - 1)))
    };
    let mut answer: Acknowledgement = from_str(&nested(OPEN, MAX_DEPTH)).unwrap();
    assert!(to_string(&answer).is_ok());
    for (kind, levels) in [
        (OPEN, MAX_DEPTH + 1),
        (OPEN, 1_000_000),
        (POLICE, 1_000_000),
    ] {
        assert_eq!(
            message_type(kind)
                .parse(&nested(kind, levels))
                .unwrap_err()
                .kind(),
            ErrorKind::TooDeep
        );
    }
    answer.unknown_properties["vendor"] = json!([answer.unknown_properties["vendor"]]);
    assert_eq!(to_string(&answer).unwrap_err().kind(), ErrorKind::TooDeep);
}

#[test]
#[cfg(app = "resource_request")]
fn the_limit_is_128_levels_of_arrays_or_objects_on_every_route() {
    for (open, close) in [("[", "]"), (r#"{"a":"#, "}")] {
        // The document itself is the first level.
        let inner =
            |levels: usize| format!("{}0{}", open.repeat(levels - 1), close.repeat(levels - 1));
        for (levels, wanted) in [(128, None), (129, Some(ErrorKind::TooDeep))] {
            let text = with_vendor(OPEN, &inner(levels));
            let read = from_str::<Acknowledgement>(&text);
            assert_eq!(read.err().map(|it| it.kind()), wanted);
            let inspected = message_type(OPEN).inspect(&text, Mode::Strict);
            assert_eq!(inspected.errors.first().map(|it| it.kind()), wanted);

            let mut answer: Acknowledgement =
                from_str(&with_vendor(OPEN, &inner(levels - 1))).unwrap();
            let vendor = &mut answer.unknown_properties["vendor"];
            *vendor = json!({ "a": vendor.take() });
            assert_eq!(to_string(&answer).err().map(|it| it.kind()), wanted);
        }
    }
}

#[test]
fn a_long_oid_with_a_letter_is_refused() {
    let kind = "transport_layer_messages/1.0/participant_availability_update";
    let digits = "1".repeat(100_000);
    assert!(parse(kind, &with(minimal(kind), "/id", &*digits)).is_ok());
    assert_eq!(
        parse(kind, &with(minimal(kind), "/id", digits + "x"))
            .unwrap_err()
            .pointer(),
        "/id"
    );
}

#[test]
#[cfg(app = "resource_request")]
fn half_a_million_unknown_keys_are_kept() {
    let keys: String = (1..500_000).map(|n| format!(",\"k{n}\":{n}")).collect();
    let answer: Acknowledgement = from_str(&with_vendor(OPEN, &format!("0{keys}"))).unwrap();
    assert_eq!(answer.unknown_properties.len(), 500_000);
}

#[test]
fn the_list_of_violations_is_capped_and_says_so() {
    let text = with(minimal(POLICE), "/classifications", vec![0; 100_000]).to_string();
    let report = message_type(POLICE).inspect(&text, Mode::Normal);
    assert_eq!((report.errors.len(), report.omitted_errors), (100, 99_900));
    assert!(report.value.is_none());
}

#[test]
fn a_huge_name_is_cut_in_the_pointer() {
    let error = parse(
        POLICE,
        &with(minimal(POLICE), &format!("/{}", "ä".repeat(100_000)), 1),
    )
    .unwrap_err();
    assert_eq!(error.pointer(), format!("/{}…", "ä".repeat(256)));
}

#[test]
fn a_server_s_lists_have_a_limit_on_items() {
    use ucri2_types::transport::{Batch, Registry};
    let list = |name, count: usize| format!(r#"{{"{name}":[{}0]}}"#, "0,".repeat(count - 1));
    let most = Batch::parse(list("messages", 10_000).as_bytes()).unwrap();
    assert_eq!(most.items.len(), 10_000);
    for (error, limit) in [
        (
            Batch::parse(list("messages", 10_001).as_bytes()).unwrap_err(),
            "10000",
        ),
        (
            Registry::parse(list("commParticipants", 100_001).as_bytes()).unwrap_err(),
            "100000",
        ),
    ] {
        assert!(error.kind() == ucri2_types::ErrorKind::TooLarge && error.rule().ends_with(limit));
    }
}
