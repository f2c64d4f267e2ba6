//! Private keys, and signing with them.

use std::{fmt, str::FromStr, sync::Arc};

use aws_lc_rs::encoding::{AsDer, Pkcs8V1Der};
use aws_lc_rs::error::KeyRejected;
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::{KeyPair, KeyPairComponents, KeySize, PublicKeyComponents};
use aws_lc_rs::signature::{KeyPair as _, RSA_PKCS1_SHA256};
use pem::{EncodeConfig, LineEnding, Pem};

use super::{Recipe, jws, public_key};
use crate::error::{Error, ErrorKind};
use crate::generated::transport::v2_0::{JwkRsaPub, SenderRequest};
use crate::json::{self, outline};

/// An RSA key of 2,048 to 8,192 bits. `parse` reads it from PEM (PKCS#8 or PKCS#1) or from a JWK.
///
/// Neither `Debug` nor any error shows a part of it.
#[derive(Clone)]
pub struct PrivateKey(Arc<KeyPair>);

impl PrivateKey {
    /// A new key of 3,072 bits, from the system's random numbers.
    ///
    /// # Errors
    ///
    /// If the cryptographic library fails.
    pub fn generate() -> Result<Self, Error> {
        let pair = KeyPair::generate(KeySize::Rsa3072).map_err(|_| unfit("could not be made"))?;
        Ok(Self(pair.into()))
    }

    /// The key as unencrypted PKCS#8. Keep it secret.
    ///
    /// # Errors
    ///
    /// If the cryptographic library fails.
    pub fn to_pem(&self) -> Result<String, Error> {
        let der: Pkcs8V1Der<'_> = self.0.as_der().map_err(|_| unfit("could not be written"))?;
        let config = EncodeConfig::new().set_line_ending(LineEnding::LF);
        Ok(pem::encode_config(
            &Pem::new("PRIVATE KEY", der.as_ref()),
            config,
        ))
    }

    /// The public half, for the `key` of your registry entry.
    pub fn public_jwk(&self) -> JwkRsaPub {
        public_key::jwk(self.0.public_key().into())
    }

    /// Sets the request's `signature`, as the reference server wants it. Afterwards, change
    /// neither `source`, `destinations` nor `payload`.
    ///
    /// # Errors
    ///
    /// If the request breaks its schema. It is unchanged then.
    pub fn sign(&self, request: &mut SenderRequest) -> Result<(), Error> {
        self.sign_with(request, Recipe::default())
    }

    /// Like [`sign`](Self::sign), by the given recipe.
    ///
    /// # Errors
    ///
    /// As for [`sign`](Self::sign).
    pub fn sign_with(&self, request: &mut SenderRequest, recipe: Recipe) -> Result<(), Error> {
        let digest = recipe.digest(&json::to_string(request)?)?;
        let signature = jws::write(&digest, |signed| {
            let mut signature = vec![0; self.0.public_modulus_len()];
            let done = self.0.sign(
                &RSA_PKCS1_SHA256,
                &SystemRandom::new(),
                signed,
                &mut signature,
            );
            done.map(|()| signature)
        });
        request.signature = Some(signature.map_err(|_| unfit("could not sign"))?);
        Ok(())
    }
}

impl FromStr for PrivateKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}').trim();
        let pair = if text.starts_with('{') {
            from_jwk(text)?
        } else {
            from_pem(text)?
        };
        Ok(Self(pair.into()))
    }
}

fn from_pem(text: &str) -> Result<KeyPair, Error> {
    let blocks = pem::parse_many(text).map_err(|_| unfit("is damaged PEM"))?;
    let Some(block) = blocks
        .iter()
        .find(|block| block.tag().ends_with("PRIVATE KEY"))
    else {
        return Err(unfit(match blocks.is_empty() {
            true => "is neither PEM nor a JWK",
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

fn rejected(_: KeyRejected) -> Error {
    unfit("is no sound RSA key of 2,048 to 8,192 bits")
}

fn unfit(why: &str) -> Error {
    Error::new(ErrorKind::InvalidKey, format!("the private key {why}"))
}

impl fmt::Debug for PrivateKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PrivateKey").finish_non_exhaustive()
    }
}
