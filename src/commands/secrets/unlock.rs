//! Decrypts PKCS#8 and PKCS#12.

use std::panic::{self, UnwindSafe};

use p12_keystore::Pkcs12Archive;
use pem::Pem;
use pkcs8::der::asn1::{AnyRef, OctetStringRef};
use pkcs8::der::{Decode, ErrorKind};
use pkcs8::{AlgorithmIdentifierRef, EncryptedPrivateKeyInfoRef};
use ucri2_types::signing::PemText;

use super::effort;

const WRONG_PASSWORD: &str = "the password is wrong, or the file is damaged";
const NO_PASSWORD: &str =
    "it is encrypted: give its password in UCRI2_KEY_PASSWORD or --key-password-file";

/// These ciphers cannot be read, except that the last two can inside PKCS#12.
const LACKING: [(&str, &str); 16] = [
    ("1.2.840.113549.1.5.3", "DES with MD5"),
    ("1.2.840.113549.1.5.6", "RC2 with MD5"),
    ("1.2.840.113549.1.5.10", "DES with SHA-1"),
    ("1.2.840.113549.1.5.11", "RC2 with SHA-1"),
    ("1.2.840.113549.1.12.1.1", "128-bit RC4"),
    ("1.2.840.113549.1.12.1.2", "40-bit RC4"),
    ("1.2.840.113549.1.12.1.4", "two-key Triple DES"),
    ("1.2.840.113549.1.12.1.5", "128-bit RC2"),
    ("1.2.840.113549.3.2", "RC2"),
    ("1.2.392.200011.61.1.1.1.2", "Camellia-128"),
    ("1.2.392.200011.61.1.1.1.3", "Camellia-192"),
    ("1.2.392.200011.61.1.1.1.4", "Camellia-256"),
    ("1.2.410.200046.1.1.12", "ARIA-256"),
    ("1.3.14.3.2.7", "DES"),
    ("1.2.840.113549.1.12.1.3", "Triple DES with SHA-1"),
    ("1.2.840.113549.1.12.1.6", "40-bit RC2"),
];

/// Returns the decrypted parts of the file, or `None` if the file needs no password.
pub fn unlock(bytes: &[u8], password: Option<&str>) -> Result<Option<Vec<Pem>>, String> {
    match bytes {
        // PKCS#12 is a sequence that starts with version 3. Its length has one of these forms.
        [0x30, 0x82, _, _, 2, 1, 3, ..]
        | [0x30, 0x83, _, _, _, 2, 1, 3, ..]
        | [0x30, 0x84, _, _, _, _, 2, 1, 3, ..]
        | [0x30, 0x80, 2, 1, 3, ..] => open_pkcs12(bytes, password).map(Some),
        _ if is_encrypted_pkcs8(bytes) => Ok(Some(vec![open_pkcs8(bytes, password)?])),
        [0xfe, 0xed, 0xfe, 0xed, ..] => Err(
            "it is a Java key store: convert it with `keytool -importkeystore \
             -srckeystore FILE -destkeystore new.p12 -deststoretype pkcs12`"
                .into(),
        ),
        _ => {
            let mut blocks = pem::parse_many(PemText::new(bytes).as_str()).unwrap_or_default();
            // Only the first key is used, so a later one needs no password.
            let first = blocks.iter_mut().find(|it| {
                it.tag().ends_with("PRIVATE KEY") && it.headers().get("DEK-Info").is_none()
            });
            let Some(locked) = first.filter(|it| it.tag() == "ENCRYPTED PRIVATE KEY") else {
                return Ok(None);
            };
            *locked = open_pkcs8(locked.contents(), password)?;
            Ok(Some(blocks))
        }
    }
}

/// Encrypted PKCS#8 is an algorithm followed by a string of bytes, whichever cipher it uses.
fn is_encrypted_pkcs8(der: &[u8]) -> bool {
    let fields = AnyRef::from_der(der).and_then(|file| {
        file.sequence(|fields| {
            AlgorithmIdentifierRef::decode(fields)?;
            <&OctetStringRef>::decode(fields)
        })
    });
    fields.is_ok()
}

fn open_pkcs8(der: &[u8], password: Option<&str>) -> Result<Pem, String> {
    let convert = "openssl pkey -provider legacy -provider default -in FILE -out key.pem";
    let locked = EncryptedPrivateKeyInfoRef::try_from(der).ok();
    let unreadable = || lacking(der, &LACKING, convert);
    let locked = locked.ok_or_else(unreadable)?;
    let scheme = locked.encryption_algorithm.pbes2().ok_or_else(unreadable)?;
    effort::check(&scheme.kdf)?;
    let key = locked
        .decrypt(password.ok_or(NO_PASSWORD)?)
        .map_err(|_| WRONG_PASSWORD)?;
    Ok(Pem::new("PRIVATE KEY", key.as_bytes()))
}

fn open_pkcs12(der: &[u8], password: Option<&str>) -> Result<Vec<Pem>, String> {
    use p12_keystore::error::Error::{
        DerError, InvalidParameters, MacError, Pkcs5Error, UnpadError,
    };
    let convert = "openssl pkcs12 -legacy -nodes -in FILE -out key.pem";
    effort::check_pkcs12(der)?;
    // Parameters inside an encrypted part cannot be checked first, and scrypt panics at a cost of 0.
    let opened = without_panic(|| Pkcs12Archive::from_pkcs12(der, password.unwrap_or_default()));
    let opened = opened.ok_or("it is damaged: one of its encrypted parts cannot be read")?;
    let mut archive = opened.map_err(|error| match error {
        MacError(_) | Pkcs5Error(_) | UnpadError => {
            password.map_or(NO_PASSWORD, |_| WRONG_PASSWORD).into()
        }
        InvalidParameters => format!("{}: convert it with `{convert}`", effort::PKCS12_LIMITS),
        // Tools that write BER leave their lengths open, which DER forbids.
        DerError(why) if why.kind() == ErrorKind::IndefiniteLength => format!(
            "it is PKCS#12 in BER, and only DER can be read here: convert it with `{convert}`"
        ),
        _ => lacking(der, &LACKING[..LACKING.len() - 2], convert),
    })?;
    let [key] = &archive.keys[..] else {
        return Err(format!(
            "it holds {} private keys, and must hold one: copy the right one to a file of its own, \
             as `keytool -importkeystore -srcalias NAME` does",
            archive.keys.len()
        ));
    };
    // The key's own certificate must lead the chain.
    let own_id = key.local_key_id.as_ref().map(|id| &id.0);
    archive
        .certs
        .sort_by_key(|it| it.local_key_id.as_ref() != own_id);
    let chain = archive
        .certs
        .iter()
        .map(|it| Pem::new("CERTIFICATE", it.cert.as_der()));
    Ok(chain
        .chain([Pem::new("PRIVATE KEY", key.key.as_der())])
        .collect())
}

/// Returns `None` if a dependency panics on a user's file, and keeps the panic's report from being
/// printed. That setting holds for all threads, so this suits only the start of a command.
fn without_panic<T>(parse: impl FnOnce() -> T + UnwindSafe) -> Option<T> {
    let report = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let outcome = panic::catch_unwind(parse);
    panic::set_hook(report);
    outcome.ok()
}

/// Names the first of `ciphers` that the file uses, and the command that converts the file.
fn lacking(der: &[u8], ciphers: &[(&str, &str)], convert: &str) -> String {
    let is_used = |(oid, _): &&(&str, &str)| {
        pkcs8::ObjectIdentifier::new(oid).is_ok_and(|oid| {
            let tagged = [&[6, oid.as_bytes().len() as u8], oid.as_bytes()].concat();
            memchr::memmem::find(der, &tagged).is_some()
        })
    };
    match ciphers.iter().find(is_used) {
        Some((_, name)) => format!(
            "it is encrypted with {name}, which cannot be read here: convert it with `{convert}`"
        ),
        None => format!(
            "it is damaged, or in a form that cannot be read here: try to convert it with `{convert}`"
        ),
    }
}
