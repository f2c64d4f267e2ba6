//! Keys that need a password, and public keys in the wrong base64.

use std::fs;

use p12_keystore::{Certificate, EncryptionAlgorithm, KeyStore, KeyStoreEntry, PrivateKeyChain};
use pkcs8::der::{Decode, Encode};
use pkcs8::pkcs5::EncryptionScheme;
use pkcs8::pkcs5::pbes2::{Kdf, Parameters, Pbkdf2Params, ScryptParams};
use serde_json::{Value, json};
use ucri2_types::MAX_BYTES;
use ucri2_types::signing::PrivateKey;

use crate::support::{A, POLICE, entry, minimal, payload, request};
use crate::{KEY, Run, command, feed, ucri2_in};

pub const PASSWORD: &str = "Größe GEHEIM";

fn der() -> Vec<u8> {
    pem::parse(KEY.to_pem().unwrap()).unwrap().into_contents()
}

pub fn pkcs12(key: &[u8], certificate: &[u8], cipher: EncryptionAlgorithm) -> Vec<u8> {
    let key = p12_keystore::PrivateKey::from_der(key).unwrap();
    let chain = PrivateKeyChain::new(
        &b"1"[..],
        key,
        [Certificate::from_der(certificate).unwrap()],
    );
    let mut store = KeyStore::new();
    store.add_entry("leitstelle", KeyStoreEntry::PrivateKeyChain(chain));
    let writer = store.writer(PASSWORD).encryption_algorithm(cipher);
    writer
        .encryption_iterations(10)
        .mac_iterations(10)
        .write()
        .unwrap()
}

fn pfx(cipher: EncryptionAlgorithm) -> Vec<u8> {
    let certified = rcgen::generate_simple_self_signed(["leitstelle".to_owned()]).unwrap();
    pkcs12(&der(), certified.cert.der(), cipher)
}

fn quick_encryption() -> Parameters {
    Parameters::generate_pbkdf2_sha256_aes256cbc(10, b"Salzsalz", [7; 16]).unwrap()
}

fn encrypted_pkcs8() -> Vec<u8> {
    let der = der();
    let key = pkcs8::PrivateKeyInfoRef::try_from(&der[..]).unwrap();
    key.encrypt_with_params(quick_encryption(), PASSWORD)
        .unwrap()
        .as_bytes()
        .into()
}

fn sign(file: &[u8], password: Option<&str>, flags: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("key"), file).unwrap();
    fs::write(folder.path().join("password"), format!("{PASSWORD}\r\n")).unwrap();
    let mut command = command(&[&["sign", "--key", "key"], flags].concat());
    command
        .current_dir(&folder)
        .envs(password.map(|it| ("UCRI2_KEY_PASSWORD", it)));
    feed(
        command.spawn().unwrap(),
        request(payload(POLICE, minimal(POLICE))).to_string(),
    )
}

#[test]
fn a_locked_key_signs_as_the_open_one_does() {
    let wanted = sign(&der(), None, &[]).stdout;
    assert!(wanted.contains("signature"));
    for file in [
        pfx(EncryptionAlgorithm::PbeWithHmacSha256AndAes256),
        pfx(EncryptionAlgorithm::PbeWithShaAnd3KeyTripleDesCbc),
        encrypted_pkcs8(),
        pem::encode(&pem::Pem::new("ENCRYPTED PRIVATE KEY", encrypted_pkcs8())).into(),
    ] {
        assert_eq!(sign(&file, Some(PASSWORD), &[]).stdout, wanted);
        assert_eq!(
            sign(&file, None, &["--key-password-file", "password"]).stdout,
            wanted
        );
        for (password, words) in [
            (None, "UCRI2_KEY_PASSWORD"),
            (Some("GEHEIM"), "password is wrong"),
        ] {
            let run = sign(&file, password, &[]);
            assert!(
                run.status == 2 && run.stderr.contains(words) && !run.stderr.contains("GEHEIM"),
                "{}",
                run.stderr
            );
        }
        assert!(
            PrivateKey::from_bytes(&file)
                .unwrap_err()
                .rule()
                .contains("is encrypted")
        );
    }
}

#[test]
fn a_cipher_that_is_lacking_is_named_with_the_line_that_converts_it() {
    let mut file = encrypted_pkcs8();
    // The identifiers of PBES2 and of DES with MD5 differ in their last number.
    let at = memchr::memmem::find(&file, b"\x01\x05\x0d").unwrap();
    file[at + 2] = 3;
    let said = sign(&file, Some(PASSWORD), &[]).stderr;
    assert!(
        said.contains("DES with MD5") && said.contains("`openssl pkey"),
        "{said}"
    );
}

#[test]
fn a_public_key_in_standard_base64_verifies_with_a_warning() {
    let mut key = json!(KEY.public_jwk());
    key["n"] = Value::from(
        key["n"]
            .as_str()
            .unwrap()
            .replace('-', "+")
            .replace('_', "/"),
    );
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("registry.json"),
        entry(A, key).to_string(),
    )
    .unwrap();
    let run = ucri2_in(
        &folder,
        "validate --format json --registry registry.json",
        sign(&der(), None, &[]).stdout,
    );
    assert_eq!(
        (run.status, run.each("/signature")),
        (0, json!(["verified"]))
    );
    assert!(
        run.stderr
            .contains("warning: in the entry of 2.999.10.1: /key/n: is not base64url")
    );
}

/// Returns the encrypted key, changed to name another derivation than the one it was made with.
fn demanding(derivation: impl Into<Kdf>) -> Vec<u8> {
    let file = encrypted_pkcs8();
    let mut locked = pkcs8::EncryptedPrivateKeyInfoRef::from_der(&file).unwrap();
    let EncryptionScheme::Pbes2(scheme) = &mut locked.encryption_algorithm else {
        panic!("it was made with PBES2");
    };
    scheme.kdf = derivation.into();
    locked.to_der().unwrap()
}

fn scrypt(cost_parameter: u64, block_size: u16, parallelization: u16) -> Vec<u8> {
    demanding(ScryptParams {
        salt: b"Salzsalz"[..].try_into().unwrap(),
        cost_parameter,
        block_size,
        parallelization,
        key_length: None,
    })
}

fn iterations(iteration_count: u32) -> Vec<u8> {
    demanding(Pbkdf2Params {
        iteration_count,
        ..Pbkdf2Params::hmac_sha256(1, b"Salzsalz").unwrap()
    })
}

fn der_of(tag: u8, content: &[u8]) -> Vec<u8> {
    let length = pkcs8::der::Length::try_from(content.len()).unwrap();
    [&[tag][..], &length.to_der().unwrap(), content].concat()
}

fn sequence(parts: &[&[u8]]) -> Vec<u8> {
    der_of(0x30, &parts.concat())
}

fn oid(text: &str) -> Vec<u8> {
    pkcs8::ObjectIdentifier::new_unwrap(text).to_der().unwrap()
}

const DATA: &str = "1.2.840.113549.1.7.1";

fn open_part(content: &[u8]) -> Vec<u8> {
    sequence(&[&oid(DATA), &der_of(0xa0, &der_of(4, &sequence(&[content])))])
}

fn encrypted_part(content: &[u8]) -> Vec<u8> {
    let scheme = EncryptionScheme::from(quick_encryption());
    let encrypted = scheme.encrypt(PASSWORD, &sequence(&[content])).unwrap();
    let scheme = scheme.to_der().unwrap();
    let content = sequence(&[&oid(DATA), &scheme, &der_of(0x80, &encrypted)]);
    let versioned = sequence(&[&[2, 1, 0], &content]);
    sequence(&[&oid("1.2.840.113549.1.7.6"), &der_of(0xa0, &versioned)])
}

fn bag(key: &[u8]) -> Vec<u8> {
    sequence(&[&oid("1.2.840.113549.1.12.10.1.2"), &der_of(0xa0, key)])
}

/// Wraps an encrypted key in PKCS#12, with a MAC of so many iterations or with none.
fn in_pkcs12(key: &[u8], mac_iterations: Option<u32>) -> Vec<u8> {
    let mac = mac_iterations.map(|count| {
        let digest = sequence(&[&sequence(&[&oid("1.3.14.3.2.26")]), &der_of(4, &[0; 20])]);
        sequence(&[&digest, &der_of(4, b"Salzsalz"), &count.to_der().unwrap()])
    });
    let parts = open_part(&open_part(&bag(key)));
    sequence(&[&[2, 1, 3], &parts, &mac.unwrap_or_default()])
}

#[test]
fn a_fault_inside_an_encrypted_part_is_reported_in_one_line() {
    let hiding = |key: &[u8]| sequence(&[&[2, 1, 3], &open_part(&encrypted_part(&bag(key)))]);
    let sound = sign(&hiding(&encrypted_pkcs8()), Some(PASSWORD), &[]);
    assert_eq!(sound.status, 0, "{}", sound.stderr);
    for key in [scrypt(0, 8, 1), scrypt(16, 0, 1), scrypt(1 << 40, 8, 1)] {
        let run = sign(&hiding(&key), Some(PASSWORD), &[]);
        assert_eq!(run.status, 2);
        assert!(
            run.stderr.contains("is damaged") && run.stderr.lines().count() == 1,
            "{}",
            run.stderr
        );
    }
}

#[test]
fn pkcs12_in_ber_is_refused_with_the_line_that_converts_it() {
    let open_ended = |tag: u8, content: &[u8]| [&[tag, 0x80], content, &[0, 0]].concat();
    let part = open_part(&bag(&encrypted_pkcs8()));
    let content = [&[2, 1, 3], &open_part(&part)[..]].concat();
    let length = u32::try_from(content.len()).unwrap().to_be_bytes();
    let inner = der_of(0xa0, &der_of(4, &open_ended(0x30, &part)));
    let open_inside = sequence(&[&[2, 1, 3], &sequence(&[&oid(DATA), &inner])]);
    let padded_length = [&[0x30, 0x84], &length[..], &content].concat();
    for (file, words) in [
        (open_ended(0x30, &content), "in BER"),
        (open_inside, "in BER"),
        (padded_length, "in a form that cannot be read"),
    ] {
        let run = sign(&file, Some(PASSWORD), &[]);
        assert_eq!(run.status, 2);
        assert!(
            run.stderr.contains(words) && run.stderr.contains("`openssl pkcs12"),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn a_file_that_demands_too_much_work_is_refused_with_the_limit() {
    assert_eq!(
        sign(&in_pkcs12(&encrypted_pkcs8(), None), Some(PASSWORD), &[]).status,
        0
    );
    for (file, words) in [
        (scrypt(0, 8, 1), "power of two"),
        (scrypt(1000, 8, 1), "power of two"),
        (scrypt(16, 0, 1), "at least 1"),
        (scrypt(1 << 21, 8, 1), "the limit is 8388608"),
        (scrypt(1 << 63, u16::MAX, u16::MAX), "the limit is 8388608"),
        (scrypt(1 << 14, 8, 65), "the limit is 8388608"),
        (scrypt(16, 8, 1), "password is wrong"),
        (iterations(0), "0 iterations"),
        (iterations(10_000_001), "the limit is 10,000,000"),
        (iterations(1 << 31), "the limit is 10,000,000"),
        (in_pkcs12(&scrypt(0, 8, 1), None), "power of two"),
        (
            in_pkcs12(&scrypt(1 << 40, 8, 1), None),
            "the limit is 8388608",
        ),
        (
            in_pkcs12(&iterations(1_000_001), None),
            "1,000,000 iterations",
        ),
        (
            in_pkcs12(&iterations(1 << 31), None),
            "1,000,000 iterations",
        ),
        (
            in_pkcs12(&encrypted_pkcs8(), Some(1_000_001)),
            "1,000,000 iterations",
        ),
    ] {
        let run = sign(&file, Some(PASSWORD), &[]);
        assert!(
            run.status == 2 && run.stderr.contains(words) && run.stderr.lines().count() == 1,
            "{words}: {}",
            run.stderr
        );
    }
}

#[test]
fn of_two_keys_the_first_signs_with_a_warning() {
    let alone = sign(&der(), None, &[]);
    assert_eq!(alone.stderr, "");
    let open = KEY.to_pem().unwrap();
    let locked = pem::encode(&pem::Pem::new("ENCRYPTED PRIVATE KEY", encrypted_pkcs8()));
    let other = rcgen::KeyPair::generate().unwrap().serialize_pem();
    for (file, password) in [
        (format!("{open}{other}"), None),
        (format!("{open}{locked}"), None),
        (format!("{locked}{other}"), Some(PASSWORD)),
    ] {
        let run = sign(file.as_bytes(), password, &[]);
        assert_eq!(run.stdout, alone.stdout);
        assert!(
            run.stderr
                .starts_with("key: warning: the file holds 2 private keys, and the first"),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn a_secret_file_over_the_size_limit_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let mut file = KEY.to_pem().unwrap().into_bytes();
    fs::write(folder.path().join("key"), &file).unwrap();
    file.resize(MAX_BYTES + 1, b'\n');
    fs::write(folder.path().join("large"), file).unwrap();
    let mut cases = vec![
        "sign --key large".to_owned(),
        "sign --key key --key-password-file large".to_owned(),
    ];
    if cfg!(feature = "network") {
        let info = "info --server https://127.0.0.1:1 --user u --password-file";
        cases.extend(
            [
                "large",
                "key --key large",
                "key --ca large",
                "key --client-cert large",
            ]
            .map(|it| format!("{info} {it}")),
        );
    }
    for arguments in cases {
        let run = ucri2_in(&folder, &arguments, "");
        assert!(
            run.status == 2 && run.stderr.contains("cannot read large: it is larger than"),
            "{arguments}: {}",
            run.stderr
        );
    }
}
