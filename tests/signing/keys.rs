use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use serde_json::{Value, json};
use ucri2_types::ErrorKind;
use ucri2_types::signing::{PemText, PrivateKey};

use crate::KEY;

#[test]
fn a_saved_key_opens_as_people_keep_it() {
    let pem = KEY.to_pem().unwrap();
    assert!(pem.starts_with("-----BEGIN PRIVATE KEY-----\n"));
    let certificate = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";
    for text in [
        format!("\u{feff}{}", pem.replace('\n', "\r\n")),
        format!("Bag Attributes\n{certificate}{pem}"),
        pem,
    ] {
        assert_eq!(
            text.parse::<PrivateKey>().unwrap().public_jwk(),
            KEY.public_jwk()
        );
    }
}

#[test]
fn a_key_that_is_refused_is_explained_and_never_shown() {
    let pem = KEY.to_pem().unwrap();
    let line = pem.lines().nth(12).unwrap();
    for (text, words) in [
        (pem.replace("PRIVATE", "ENCRYPTED PRIVATE"), "is encrypted"),
        (pem.replace("PRIVATE", "PUBLIC"), "only a public key"),
        (pem.replace("PRIVATE", "EC PRIVATE"), "no RSA key"),
        (pem.replace(line, &line[4..]), "no sound RSA key"),
        (pem.replace(line, &format!("{line}!")), "damaged PEM"),
        (pem[..200].to_owned(), "damaged PEM"),
        (
            pem.replacen(
                "-\n",
                "-\nProc-Type: 4,ENCRYPTED\nDEK-Info: AES-128-CBC,00\n\n",
                1,
            ),
            "is encrypted",
        ),
        (line.to_owned(), "neither PEM nor a JWK"),
        (
            serde_json::to_string(&KEY.public_jwk()).unwrap(),
            "without `d`",
        ),
        (format!("{{\"d\": {line}"), "not JSON"),
    ] {
        let error = text.parse::<PrivateKey>().unwrap_err();
        let said = format!("{error} {error:?}");
        assert!(
            said.contains(words) && !said.contains(&line[8..16]),
            "{said}"
        );
        assert_eq!(error.kind(), ErrorKind::InvalidKey);
    }
    assert_eq!(format!("{:?}", *KEY), "PrivateKey { .. }");
}

#[test]
fn a_key_opens_as_der_on_one_line_and_in_utf_16() {
    let pem = KEY.to_pem().unwrap();
    let body: String = pem.lines().filter(|line| !line.starts_with('-')).collect();
    let pkcs8 = STANDARD.decode(body).unwrap();
    let utf16 = "\u{feff}".encode_utf16().chain(pem.encode_utf16());
    for bytes in [
        // PKCS#8 is a header of this length around PKCS#1.
        pkcs8[26..].to_vec(),
        format!(
            "-----BEGIN RSA PRIVATE KEY-----\n{}\n-----END RSA PRIVATE KEY-----",
            STANDARD.encode(&pkcs8[26..])
        )
        .into(),
        pkcs8,
        pem.replace('\n', "\\n").into(),
        format!("\"{}\"", pem.replace('\n', "\\r\\n")).into(),
        [b"# Schl\xfcssel\n", pem.as_bytes()].concat(),
        utf16.flat_map(u16::to_le_bytes).collect(),
    ] {
        assert_eq!(
            PrivateKey::from_bytes(&bytes).unwrap().public_jwk(),
            KEY.public_jwk()
        );
    }
}

#[test]
fn a_jwk_set_must_hold_one_private_key() {
    let public = json!(KEY.public_jwk());
    let private = private_jwk();
    let read = |keys: &[&Value]| json!({ "keys": keys }).to_string().parse::<PrivateKey>();
    assert_eq!(
        read(&[&public, &private]).unwrap().public_jwk(),
        KEY.public_jwk()
    );
    assert!(
        read(&[&public])
            .unwrap_err()
            .rule()
            .contains("without a private key")
    );
    assert!(
        read(&[&private, &private])
            .unwrap_err()
            .rule()
            .contains("several")
    );
}

/// The numbers of PKCS#1 are those of a JWK, in order.
fn private_jwk() -> Value {
    let pem = KEY.to_pem().unwrap();
    let der = STANDARD.decode(String::from_iter(
        pem.lines().filter(|it| !it.starts_with('-')),
    ));
    let der = der.unwrap();
    let mut jwk = json!({ "kty": "RSA" });
    let mut rest = &der[26 + 4 + 3..];
    for name in ["n", "e", "d", "p", "q", "dp", "dq", "qi"] {
        let (length, body) = match rest {
            [_, 0x82, high, low, body @ ..] => (u16::from_be_bytes([*high, *low]), body),
            [_, 0x81, length, body @ ..] | [_, length, body @ ..] => ((*length).into(), body),
            _ => panic!("the key is cut off"),
        };
        let number;
        (number, rest) = body.split_at(length.into());
        jwk[name] = URL_SAFE_NO_PAD.encode(number).into();
    }
    jwk
}

#[test]
fn of_two_keys_the_first_is_used_with_a_warning() {
    let first = KEY.to_pem().unwrap();
    let second = first.replace("PRIVATE", "EC PRIVATE");
    let key: PrivateKey = format!("{first}{second}").parse().unwrap();
    assert_eq!(key.public_jwk(), KEY.public_jwk());
    assert!(
        key.warning()
            .unwrap()
            .starts_with("holds 2 private keys, and the first")
    );
    let with_public = first.replace("PRIVATE", "PUBLIC") + &first;
    assert_eq!(with_public.parse::<PrivateKey>().unwrap().warning(), None);
    assert_eq!(
        format!("{:?}", PemText::new(first.as_bytes())),
        "PemText { .. }"
    );
}
