//! Passwords and tokens.

use std::time::UNIX_EPOCH;

use aws_lc_rs::{constant_time::verify_slices_are_equal, hmac};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD as BASE64URL};
use serde::{Deserialize, Serialize};
use ucri2_types::transport::v2_0::{ErrorCode, Oid};

use super::Refusal;
use crate::running::config::Account;

const LIFETIME_SECONDS: u64 = 3_600;

#[derive(Serialize, Deserialize)]
struct Claims {
    usr: String,
    iat: u64,
    exp: u64,
    /// Each token has a higher number than the one before.
    nr: u64,
}

pub struct Accounts {
    accounts: Vec<Account>,
    secret: hmac::Key,
    pub issued: u64,
    /// A token with a lower number counts as expired, whatever its `exp` says.
    pub valid_from: u64,
}

fn unauthorized(reason: &str) -> Refusal {
    Refusal::new(401, ErrorCode::UNAUTHORIZED, reason)
}

fn credentials<'a>(header: &'a str, scheme: &str) -> Option<&'a str> {
    let (named, rest) = header.split_once(' ')?;
    named.eq_ignore_ascii_case(scheme).then(|| rest.trim())
}

fn now() -> u64 {
    UNIX_EPOCH.elapsed().unwrap_or_default().as_secs()
}

impl Accounts {
    pub(in crate::running) fn new(accounts: Vec<Account>, secret: &str) -> Self {
        Self {
            accounts,
            secret: hmac::Key::new(hmac::HMAC_SHA256, secret.as_bytes()),
            // Numbers start at the time, and so above those of an earlier run with a kept secret.
            issued: UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as u64,
            valid_from: 0,
        }
    }

    /// Gives a token and the OIDs that it may use. `header` is the request's `Authorization`.
    pub fn issue_token(&mut self, header: &str) -> Result<(String, Vec<Oid>), Refusal> {
        let given = credentials(header, "Basic").and_then(|it| STANDARD.decode(it).ok());
        let given =
            given.ok_or_else(|| unauthorized("a token needs the header `Authorization: Basic`"))?;
        let fits = |it: &&Account| {
            verify_slices_are_equal(format!("{}:{}", it.user, it.password).as_bytes(), &given)
                .is_ok()
        };
        let account = self
            .accounts
            .iter()
            .find(fits)
            .ok_or_else(|| unauthorized("the user or the password is wrong"))?;
        let claims = Claims {
            usr: account.user.clone(),
            iat: now(),
            exp: now() + LIFETIME_SECONDS,
            nr: self.issued,
        };
        self.issued += 1;
        let claims = serde_json::to_string(&claims).map_err(Refusal::internal)?;
        let signed = [r#"{"alg":"HS256","typ":"JWT"}"#, &claims]
            .map(|it| BASE64URL.encode(it))
            .join(".");
        let tag = BASE64URL.encode(hmac::sign(&self.secret, signed.as_bytes()));
        Ok((format!("{signed}.{tag}"), account.oids.clone()))
    }

    /// Gives the OIDs that the request's token may use.
    pub fn oids(&self, header: &str) -> Result<Vec<Oid>, Refusal> {
        let token = credentials(header, "Bearer")
            .ok_or_else(|| unauthorized("this needs the header `Authorization: Bearer`"))?;
        let claims = self
            .claims(token)
            .ok_or_else(|| unauthorized("the token is not one of this sandbox"))?;
        let account = self.accounts.iter().find(|it| it.user == claims.usr);
        let account = account.filter(|_| claims.exp > now() && claims.nr >= self.valid_from);
        account
            .map(|it| it.oids.clone())
            .ok_or_else(Refusal::expired_token)
    }

    fn claims(&self, token: &str) -> Option<Claims> {
        let (signed, tag) = token.rsplit_once('.')?;
        hmac::verify(
            &self.secret,
            signed.as_bytes(),
            &BASE64URL.decode(tag).ok()?,
        )
        .ok()?;
        serde_json::from_slice(&BASE64URL.decode(signed.split_once('.')?.1).ok()?).ok()
    }

    pub fn have(&self, oid: &Oid) -> bool {
        self.accounts
            .iter()
            .any(|account| account.oids.contains(oid))
    }
}
