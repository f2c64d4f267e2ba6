use aws_lc_rs::{rand::SystemRandom, rsa::KeyPair, signature::RSA_PKCS1_SHA256};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD as BASE64URL};
use fastrand::Rng;
use serde_json::{Value, json};
use ucri2_types::signing::Verdict::*;
use ucri2_types::signing::{Flaw, KeyProblem, PrivateKey, Recipe, verify};
use ucri2_types::transport::Registry;

use crate::support::{A, B, entry, read_json, schemas, with, with_raw, without};
use crate::{KEY, against, signed, unsigned, verdict};

const RS256: &str = r#"{"alg":"RS256"}"#;

fn good() -> Value {
    signed(unsigned(), &KEY, Recipe::Quoted)
}

/// Makes a true RS256 signature with the test key, whatever the header and the payload say.
fn signed_as(header: &str, payload: impl AsRef<[u8]>) -> Value {
    let pem = KEY.to_pem().unwrap();
    let der: String = pem.lines().filter(|line| !line.starts_with('-')).collect();
    let pair = KeyPair::from_pkcs8(&STANDARD.decode(der).unwrap()).unwrap();
    let input = [BASE64URL.encode(header), BASE64URL.encode(payload)].join(".");
    let mut signature = vec![0; pair.public_modulus_len()];
    pair.sign(
        &RSA_PKCS1_SHA256,
        &SystemRandom::new(),
        input.as_bytes(),
        &mut signature,
    )
    .unwrap();
    with(
        unsigned(),
        "/signature",
        [input, BASE64URL.encode(signature)].join("."),
    )
}

#[test]
fn the_registry_entry_decides_what_is_expected() {
    let keyed = entry(A, KEY.public_jwk());
    let keyless = entry(A, ());
    let declared = |entry: &Value| with(entry.clone(), "/transmitsUnsignedMessages", true);
    let changed = with(good(), "/payload/data", "{}");
    for (envelope, entry, wanted) in [
        (good(), keyed.clone(), Verified(Recipe::Quoted)),
        (
            signed(unsigned(), &KEY, Recipe::Plain),
            keyed.clone(),
            Verified(Recipe::Plain),
        ),
        (unsigned(), declared(&keyed), Unsigned),
        (good(), declared(&keyless), Unsigned),
        (changed, declared(&keyed), Invalid(Flaw::ContentChanged)),
        (unsigned(), keyed.clone(), Missing),
        (unsigned(), keyless.clone(), Missing),
        (good(), keyless, NoKey(KeyProblem::NotListed)),
        (
            good(),
            with(keyed.clone(), "/id", B),
            NoKey(KeyProblem::UnknownSender),
        ),
        (
            unsigned(),
            declared(&with(keyed, "/id", B)),
            NoKey(KeyProblem::UnknownSender),
        ),
    ] {
        assert_eq!(against(envelope, entry), wanted);
        assert_eq!(
            wanted.is_trusted(),
            matches!(wanted.as_str(), "verified" | "unsigned")
        );
    }
    assert_eq!(
        verify(&good().to_string(), None),
        NoKey(KeyProblem::UnknownSender)
    );
}

#[test]
fn an_invalid_signature_says_why() {
    let digest = Recipe::Quoted.digest(&unsigned().to_string()).unwrap();
    let raw: Vec<_> = (0..32)
        .map(|at| u8::from_str_radix(&digest[at * 2..][..2], 16).unwrap())
        .collect();
    assert_eq!(verdict(signed_as(RS256, &digest)), Verified(Recipe::Quoted));
    let none = [r#"{"alg":"none"}"#, &digest, ""]
        .map(|part| BASE64URL.encode(part))
        .join(".");
    let spelt = |signature: &str| with(good(), "/signature", signature);
    for (envelope, flaw) in [
        (signed_as(RS256, raw), Flaw::RawDigest),
        (
            signed_as(RS256, digest.to_uppercase()),
            Flaw::UpperCaseDigest,
        ),
        (
            signed_as(r#"{"alg":"HS256"}"#, &digest),
            Flaw::UnsupportedHeader,
        ),
        (
            signed_as(r#"{"alg":"none","alg":"RS256"}"#, &digest),
            Flaw::UnsupportedHeader,
        ),
        (
            signed_as(r#"{"alg":"RS256","crit":["x"],"x":1}"#, &digest),
            Flaw::UnsupportedHeader,
        ),
        (spelt(&none), Flaw::UnsupportedHeader),
        (spelt("a.b.c.d"), Flaw::Malformed),
        (spelt("🚒"), Flaw::Malformed),
        (with(good(), "/signature", 7), Flaw::Malformed),
        (
            signed(unsigned(), &PrivateKey::generate().unwrap(), Recipe::Quoted),
            Flaw::WrongKey,
        ),
        (without(good(), "/payload"), Flaw::UnreadableEnvelope),
    ] {
        assert_eq!(verdict(envelope), Invalid(flaw));
    }
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    for raw in [r#"1,"x":2"#, r#""\ud800""#, "1e999", &deep] {
        assert_eq!(
            verdict(with_raw(good(), "/payload/x", raw)),
            Invalid(Flaw::UnreadableEnvelope)
        );
    }
}

#[test]
fn a_weak_or_stub_key_is_no_key() {
    let n = BASE64URL.decode(KEY.public_jwk().n).unwrap();
    let with_key = |part, text: &str| against(good(), with(entry(A, KEY.public_jwk()), part, text));
    let just_short = BASE64URL.encode([&[0x7f], &n[n.len() - 255..]].concat());
    for (part, text) in [
        ("/key/n", &*just_short),
        ("/key/n", &just_short[..58]),
        ("/key/n", ""),
        ("/key/n", "!"),
        ("/key/e", "AQ"),
        ("/key/e", "AA"),
    ] {
        assert_eq!(with_key(part, text), NoKey(KeyProblem::Unusable), "{text}");
    }
    let as_java_writes_it = BASE64URL.encode([&[0], &n[..]].concat()) + "==";
    assert_eq!(
        with_key("/key/n", &as_java_writes_it),
        Verified(Recipe::Quoted)
    );
}

#[test]
fn changing_a_signed_part_fails_and_changing_any_other_does_not() {
    let mut rng = Rng::with_seed(112);
    let covered = [
        "/payload/appId",
        "/payload/appVersion",
        "/payload/schemaId",
        "/payload/contentType",
        "/payload/data",
        "/payload/akte",
        "/payload/neu",
    ];
    let free = [
        "/messageId",
        "/sentDate",
        "/timeout",
        "/ack",
        "/tags",
        "/description",
        "/akte",
    ];
    for round in 0..60 {
        let recipe = [Recipe::Quoted, Recipe::Plain][round % 2];
        let text: String = (0..8).map(|_| rng.char(..)).collect();
        let mut envelope = signed(
            with(unsigned(), "/payload/akte", json!({ &text: [rng.f64()] })),
            &KEY,
            recipe,
        );
        let mut destination = "/destinations/0";
        // A server delivers an item with `destination`, and may or may not leave `destinations` in
        // it.
        if round % 3 > 0 {
            envelope = with(with(envelope, "/destination", B), "/sequenceId", rng.u8(..));
            destination = "/destination";
        }
        if round % 3 > 1 {
            envelope = without(envelope, "/destinations");
        }
        let other = rng
            .choice([json!(text), json!(round), json!(null), json!([text])])
            .unwrap();
        for pointer in covered.into_iter().chain([destination]) {
            assert_eq!(
                verdict(with(envelope.clone(), pointer, other.clone())),
                Invalid(Flaw::ContentChanged),
                "{pointer}"
            );
        }
        let passed_off = with(envelope.clone(), "/source", B);
        assert_eq!(
            against(passed_off, entry(B, KEY.public_jwk())),
            Invalid(Flaw::ContentChanged)
        );
        for pointer in free {
            assert_eq!(
                verdict(format!(
                    "{:#}",
                    with(envelope.clone(), pointer, other.clone())
                )),
                Verified(recipe),
                "{pointer}"
            );
        }
        assert_eq!(
            verdict(with_raw(envelope, "/description", r#""\ud83d""#)),
            Verified(recipe)
        );
    }
}

#[test]
fn one_odd_registry_entry_affects_no_other() {
    let odd_status = with(entry(A, KEY.public_jwk()), "/status", "off");
    let list =
        json!({ "commParticipants": [7, without(entry(B, ()), "/techSupport"), odd_status] });
    let registry = Registry::parse(list.to_string().as_bytes()).unwrap();
    assert_eq!(
        registry.verify(&good().to_string()),
        Verified(Recipe::Quoted)
    );
    assert_eq!(
        (registry.entries().count(), registry.skipped().len()),
        (1, 2)
    );
}

#[test]
fn what_a_release_signed_verifies() {
    let file = schemas().with_file_name("tests/stored/signed-1.json");
    let stored = read_json(file);
    for (name, recipe) in [("quoted", Recipe::Quoted), ("plain", Recipe::Plain)] {
        assert_eq!(
            against(&stored[name], entry(A, &stored["key"])),
            Verified(recipe)
        );
    }
}

#[test]
fn only_a_server_s_delivery_status_is_trusted() {
    let status = crate::support::request(crate::support::status(1, 502, ""));
    let signed = signed(status.clone(), &KEY, Recipe::Quoted);
    let ours = entry(A, KEY.public_jwk());
    let refused = Invalid(Flaw::NotFromServer);
    assert_eq!(
        against(&signed, with(ours.clone(), "/type", "ucrm")),
        Verified(Recipe::Quoted)
    );
    assert_eq!(
        against(&signed, with(ours.clone(), "/type", "client")),
        refused
    );
    assert_eq!(against(&signed, ours.clone()), refused);
    assert_eq!(
        against(status, with(ours, "/transmitsUnsignedMessages", true)),
        refused
    );
}

#[test]
fn signing_takes_the_reference_server_s_recipe_unless_told() {
    let mut request = serde_json::from_value(unsigned()).unwrap();
    KEY.sign(&mut request).unwrap();
    assert_eq!(verdict(json!(request)), Verified(Recipe::Quoted));
}

#[test]
fn a_public_key_may_have_2048_to_8192_bits() {
    for (bits, is_usable) in [
        (2047, false),
        (2048, true),
        (8191, true),
        (8192, true),
        (8193, false),
    ] {
        let mut n = vec![0xff_u8; usize::div_ceil(bits, 8)];
        n[0] >>= n.len() * 8 - bits;
        let entry = with(entry(A, KEY.public_jwk()), "/key/n", BASE64URL.encode(n));
        let wanted = match is_usable {
            true => Invalid(Flaw::WrongKey),
            false => NoKey(KeyProblem::Unusable),
        };
        assert_eq!(against(good(), entry), wanted, "{bits}");
    }
}

#[test]
fn a_verdict_has_a_name_and_says_its_cause() {
    for (verdict, name, words) in [
        (Verified(Recipe::Plain), "verified", "plain recipe"),
        (Unsigned, "unsigned", "is not needed"),
        (Missing, "missing", "is missing"),
        (Invalid(Flaw::RawDigest), "invalid", "as raw bytes"),
        (NoKey(KeyProblem::NotListed), "no_key", "entry has no key"),
    ] {
        assert_eq!(verdict.as_str(), name);
        assert!(verdict.to_string().contains(words), "{verdict}");
    }
}
