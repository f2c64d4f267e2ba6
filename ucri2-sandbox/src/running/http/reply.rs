//! Bodies, and the answers that all routes share.

use std::time::Duration;

use axum::extract::Request;
use axum::http::StatusCode;
use axum::http::header::{AsHeaderName, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use ucri2_types::transport::MAX_REQUEST_BYTES;
use ucri2_types::transport::v2_0::ErrorCode;

use crate::running::server::Refusal;

/// A body that is too large is still read up to this size, since its sender might otherwise miss
/// the refusal.
const MAX_READ_BYTES: usize = 1 << 20;
const BODY_TIME: Duration = Duration::from_secs(30);

pub type Reply = Result<Response, Refusal>;

/// Marks an answer that is never sent: its connection is closed instead.
#[derive(Clone, Copy)]
pub struct Dropped;

impl IntoResponse for Dropped {
    fn into_response(self) -> Response {
        let mut response = Response::default();
        response.extensions_mut().insert(self);
        response
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::BAD_REQUEST);
        (
            status,
            json_text(serde_json::to_string(&self.error).unwrap_or_default()),
        )
            .into_response()
    }
}

pub fn json_text(text: String) -> Response {
    ([(CONTENT_TYPE, "application/json; charset=utf-8")], text).into_response()
}

pub fn json(value: &impl serde::Serialize) -> Reply {
    serde_json::to_string(value)
        .map(json_text)
        .map_err(Refusal::internal)
}

pub fn no_content() -> Reply {
    Ok(StatusCode::NO_CONTENT.into_response())
}

pub fn invalid(status: u16, reason: impl ToString) -> Refusal {
    Refusal::new(status, ErrorCode::INVALID_REQUEST, reason.to_string())
}

/// Gives a header's value, or an empty text if the request lacks it.
pub fn header(request: &Request, name: impl AsHeaderName) -> &str {
    request
        .headers()
        .get(name)
        .and_then(|it| it.to_str().ok())
        .unwrap_or_default()
}

pub async fn body(request: Request) -> Result<Vec<u8>, Refusal> {
    let reading = axum::body::to_bytes(request.into_body(), MAX_READ_BYTES);
    match tokio::time::timeout(BODY_TIME, reading).await {
        Ok(Ok(bytes)) if bytes.len() <= MAX_REQUEST_BYTES => Ok(bytes.into()),
        Ok(_) => Err(invalid(
            413,
            "the body is larger than 102,400 bytes, which the reference server refuses too",
        )),
        Err(_) => Err(Refusal::new(
            400,
            ErrorCode::NOT_JSON,
            "the whole body did not come within 30 seconds",
        )),
    }
}
