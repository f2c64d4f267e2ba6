//! Fetches the token, and renews it before it expires.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD as BASE64URL};
use serde::Deserialize;
use tokio::{sync::Mutex, time::Instant};

use crate::error::{Error, ErrorKind};
use crate::http::{Call, Http, unreadable};

/// A caller that loops on the error should not get the account locked.
const PAUSE_AFTER_REFUSAL: Duration = Duration::from_secs(60);
const LONGEST_LIFETIME: Duration = Duration::from_secs(24 * 60 * 60);

pub(crate) struct Tokens {
    user: String,
    password: String,
    /// Held while fetching, so that parallel calls share one token.
    state: Mutex<State>,
}

enum State {
    None,
    Valid {
        token: Arc<str>,
        since: Instant,
        lifetime: Duration,
    },
    Refused {
        error: Error,
        since: Instant,
    },
}

#[derive(Deserialize)]
struct Answer {
    token: String,
}

#[derive(Deserialize)]
struct Claims {
    iat: Option<f64>,
    exp: f64,
}

impl Tokens {
    pub fn new(user: String, password: String) -> Self {
        let state = Mutex::new(State::None);
        Self {
            user,
            password,
            state,
        }
    }

    pub async fn current(&self, http: &Http) -> Result<Arc<str>, Error> {
        let mut state = self.state.lock().await;
        let old = match &*state {
            State::Valid {
                token,
                since,
                lifetime,
            } if since.elapsed() < *lifetime / 5 * 4 => {
                return Ok(token.clone());
            }
            State::Refused { error, since } if since.elapsed() < PAUSE_AFTER_REFUSAL => {
                return Err(error.clone());
            }
            State::Valid {
                token,
                since,
                lifetime,
            } if since.elapsed() < *lifetime => Some(token.clone()),
            _ => None,
        };
        let since = Instant::now();
        match self.fetch(http).await {
            Ok(token) => {
                let lifetime = lifetime(&token).unwrap_or(LONGEST_LIFETIME);
                tracing::debug!(?lifetime, "fetched a token");
                *state = State::Valid {
                    token: token.clone(),
                    since,
                    lifetime,
                };
                Ok(token)
            }
            Err(error) if error.kind() == ErrorKind::Credentials => {
                *state = State::Refused {
                    error: error.clone(),
                    since,
                };
                Err(error)
            }
            Err(error) => old.ok_or(error),
        }
    }

    /// After HTTP 401. Another call may have renewed the token meanwhile.
    pub async fn discard(&self, refused: &Arc<str>) {
        let mut state = self.state.lock().await;
        if matches!(&*state, State::Valid { token, .. } if Arc::ptr_eq(token, refused)) {
            *state = State::None;
        }
    }

    async fn fetch(&self, http: &Http) -> Result<Arc<str>, Error> {
        let basic =
            |request: reqwest::RequestBuilder| request.basic_auth(&self.user, Some(&self.password));
        let body = http.exchange(Call::get("/token"), basic).await;
        let body = body.map_err(|error| match error.status() {
            Some(status @ (401 | 403)) => {
                let refused = Error::new(
                    ErrorKind::Credentials,
                    "the server refuses the user or the password",
                );
                refused.answered(status, error.server_error().cloned())
            }
            _ => error,
        })?;
        // serde's error could quote the token.
        let token = serde_json::from_slice(&body)
            .ok()
            .map(|answer: Answer| answer.token);
        let fits_header =
            |token: &String| !token.is_empty() && token.bytes().all(|c| c.is_ascii_graphic());
        Ok(token
            .filter(fits_header)
            .ok_or_else(|| unreadable("it holds no token"))?
            .into())
    }
}

/// The shorter of what the server's clock and ours say, since either may be wrong.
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
