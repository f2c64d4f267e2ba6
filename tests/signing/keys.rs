use ucri2_types::ErrorKind;
use ucri2_types::signing::PrivateKey;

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
