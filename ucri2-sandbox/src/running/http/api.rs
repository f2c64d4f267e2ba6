//! The client API.

use axum::Router;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, Request, State};
use axum::http::header::{AUTHORIZATION, CONTENT_TYPE};
use axum::response::IntoResponse;
use axum::routing::{get, post};
use ucri2_types::transport::v2_0::{Info, ServerStatus};

use super::reply::{self, Dropped, Reply, header, invalid, json, no_content};
use crate::running::server::Refusal;
use crate::running::shared::Shared;
use crate::running::world::{Poll, Polled};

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

/// The request's `Authorization`, and its body unless that is unfit.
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

async fn token(State(shared): State<Shared>, request: Request) -> Reply {
    #[derive(serde::Serialize)]
    struct Issued {
        token: String,
    }
    let token = shared.with(|world| world.issue_token(header(&request, AUTHORIZATION)))?;
    json(&Issued { token })
}

async fn info(State(shared): State<Shared>, request: Request) -> Reply {
    shared.with(|world| world.admit(header(&request, AUTHORIZATION)))?;
    json(&Info::new(
        "2.0.0",
        "ucri2",
        "ucri2 sandbox, for tests only",
        env!("CARGO_PKG_VERSION"),
        ServerStatus::RUNNING,
    ))
}

async fn registry(State(shared): State<Shared>, request: Request) -> Reply {
    json(&shared.with(|world| world.list_registry(header(&request, AUTHORIZATION)))?)
}

async fn participant(
    State(shared): State<Shared>,
    oid: Result<Path<String>, PathRejection>,
    request: Request,
) -> Reply {
    let oid = oid.ok().and_then(|Path(oid)| oid.parse().ok());
    json(&shared.with(|world| world.read_entry(header(&request, AUTHORIZATION), oid))?)
}

async fn send(State(shared): State<Shared>, request: Request) -> Reply {
    let (authorization, body) = open(request).await;
    let posted = shared.with(|world| world.send(&authorization, body.as_deref()))?;
    if posted.drops_answer {
        Ok(Dropped.into_response())
    } else {
        Ok(reply::json_text(posted.letter.text.to_string()))
    }
}

/// Closes the poll even if its caller hangs up.
struct OpenPoll<'a>(&'a Shared, &'a Poll);

impl Drop for OpenPoll<'_> {
    fn drop(&mut self) {
        self.0.with(|world| world.close_poll(self.1));
    }
}

async fn receive(State(shared): State<Shared>, request: Request) -> Reply {
    let (authorization, body) = open(request).await;
    let poll = shared.with(|world| world.open_poll(&authorization, body.as_deref()))?;
    let _open = OpenPoll(&shared, &poll);
    let polled = shared.wait(poll.delay, |world| {
        world.answer_poll(&authorization, &poll).transpose()
    });
    match polled.await.transpose()? {
        Some(Polled::Items(items)) => Ok(reply::json_text(batch(items, poll.most))),
        Some(Polled::Broken) => Ok(Dropped.into_response()),
        Some(Polled::Nothing) | None => no_content(),
    }
}

/// Each item is freed once it is copied, since a batch can be a whole queue.
fn batch(items: Vec<String>, most: usize) -> String {
    let mut text = String::from(r#"{"messages":["#);
    for (index, item) in items.into_iter().enumerate() {
        text += if index == 0 { "" } else { "," };
        text += &item;
    }
    text + &format!(r#"],"maxMessages":{most}}}"#)
}

async fn commit(State(shared): State<Shared>, request: Request) -> Reply {
    let (authorization, body) = open(request).await;
    shared.with(|world| world.commit(&authorization, body.as_deref()))?;
    no_content()
}
