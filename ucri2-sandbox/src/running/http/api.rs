//! The client API.

use axum::Router;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, Request, State};
use axum::http::StatusCode;
use axum::http::header::{AUTHORIZATION, CONTENT_TYPE};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, post};
use ucri2_types::transport::v2_0::{ErrorCode, Info, ServerStatus};

use super::reply::{self, Dropped, header, invalid, json, no_content};
use crate::running::faults::Trouble;
use crate::running::server::{Refusal, TRANSPORT_VERSION};
use crate::running::shared::Shared;
use crate::running::world::{Denial, Poll, Polled};

const PROXY_PAGE: &str =
    "<html><head><title>502 Bad Gateway</title></head><body><h1>Bad Gateway</h1></body></html>\n";

type Served = Result<Response, Denial>;

impl IntoResponse for Denial {
    fn into_response(self) -> Response {
        let failure = |status| {
            let reason = "the exam is playing a failure of the server: try again";
            Refusal::new(status, ErrorCode::INTERNAL_ERROR, reason).into_response()
        };
        match self {
            Self::Refused(refusal) => refusal.into_response(),
            Self::Played(Trouble::Http401) => Refusal::expired_token().into_response(),
            Self::Played(Trouble::Http500) => failure(500),
            Self::Played(Trouble::Http503) => failure(503),
            Self::Played(Trouble::Html502) => {
                (StatusCode::BAD_GATEWAY, Html(PROXY_PAGE)).into_response()
            }
            Self::Played(Trouble::Closed) => Dropped.into_response(),
        }
    }
}

pub fn routes() -> Router<Shared> {
    Router::new()
        .route("/token", get(token))
        .route("/info", get(info))
        .route("/registry", get(registry))
        .route("/registry/{oid}", get(participant))
        .route("/messaging/send", post(send))
        .route("/messaging/receive", post(receive))
        .route("/messaging/commit", post(commit))
}

/// Gives the request's `Authorization` header, and its body or the reason to refuse that.
async fn open(request: Request) -> (String, Result<Vec<u8>, Refusal>) {
    let authorization = header(&request, AUTHORIZATION).to_owned();
    let media_type = header(&request, CONTENT_TYPE)
        .split(';')
        .next()
        .unwrap_or_default();
    let is_json = media_type.trim().eq_ignore_ascii_case("application/json");
    let body = reply::body(request).await.and_then(|body| match is_json {
        true => Ok(body),
        false => Err(invalid(
            400,
            "the header `Content-Type` must be application/json",
        )),
    });
    (authorization, body)
}

async fn token(State(shared): State<Shared>, request: Request) -> Served {
    #[derive(serde::Serialize)]
    struct Issued {
        token: String,
    }
    let token = shared.with(|world| world.issue_token(header(&request, AUTHORIZATION)))?;
    Ok(json(&Issued { token })?)
}

async fn info(State(shared): State<Shared>, request: Request) -> Served {
    shared.with(|world| world.admit(header(&request, AUTHORIZATION)))?;
    let info = Info::new(
        TRANSPORT_VERSION,
        "ucri2",
        "ucri2 sandbox, for tests only",
        env!("CARGO_PKG_VERSION"),
        ServerStatus::RUNNING,
    );
    Ok(json(&info)?)
}

async fn registry(State(shared): State<Shared>, request: Request) -> Served {
    let list = shared.with(|world| world.list_registry(header(&request, AUTHORIZATION)))?;
    Ok(json(&list)?)
}

async fn participant(
    State(shared): State<Shared>,
    oid: Result<Path<String>, PathRejection>,
    request: Request,
) -> Served {
    let oid = oid.ok().and_then(|Path(oid)| oid.parse().ok());
    let entry = shared.with(|world| world.read_entry(header(&request, AUTHORIZATION), oid))?;
    Ok(json(&entry)?)
}

async fn send(State(shared): State<Shared>, request: Request) -> Served {
    let (authorization, body) = open(request).await;
    let posted = shared.with(|world| world.send(&authorization, body.as_deref()))?;
    if posted.drops_answer {
        Ok(Dropped.into_response())
    } else {
        Ok(reply::json_text(posted.letter.text.to_string()))
    }
}

/// Closes a poll when it is dropped. It holds no answer if the caller has hung up.
struct OpenPoll<'a>(&'a Shared, &'a Poll, Option<&'a Polled>);

impl Drop for OpenPoll<'_> {
    fn drop(&mut self) {
        self.0.with(|world| world.close_poll(self.1, self.2));
    }
}

async fn receive(State(shared): State<Shared>, request: Request) -> Served {
    let (authorization, body) = open(request).await;
    let poll = shared.with(|world| world.open_poll(&authorization, body.as_deref()))?;
    let polled;
    {
        let mut open = OpenPoll(&shared, &poll, None);
        let answer = shared.wait(poll.delay, |world| world.answer_poll(&authorization, &poll));
        polled = answer.await.unwrap_or(Polled::Nothing);
        open.2 = Some(&polled);
    }
    match polled {
        Polled::Items(items) => Ok(reply::json_text(batch(items, poll.most))),
        Polled::Nothing => Ok(no_content()?),
        Polled::Denied(denial) => Err(denial),
    }
}

/// Writes the answer to a poll. Each item is freed once it is copied, since a batch can be a whole
/// queue.
fn batch(items: Vec<String>, most: usize) -> String {
    let mut text = String::from(r#"{"messages":["#);
    for (index, item) in items.into_iter().enumerate() {
        text += if index == 0 { "" } else { "," };
        text += &item;
    }
    text + &format!(r#"],"maxMessages":{most}}}"#)
}

async fn commit(State(shared): State<Shared>, request: Request) -> Served {
    let (authorization, body) = open(request).await;
    shared.with(|world| world.commit(&authorization, body.as_deref()))?;
    Ok(no_content()?)
}
