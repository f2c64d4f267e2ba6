//! Public keys as JSON Web Keys (RFC 7517).

use aws_lc_rs::rsa::PublicKeyComponents;
use aws_lc_rs::signature::{ParsedPublicKey, RSA_PKCS1_2048_8192_SHA256};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD as BASE64URL};

use crate::generated::transport::v2_0::{JwkRsaPub, Kty};

const BITS: std::ops::RangeInclusive<usize> = 2_048..=8_192;

/// Decodes a JWK's number. It tolerates padding, standard base64, and the leading zero that Java
/// and .NET give a positive number.
pub(super) fn number(text: &str) -> Option<Vec<u8>> {
    let text = text
        .trim_end_matches('=')
        .replace('+', "-")
        .replace('/', "_");
    let bytes = BASE64URL.decode(text).ok()?;
    Some(bytes.into_iter().skip_while(|&byte| byte == 0).collect())
}

pub(super) fn usable(key: &JwkRsaPub) -> Option<ParsedPublicKey> {
    let n = number(&key.n)?;
    let e = number(&key.e)?;
    let bits = n.len() * 8 - n.first()?.leading_zeros() as usize;
    let components = BITS
        .contains(&bits)
        .then_some(PublicKeyComponents { n, e })?;
    components
        .to_parsed_public_key(&RSA_PKCS1_2048_8192_SHA256)
        .ok()
}

pub(super) fn jwk(key: PublicKeyComponents<Vec<u8>>) -> JwkRsaPub {
    JwkRsaPub::new(Kty::Rsa, BASE64URL.encode(key.n), BASE64URL.encode(key.e))
}
