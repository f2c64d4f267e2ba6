//! Keys that need a password, and public keys in the wrong base64.

use std::fs;

use p12_keystore::{Certificate, EncryptionAlgorithm, KeyStore, KeyStoreEntry, PrivateKeyChain};
use pkcs8::pkcs5::pbes2::Parameters;
use serde_json::{Value, json};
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

fn encrypted_pkcs8() -> Vec<u8> {
    let parameters =
        Parameters::generate_pbkdf2_sha256_aes256cbc(10, b"Salzsalz", [7; 16]).unwrap();
    let der = der();
    let key = pkcs8::PrivateKeyInfoRef::try_from(&der[..]).unwrap();
    key.encrypt_with_params(parameters, PASSWORD)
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
