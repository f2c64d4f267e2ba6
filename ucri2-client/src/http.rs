//! One HTTP exchange, bounded in size and time.

use std::time::{Duration, SystemTime};

use reqwest::header::{ACCEPT, CONTENT_TYPE, HeaderMap, RETRY_AFTER};
use reqwest::{Method, RequestBuilder, Url};
use tokio::time::Instant;
use ucri2_types::jiff::fmt::rfc2822::DateTimeParser;

use crate::error::{Error, ErrorKind, NO_ANSWER_IN_TIME, unreadable};
use crate::{body, refusal, tls};

const MAX_ERROR_BYTES: usize = 64 << 10;

#[derive(Clone, Copy)]
pub(crate) struct Call<'a> {
    pub path: &'a str,
    /// A call with a body is a POST, and one without is a GET.
    pub body: Option<&'a str>,
    pub max_bytes: usize,
    /// The server may wait this long before it starts to answer.
    pub delay: Duration,
    /// If there is no token by this time, the request is not made.
    pub not_after: Option<Instant>,
}

impl<'a> Call<'a> {
    pub fn get(path: &'a str) -> Self {
        Self {
            path,
            body: None,
            max_bytes: 1 << 20,
            delay: Duration::ZERO,
            not_after: None,
        }
    }

    pub fn post(path: &'a str, body: &'a str) -> Self {
        Self {
            body: Some(body),
            ..Self::get(path)
        }
    }
}

#[derive(Clone)]
pub(crate) struct Http {
    pub client: reqwest::Client,
    pub base: Url,
    pub timeout: Duration,
}

impl Http {
    /// Makes the request, and gives the body of a successful response.
    pub async fn exchange(
        &self,
        call: Call<'_>,
        authorize: impl FnOnce(RequestBuilder) -> RequestBuilder,
    ) -> Result<Vec<u8>, Error> {
        let mut url = self.base.clone();
        url.set_path(&[self.base.path().trim_end_matches('/'), call.path].concat());
        let request = match call.body {
            None => self.client.request(Method::GET, url.clone()),
            Some(body) => {
                let request = self.client.request(Method::POST, url.clone());
                request
                    .header(CONTENT_TYPE, "application/json")
                    .body(body.to_owned())
            }
        };
        let request = authorize(request).header(ACCEPT, "application/json");
        let sent = request
            .timeout(self.timeout.saturating_add(call.delay))
            .send()
            .await;
        let mut response = sent.map_err(failed)?;
        let status = response.status();
        tracing::debug!(path = call.path, status = status.as_u16(), "answered");
        if *response.url() != url {
            let words = "the given reqwest::Client has followed a redirect: switch that off";
            return Err(Error::new(ErrorKind::BadResponse, words));
        }
        if status.is_success() {
            let body = read(&mut response, call.max_bytes).await?;
            let page = "it is an HTML page, such as a proxy's login page. Check the URL, and \
                        have the proxy let this program through without a login";
            return if body::is_html(&body) {
                Err(unreadable(page))
            } else {
                Ok(body)
            };
        }
        let body = read(&mut response, MAX_ERROR_BYTES).await;
        match body {
            // A 400 whose body was cut off counts as an interruption, since the lost code may be
            // that of a server that is only starting.
            Err(cut) if cut.kind() == ErrorKind::Interrupted && status.as_u16() == 400 => {
                Err(cut.answered(400, None))
            }
            body => Err(refusal::explain(status.as_u16(), &body.unwrap_or_default())
                .with_retry_after(retry_after(response.headers()))),
        }
    }
}

/// The header holds seconds or a date.
fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get(RETRY_AFTER)?.to_str().ok()?.trim();
    let pause = match text.parse() {
        Ok(seconds) => Duration::from_secs(seconds),
        Err(_) => {
            let time = SystemTime::try_from(DateTimeParser::new().parse_timestamp(text).ok()?);
            time.ok()?.duration_since(SystemTime::now()).ok()?
        }
    };
    Some(pause.min(crate::backoff::LONGEST_TIME))
}

async fn read(response: &mut reqwest::Response, max_bytes: usize) -> Result<Vec<u8>, Error> {
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(failed)? {
        if body.len() + chunk.len() > max_bytes {
            return Err(body::too_large(max_bytes));
        }
        body.extend_from_slice(&chunk);
    }
    let content_type = response
        .headers()
        .get(CONTENT_TYPE)
        .and_then(|it| it.to_str().ok());
    body::decoded(body, content_type.unwrap_or_default(), max_bytes)
}

fn failed(cause: reqwest::Error) -> Error {
    if let Some(error) = tls::explain(&cause) {
        return error;
    }
    let (kind, what) = match (cause.is_connect(), cause.is_timeout()) {
        (true, _) => (ErrorKind::Unreachable, "cannot connect to the server"),
        (false, true) => (ErrorKind::Interrupted, NO_ANSWER_IN_TIME),
        (false, false) => (ErrorKind::Interrupted, "the connection broke"),
    };
    Error::caused(kind, what, cause)
}
