//! Fetches the token, and renews it before it expires.

use std::sync::{Arc, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD as BASE64URL};
use serde::Deserialize;
use tokio::time::{Instant, timeout};

use crate::error::{Error, ErrorKind, unreadable};
use crate::http::{Call, Http};

/// No login is made for this long after a refusal, so that a caller who loops on the error does not
/// get the account locked.
const PAUSE_AFTER_REFUSAL: Duration = Duration::from_secs(60);
const LONGEST_LIFETIME: Duration = Duration::from_secs(24 * 60 * 60);
/// The call that starts a renewal waits this long for it, and then goes on with the old token.
const PATIENCE: Duration = Duration::from_millis(300);
const PAUSE_BETWEEN_RENEWALS: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub(crate) struct Tokens(Arc<Shared>);

struct Shared {
    user: String,
    password: String,
    state: std::sync::Mutex<State>,
    /// This is locked while a token is fetched, so that parallel calls share one. Its value says
    /// whether the password has ever worked.
    turn: Arc<tokio::sync::Mutex<bool>>,
}

enum State {
    None,
    Valid {
        token: Arc<str>,
        renew_at: Instant,
        expires_at: Instant,
    },
    Refused {
        error: Error,
        until: Instant,
    },
}

#[derive(Deserialize)]
struct TokenResponse {
    token: String,
}

#[derive(Deserialize)]
struct Claims {
    iat: Option<f64>,
    exp: f64,
}

impl Tokens {
    pub fn new(user: String, password: String) -> Self {
        Self(Arc::new(Shared {
            user,
            password,
            state: State::None.into(),
            turn: Arc::default(),
        }))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn current(&self, http: &Http) -> Result<Arc<str>, Error> {
        if self.claim_renewal()
            && let Ok(mut turn) = self.0.turn.clone().try_lock_owned()
        {
            let tokens = self.clone();
            let http = http.clone();
            let renewal = tokio::spawn(async move { tokens.renew(&http, &mut turn).await });
            _ = timeout(PATIENCE, renewal).await;
        }
        if let Some(known) = self.known() {
            return known;
        }
        let mut turn = self.0.turn.lock().await;
        match self.known() {
            Some(known) => known,
            None => self.renew(http, &mut turn).await,
        }
    }

    /// Whether the caller is to renew a token that still holds. Only one caller in a few seconds is
    /// told so.
    fn claim_renewal(&self) -> bool {
        let now = Instant::now();
        match &mut *self.state() {
            State::Valid {
                renew_at,
                expires_at,
                ..
            } if (*renew_at..*expires_at).contains(&now) => {
                *renew_at = now + PAUSE_BETWEEN_RENEWALS;
                true
            }
            _ => false,
        }
    }

    fn known(&self) -> Option<Result<Arc<str>, Error>> {
        match &*self.state() {
            State::Valid {
                token, expires_at, ..
            } if Instant::now() < *expires_at => Some(Ok(token.clone())),
            State::Refused { error, until } if Instant::now() < *until => {
                Some(Err(with_pause_until(error.clone(), *until)))
            }
            _ => None,
        }
    }

    async fn renew(&self, http: &Http, has_worked: &mut bool) -> Result<Arc<str>, Error> {
        let since = Instant::now();
        match self.fetch(http).await {
            Ok(token) => {
                let lifetime = lifetime(&token).unwrap_or(LONGEST_LIFETIME);
                tracing::debug!(?lifetime, "fetched a token");
                *has_worked = true;
                *self.state() = State::Valid {
                    token: token.clone(),
                    renew_at: since + lifetime / 5 * 4,
                    expires_at: since + lifetime,
                };
                Ok(token)
            }
            Err(error) if may_count_as_a_wrong_login(&error, *has_worked) => {
                let until = since + PAUSE_AFTER_REFUSAL;
                let error = with_pause_until(error, until);
                *self.state() = State::Refused {
                    error: error.clone(),
                    until,
                };
                Err(error)
            }
            Err(error) => {
                tracing::warn!(%error, "cannot fetch a token");
                Err(error)
            }
        }
    }

    /// Forgets a token that got HTTP 401, unless another call has renewed it meanwhile.
    pub fn discard(&self, refused: &Arc<str>) {
        let mut state = self.state();
        if matches!(&*state, State::Valid { token, .. } if Arc::ptr_eq(token, refused)) {
            *state = State::None;
        }
    }

    async fn fetch(&self, http: &Http) -> Result<Arc<str>, Error> {
        let Shared { user, password, .. } = &*self.0;
        let basic = |request: reqwest::RequestBuilder| request.basic_auth(user, Some(password));
        let body = http.exchange(Call::get("/token"), basic).await;
        let body = body.map_err(|error| match (error.status(), error.server_error()) {
            (Some(status @ (401 | 403)), None) => {
                let words = "the request for a token is refused without the standard's error \
                             object, and so probably by a proxy. If that goes on, check the password too";
                Error::new(ErrorKind::ServerFault, words).answered(status, None)
            }
            (Some(status @ (401 | 403)), object) => {
                let words = "the server refuses the user or the password";
                Error::new(ErrorKind::Credentials, words).answered(status, object.cloned())
            }
            _ => error,
        })?;
        // serde's error could quote the token.
        let token = serde_json::from_slice(&body)
            .ok()
            .map(|response: TokenResponse| response.token);
        let fits_header =
            |token: &String| !token.is_empty() && token.bytes().all(|c| c.is_ascii_graphic());
        Ok(token
            .filter(fits_header)
            .ok_or_else(|| unreadable("it holds no token"))?
            .into())
    }
}

/// A refusal without the standard's error object is an outage. But until the password has worked
/// once, it may also be a server's own way to refuse that.
fn may_count_as_a_wrong_login(error: &Error, has_worked: bool) -> bool {
    let is_refusal = matches!(error.status(), Some(401 | 403));
    error.kind() == ErrorKind::Credentials || (is_refusal && !has_worked)
}

/// Tells those who retry an outage that no login is made before `until`.
fn with_pause_until(error: Error, until: Instant) -> Error {
    match error.is_transient() {
        true => error.with_retry_after(Some(until.saturating_duration_since(Instant::now()))),
        false => error,
    }
}

/// Gives the token's lifetime by the server's clock or by ours, whichever is shorter, since either
/// may be wrong.
fn lifetime(token: &str) -> Option<Duration> {
    let claims = BASE64URL
        .decode(token.split('.').nth(1)?.trim_end_matches('='))
        .ok()?;
    let Claims { iat, exp } = serde_json::from_slice(&claims).ok()?;
    let now = SystemTime::UNIX_EPOCH
        .elapsed()
        .ok()
        .map(|now| now.as_secs_f64());
    let spans = [iat, now].into_iter().flatten().map(|start| exp - start);
    let shortest = spans
        .filter_map(|span| Duration::try_from_secs_f64(span).ok())
        .min()?;
    Some(shortest.min(LONGEST_LIFETIME))
}
