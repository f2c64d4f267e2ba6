//! The page, and the parts of it that change.

use std::time::Duration;

use axum::Router;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, State};
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, REFERRER_POLICY};
use axum::response::{Html, IntoResponse};
use axum::routing::get;

use super::reply::{Reply, invalid, json};
use crate::running::grading::grade;
use crate::running::page;
use crate::running::shared::Shared;

/// No event marks that a participant goes offline, so the page is redrawn at least this often.
const LONGEST_WAIT: Duration = Duration::from_secs(2);

pub fn routes() -> Router<Shared> {
    Router::new()
        .route("/", get(whole))
        .route("/sandbox/view/{position}", get(view))
        .route("/sandbox/messages/{serial}", get(message))
}

async fn whole(State(shared): State<Shared>) -> impl IntoResponse {
    let nonce = uuid::Uuid::new_v4().simple().to_string();
    // Should markup from a message ever get through, it could neither run nor load anything.
    let policy = format!(
        "default-src 'none'; connect-src 'self'; img-src data:; script-src 'nonce-{nonce}'; \
         style-src 'nonce-{nonce}'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    );
    let headers = [
        (CONTENT_SECURITY_POLICY, policy),
        (REFERRER_POLICY, "same-origin".into()),
        (CACHE_CONTROL, "no-store".into()),
    ];
    (
        headers,
        Html(shared.with(|world| page::whole(world, &nonce))),
    )
}

/// Sends the page's changing parts, once the journal has moved on from `position`.
async fn view(State(shared): State<Shared>, position: Result<Path<usize>, PathRejection>) -> Reply {
    let known = position.ok().map(|it| it.0);
    shared
        .wait(LONGEST_WAIT, |world| {
            (Some(world.journal().position()) != known).then_some(())
        })
        .await;
    // Grading works on a copy, so that it does not hold the world's lock.
    let exam = grade(&shared.with(|world| world.exam().to_vec()));
    json(&shared.with(|world| page::view(world, exam.as_ref())))
}

async fn message(
    State(shared): State<Shared>,
    serial: Result<Path<usize>, PathRejection>,
) -> Reply {
    let drawing = shared.with(|world| page::message(world, serial.ok()?.0));
    json(&drawing.ok_or_else(|| invalid(404, "the sandbox no longer has this message"))?)
}
