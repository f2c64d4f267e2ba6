//! Reads a private key in the forms in which people keep one.

use aws_lc_rs::error::KeyRejected;
use aws_lc_rs::rsa::{KeyPair, KeyPairComponents, PublicKeyComponents};

use super::pem_text::{PemText, ascii};
use super::public_key;
use crate::error::{Error, ErrorKind};
use crate::json::outline;

pub(super) fn read(bytes: &[u8]) -> Result<KeyPair, Error> {
    // These bytes open a long DER sequence, and no text starts with them.
    if let [0x30, 0x80..=0x84, ..] = bytes {
        return from_der(bytes);
    }
    match ascii(bytes).trim() {
        jwk if jwk.starts_with('{') => from_jwk(jwk),
        _ => from_pem(PemText::new(bytes).as_str()),
    }
}

fn from_der(der: &[u8]) -> Result<KeyPair, Error> {
    /// The object identifiers of the password schemes of PKCS#5 and PKCS#12 start with these bytes.
    const PASSWORD_SCHEMES: [&[u8]; 2] = [
        b"\x2a\x86\x48\x86\xf7\x0d\x01\x05",
        b"\x2a\x86\x48\x86\xf7\x0d\x01\x0c",
    ];
    KeyPair::from_pkcs8(der)
        .or_else(|_| KeyPair::from_der(der))
        .map_err(
            |why| match der.windows(8).any(|it| PASSWORD_SCHEMES.contains(&it)) {
                true => unfit(
                    "is encrypted, as PKCS#8 or PKCS#12: `openssl pkey` or `openssl pkcs12 -nodes` \
                 writes it without a password",
                ),
                false => rejected(why),
            },
        )
}

fn from_pem(text: &str) -> Result<KeyPair, Error> {
    let blocks = pem::parse_many(text).map_err(|_| unfit("is damaged PEM"))?;
    let Some(block) = blocks
        .iter()
        .find(|block| block.tag().ends_with("PRIVATE KEY"))
    else {
        return Err(unfit(match blocks.is_empty() {
            true if text.contains("-----BEGIN") => "is damaged PEM",
            true => "is neither PEM nor a JWK, and no DER",
            false => "is only a public key or a certificate",
        }));
    };
    let is_encrypted =
        block.tag().starts_with("ENCRYPTED") || block.headers().get("DEK-Info").is_some();
    match block.tag() {
        _ if is_encrypted => Err(unfit(
            "is encrypted: `openssl pkey` writes it without a password",
        )),
        "PRIVATE KEY" => KeyPair::from_pkcs8(block.contents()).map_err(rejected),
        "RSA PRIVATE KEY" => KeyPair::from_der(block.contents()).map_err(rejected),
        _ => Err(unfit("is no RSA key in PKCS#8 or PKCS#1")),
    }
}

fn from_jwk(text: &str) -> Result<KeyPair, Error> {
    let members = outline::members(text).map_err(|_| unfit("is a JWK that is not JSON"))?;
    if let Some(keys) = outline::only(&members, "keys").and_then(outline::items) {
        return from_jwk(only_private(&keys)?);
    }
    if outline::string(&members, "kty").as_deref() != Some("RSA") {
        return Err(unfit("is a JWK whose `kty` is not RSA"));
    }
    let number = |name| {
        let number = outline::string(&members, name).and_then(|text| public_key::number(&text));
        number.ok_or_else(|| unfit(&format!("is a JWK without `{name}` in base64url")))
    };
    let components = KeyPairComponents {
        public_key: PublicKeyComponents {
            n: number("n")?,
            e: number("e")?,
        },
        d: number("d")?,
        p: number("p")?,
        q: number("q")?,
        dP: number("dp")?,
        dQ: number("dq")?,
        qInv: number("qi")?,
    };
    KeyPair::from_components(&components).map_err(rejected)
}

fn only_private<'a>(keys: &[&'a str]) -> Result<&'a str, Error> {
    let has =
        |key: &str, name| outline::members(key).is_ok_and(|it| outline::only(&it, name).is_some());
    let private = keys.iter().filter(|key| has(key, "d") && !has(key, "keys"));
    match Vec::from_iter(private)[..] {
        [only] => Ok(only),
        [] => Err(unfit("is a JWK set without a private key")),
        _ => Err(unfit(
            "is a JWK set with several private keys: keep only the one that signs",
        )),
    }
}

fn rejected(_: KeyRejected) -> Error {
    unfit("is no sound RSA key of 2,048 to 8,192 bits")
}

pub(super) fn unfit(why: &str) -> Error {
    Error::new(ErrorKind::InvalidKey, format!("the private key {why}"))
}
