//! What a real server delivers.

mod support;

use fastrand::Rng;
use serde_json::{Value, json};
use support::{
    A, B, POLICE, STATUS, examples, minimal, payload, received, response, schemas, status, with,
    with_raw, without,
};
use ucri2_types::transport::v2_0::{
    self, CommParticipant, ErrorCode, Payload, SenderRequest, ServerStatus,
};
use ucri2_types::transport::{Batch, ReceivedItem};
use ucri2_types::transport_layer_messages::v1_0::{MessageDeliveryStatus, StatusCode};
use ucri2_types::{
    ErrorKind, MAX_BYTES, Message, MessageType, Mode, WarningKind, from_str, inspect,
};

fn item(number: u8) -> Value {
    let item = received(number.into(), A, B, payload(POLICE, minimal(POLICE)));
    with(item, "/sequenceId", number)
}

fn between_two_good_ones(odd: &[u8]) -> Batch {
    let frame = response(&[item(1).to_string(), "@".into(), item(3).to_string()]);
    let (before, after) = frame.split_once('@').unwrap();
    let batch = Batch::parse(&[before.as_bytes(), odd, after.as_bytes()].concat()).unwrap();
    assert_eq!((batch.items.len(), &batch.errors[..]), (3, &[][..]));
    for (read, number) in batch.items.iter().zip(1..) {
        let commit = read.commit_ref().unwrap();
        assert_eq!(
            (commit.destination.as_str(), commit.sequence_id),
            (B, number.into())
        );
        if number != 2 {
            assert_eq!(read.text(), item(number).to_string());
            assert_eq!(read.decode(), support::parse(POLICE, &minimal(POLICE)));
            assert_eq!(read.report().warnings, []);
        }
    }
    batch
}

fn left_out(item: &ReceivedItem) -> Vec<&str> {
    let warnings = item.report().warnings.iter();
    let left_out = warnings.filter(|it| it.kind() == WarningKind::LeftOut);
    left_out.map(|it| it.pointer()).collect()
}

#[test]
fn a_fault_that_the_message_does_not_need_is_a_warning() {
    let deep = "[".repeat(5_000) + &"]".repeat(5_000);
    for (pointer, raw) in [
        ("/description", r#""Rauch \ud83d""#),
        ("/description", "null"),
        ("/description", r#""a","description":"b""#),
        ("/tags", "[1]"),
        ("/sentDate", r#""2026-02-31T00:00:00Z""#),
        ("/akte", "123456789012345678901234"),
        ("/zuletzt", "1e999"),
        ("/akte", &deep),
        ("/akte", r#"{"a":1,"a":2}"#),
        ("/payload/akte", "1e21"),
    ] {
        let text = with_raw(item(2), pointer, raw);
        let odd = &between_two_good_ones(text.as_bytes()).items[1];
        assert_eq!((odd.text(), left_out(odd)), (&*text, vec![pointer]));
        assert!(odd.decode().is_ok(), "{pointer}");
        assert_eq!(
            odd.envelope().unwrap().sent_date.is_none(),
            pointer == "/sentDate"
        );
        assert!(
            ReceivedItem::inspect(&text, Mode::Strict)
                .envelope()
                .is_err()
        );
    }
}

#[test]
fn several_such_faults_leave_the_sound_parts_in() {
    let sound = without(with(item(2), "/tags", json!(["Probe"])), "/sentDate").to_string();
    let text = format!(
        r#"{{"\udc00":1,"a":1e99,{},"y":1e99,"z":"\ud800"}}"#,
        &sound[1..sound.len() - 1]
    );
    let odd = &between_two_good_ones(text.as_bytes()).items[1];
    assert_eq!(left_out(odd), ["/sentDate", r"/\udc00", "/a", "/y", "/z"]);
    assert_eq!(odd.envelope().unwrap().tags, Some(vec!["Probe".into()]));
}

#[test]
fn any_other_fault_is_the_item_s_own_error() {
    let huge = json!("x".repeat(MAX_BYTES)).to_string();
    for (pointer, raw, kind) in [
        ("/source", r#""niemand""#, ErrorKind::InvalidValue),
        ("/timeout", "5", ErrorKind::InvalidValue),
        ("/messageId", "7", ErrorKind::WrongType),
        ("/payload", "[]", ErrorKind::WrongType),
        ("/payload/data", r#""\ud83d""#, ErrorKind::NotJson),
        ("/payload/data", &huge, ErrorKind::TooLarge),
    ] {
        let batch = between_two_good_ones(with_raw(item(2), pointer, raw).as_bytes());
        assert_eq!(
            batch.items[1].decode().unwrap_err().kind(),
            kind,
            "{pointer}"
        );
    }
}

#[test]
fn whatever_is_done_to_one_item_the_others_and_every_commit_stay() {
    let pieces: [&[u8]; 14] = [
        br"\ud83d",
        br"\udc00",
        br"\u0000",
        br#"\""#,
        br"\\",
        b"]}",
        b",",
        b"\xff",
        b"\xc3",
        b"x",
        "🚒".as_bytes(),
        br#"\"sequenceId\":9"#,
        b"{",
        br"\n",
    ];
    fn value(rng: &mut Rng, pieces: &[&[u8]], depth: u8) -> Vec<u8> {
        let string = |rng: &mut Rng| {
            let body = (0..rng.usize(..4)).flat_map(|_| rng.choice(pieces).unwrap().to_vec());
            [b"\"", &body.collect::<Vec<_>>()[..], b"\""].concat()
        };
        match rng.u8(..if depth < 3 { 5 } else { 2 }) {
            0 => rng
                .choice(["null", "true", "1e999", "-0.5", "99999999999999999999"])
                .unwrap()
                .into(),
            1 | 2 => string(rng),
            3 => [
                &b"[".repeat(200)[..],
                &value(rng, pieces, depth + 1),
                &b"]".repeat(200),
            ]
            .concat(),
            _ => [
                b"{",
                &string(rng)[..],
                b":",
                &value(rng, pieces, depth + 1),
                br#","sequenceId":9}"#,
            ]
            .concat(),
        }
    }
    let places = [
        "/description",
        "/tags",
        "/sentDate",
        "/akte",
        "/source",
        "/messageId",
        "/timeout",
        "/ack",
        "/signature",
        "/destinations",
        "/payload",
        "/payload/data",
        "/payload/appId",
        "/payload/akte",
    ];
    let mut rng = Rng::with_seed(112);
    let mut read = [0, 0];
    for _ in 0..1_500 {
        let mut marked = item(2);
        let mut chosen = rng.choose_multiple(places, 2);
        chosen.truncate(rng.usize(1..3));
        // Inner places first, while their parent is still an object.
        chosen.sort_by_key(|place| std::cmp::Reverse(place.len()));
        for place in chosen {
            marked = with(marked, place, "@");
        }
        let marked = marked.to_string();
        let mut parts = marked.split("\"@\"").map(str::as_bytes);
        let mut text = parts.next().unwrap().to_vec();
        for part in parts {
            text.extend([&value(&mut rng, &pieces, 0), part].concat());
        }
        let odd = &between_two_good_ones(&text).items[1];
        if let Ok(text) = str::from_utf8(&text) {
            assert_eq!(odd.text(), text);
        }
        read[usize::from(odd.decode().is_ok())] += 1;
    }
    assert!(read.iter().all(|&count| count > 100), "{read:?}");
}

#[test]
fn only_a_body_without_items_fails_as_a_whole() {
    assert!(Batch::parse(b"").unwrap().items.is_empty());
    let whole = response(&[item(1).to_string()]);
    for (body, code) in [
        (&whole[..whole.len() - 9], 465),
        ("<html>", 465),
        ("[]", 460),
        ("{}", 460),
        (r#"{"messages":7}"#, 460),
    ] {
        assert_eq!(
            Batch::parse(body.as_bytes()).unwrap_err().code(),
            code,
            "{body}"
        );
    }
    let batch = Batch::parse(whole.replace(":9}", ":0}").as_bytes()).unwrap();
    assert_eq!(
        (batch.items.len(), batch.errors[0].pointer()),
        (1, "/maxMessages")
    );
}

#[test]
fn a_commit_reference_is_never_guessed() {
    for raw in [r#""2""#, "2.5", r#"2,"sequenceId":9"#] {
        let odd = ReceivedItem::inspect(&with_raw(item(2), "/sequenceId", raw), Mode::Normal);
        assert!(
            odd.commit_ref().is_none() && odd.envelope().is_err(),
            "{raw}"
        );
    }
}

#[test]
fn a_failed_delivery_is_read_with_its_text_cut_to_fit() {
    let long = "ü".repeat(376);
    let payload: Payload = from_str(&status(1, 502, &long).to_string()).unwrap();
    let read: MessageDeliveryStatus = payload.decode_as().unwrap();
    assert_eq!(read.status_code, StatusCode::REFUSED);
    assert_eq!(
        read.status_message.as_ref().unwrap().as_str(),
        "ü".repeat(100)
    );
    assert_eq!(payload.decode(), Ok(Message::from(read)));
    assert!(payload.data.contains(&long));
    assert_eq!(
        payload.decode_strict().unwrap_err().pointer(),
        "/statusMessage"
    );
    assert!(from_str::<MessageDeliveryStatus>(&payload.data).is_err());
    assert!(support::message_type(STATUS).parse(&payload.data).is_err());
}

#[test]
fn a_padded_key_is_a_warning_and_strict_reading_refuses_it() {
    let entry = examples(schemas().join("transport/2.0.0/commParticipant.schema.json")).remove(1);
    let text = with(entry, "/key/n", "AQ==").to_string();
    let report = inspect::<CommParticipant>(&text, Mode::Normal);
    assert_eq!(report.value.unwrap().key.unwrap().n, "AQ==");
    assert_eq!(report.warnings[0].pointer(), "/key/n");
    let error = ucri2_types::from_str_strict::<CommParticipant>(&text).unwrap_err();
    assert_eq!(
        (error.kind(), error.pointer()),
        (ErrorKind::RefusedSpelling, "/key/n")
    );
}

#[test]
fn a_sent_date_that_the_server_refuses_is_a_warning() {
    for (date, warnings) in [
        ("2026-05-04 12:00:00Z", 1),
        ("2017-01-01T00:59:60+01:00", 1),
        ("2026-05-04T12:00:00", 1),
        ("2016-12-31t23:59:60z", 0),
    ] {
        let request = json!({ "source": A, "destinations": [B], "sentDate": date, "payload": payload(POLICE, "") });
        let report = inspect::<SenderRequest>(&request.to_string(), Mode::Normal);
        assert_eq!(
            (report.errors.len(), report.warnings.len()),
            (0, warnings),
            "{date}"
        );
    }
}

#[test]
fn codes_have_names_and_a_server_s_error_is_an_error() {
    assert!(matches!(1.try_into(), Ok(ServerStatus::STARTING)));
    let refusal =
        v2_0::Error::new(ErrorCode::UNKNOWN_DESTINATION, "unbekannt").with_message("a\nb");
    let boxed: Box<dyn std::error::Error> = refusal.into();
    assert_eq!(boxed.to_string(), r"unbekannt: a\nb (UCRI2 470)");
}

#[test]
fn every_type_gives_its_examples() {
    for kind in MessageType::all() {
        let written = examples(support::schema_file(&kind.to_string()));
        let read = written
            .iter()
            .map(|example| kind.parse(&example.to_string()).unwrap());
        assert_eq!(kind.examples(), read.collect::<Vec<_>>());
    }
}
