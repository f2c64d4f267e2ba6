//! Private keys, and signing with them.

use std::{fmt, str::FromStr, sync::Arc};

use aws_lc_rs::encoding::{AsDer, Pkcs8V1Der};
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::{KeyPair, KeySize};
use aws_lc_rs::signature::{KeyPair as _, RSA_PKCS1_SHA256};
use pem::{EncodeConfig, LineEnding, Pem};

use super::key_file::{self, unfit};
use super::{PemText, Recipe, jws, public_key};
use crate::error::Error;
use crate::generated::transport::v2_0::{JwkRsaPub, SenderRequest};
use crate::json;

/// An RSA key of 2,048 to 8,192 bits. [`from_bytes`](Self::from_bytes) reads it from a file's
/// content, and `parse` from a text.
///
/// Neither `Debug` nor any error shows a part of it.
#[derive(Clone)]
pub struct PrivateKey {
    pair: Arc<KeyPair>,
    warning: Option<Arc<str>>,
}

impl PrivateKey {
    /// Makes a new key of 3,072 bits from the system's random numbers.
    ///
    /// # Errors
    ///
    /// If the cryptographic library fails.
    pub fn generate() -> Result<Self, Error> {
        let pair = KeyPair::generate(KeySize::Rsa3072).map_err(|_| unfit("could not be made"))?;
        Ok(Self {
            pair: pair.into(),
            warning: None,
        })
    }

    /// Reads PKCS#8 or PKCS#1 as DER or as PEM, a JWK, or a JWK set that holds one private key.
    /// PEM may stand on one line with `\n` spelt out, and text may be in UTF-16.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidKey`](crate::ErrorKind::InvalidKey), which says what was found instead. A key that needs a password
    /// is not read.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Ok(Self {
            pair: key_file::read(bytes)?.into(),
            warning: PemText::new(bytes).warning().map(Arc::from),
        })
    }

    /// Returns a warning if the key's file held several private keys, of which this is the first.
    /// Print it after the file's name.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// Writes the key as unencrypted PKCS#8. Keep it secret.
    ///
    /// # Errors
    ///
    /// If the cryptographic library fails.
    pub fn to_pem(&self) -> Result<String, Error> {
        let der: Pkcs8V1Der<'_> = self
            .pair
            .as_der()
            .map_err(|_| unfit("could not be written"))?;
        let config = EncodeConfig::new().set_line_ending(LineEnding::LF);
        Ok(pem::encode_config(
            &Pem::new("PRIVATE KEY", der.as_ref()),
            config,
        ))
    }

    /// Returns the public half, for the `key` of your registry entry.
    pub fn public_jwk(&self) -> JwkRsaPub {
        public_key::jwk(self.pair.public_key().into())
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

    /// Works like [`sign`](Self::sign), but with the given recipe.
    ///
    /// # Errors
    ///
    /// As for [`sign`](Self::sign).
    pub fn sign_with(&self, request: &mut SenderRequest, recipe: Recipe) -> Result<(), Error> {
        let digest = recipe.digest(&json::to_string(request)?)?;
        let signature = jws::write(&digest, |signed| {
            let mut signature = vec![0; self.pair.public_modulus_len()];
            let done = self.pair.sign(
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
        Self::from_bytes(text.as_bytes())
    }
}

impl fmt::Debug for PrivateKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PrivateKey").finish_non_exhaustive()
    }
}
