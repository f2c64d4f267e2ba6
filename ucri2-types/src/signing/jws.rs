//! Reads and writes the compact form of a JSON Web Signature (RFC 7515), with RS256 alone.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD as BASE64URL};

use super::verdict::Flaw;
use crate::json::outline;

const HEADER: &str = r#"{"typ":"UCRI_PLAIN","alg":"RS256"}"#;

pub(super) struct Jws<'a> {
    /// The signature covers this text, which is the header and the payload as they came.
    pub signed: &'a str,
    pub payload: Vec<u8>,
    pub signature: Vec<u8>,
}

impl<'a> Jws<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Flaw> {
        let decode = |part| BASE64URL.decode(part).map_err(|_| Flaw::Malformed);
        let (signed, signature) = text.rsplit_once('.').ok_or(Flaw::Malformed)?;
        let (header, payload) = signed.split_once('.').ok_or(Flaw::Malformed)?;
        let header = String::from_utf8(decode(header)?).map_err(|_| Flaw::Malformed)?;
        let header = outline::members(&header).map_err(|_| Flaw::Malformed)?;
        // RFC 7515 demands a refusal if `crit` lists an unknown extension, and none is known here.
        if outline::string(&header, "alg").as_deref() != Some("RS256")
            || header.iter().any(|member| member.name() == "crit")
        {
            return Err(Flaw::UnsupportedHeader);
        }
        Ok(Self {
            signed,
            payload: decode(payload)?,
            signature: decode(signature)?,
        })
    }
}

pub(super) fn write<E>(
    payload: &str,
    sign: impl FnOnce(&[u8]) -> Result<Vec<u8>, E>,
) -> Result<String, E> {
    let signed = [HEADER, payload]
        .map(|part| BASE64URL.encode(part))
        .join(".");
    let signature = BASE64URL.encode(sign(signed.as_bytes())?);
    Ok([signed, signature].join("."))
}
