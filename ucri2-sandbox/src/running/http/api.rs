//! The client API.

use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::{Path, Request, State};
use axum::http::header::{AUTHORIZATION, CONTENT_TYPE};
use axum::response::IntoResponse;
use axum::routing::{get, post};
use ucri2_types::transport::v2_0::{
    CommParticipantList, ErrorCode, Info, MessageRef, Oid, ReceiverRequest, ServerStatus,
};

use super::reply::{self, Dropped, Reply, header, invalid, json, no_content};
use crate::running::server::{self, MAX_ITEMS, Refusal};
use crate::running::shared::Shared;
use crate::running::world::World;

/// The standard leaves it open. This is the reference server's.
const USUAL_MAX_MESSAGES: i64 = 1;
const USUAL_MAX_DELAY: i64 = 30;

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

fn check_is_up(world: &World) -> Result<(), Refusal> {
    match world.faults.is_down(Instant::now()) {
        true => Err(Refusal::new(
            503,
            ErrorCode::INTERNAL_ERROR,
            "the sandbox is playing an outage",
        )),
        false => Ok(()),
    }
}

/// The OIDs that the caller may use.
fn admit(world: &World, authorization: &str) -> Result<Vec<Oid>, Refusal> {
    check_is_up(world)?;
    world.server.accounts.oids(authorization)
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
    shared.with(|world| {
        check_is_up(world)?;
        json(&Issued {
            token: world
                .server
                .accounts
                .issue_token(header(&request, AUTHORIZATION))?,
        })
    })
}

async fn info(State(shared): State<Shared>, request: Request) -> Reply {
    shared.with(|world| admit(world, header(&request, AUTHORIZATION)))?;
    json(&Info::new(
        "2.0.0",
        "ucri2",
        "ucri2 sandbox, for tests only",
        env!("CARGO_PKG_VERSION"),
        ServerStatus::RUNNING,
    ))
}

async fn registry(State(shared): State<Shared>, request: Request) -> Reply {
    shared.with(|world| {
        admit(world, header(&request, AUTHORIZATION))?;
        let entries = world.server.registry.entries();
        json(&CommParticipantList::new(
            entries.map(|it| world.server.with_status(it, Instant::now())),
        ))
    })
}

async fn participant(
    State(shared): State<Shared>,
    Path(oid): Path<String>,
    request: Request,
) -> Reply {
    shared.with(|world| {
        admit(world, header(&request, AUTHORIZATION))?;
        let entry = oid
            .parse()
            .ok()
            .and_then(|oid| world.server.registry.get(&oid));
        let entry = entry.ok_or_else(|| Refusal::unknown_oid(404, "the path"))?;
        json(&world.server.with_status(entry, Instant::now()))
    })
}

async fn send(State(shared): State<Shared>, request: Request) -> Reply {
    let (authorization, body) = open(request).await;
    let posted = shared.with(|world| {
        let oids = admit(world, &authorization)?;
        let body = body.inspect_err(|refusal| world.refuse(b"", refusal, &oids))?;
        world.send(&body, &oids)
    })?;
    if posted.drops_answer {
        Ok(Dropped.into_response())
    } else {
        json(&posted.letter.envelope)
    }
}

/// Counts a poll as open for as long as it lives.
struct OpenPoll<'a>(&'a Shared, &'a [Oid]);

impl<'a> OpenPoll<'a> {
    fn new(shared: &'a Shared, destinations: &'a [Oid]) -> Self {
        let poll = Self(shared, destinations);
        poll.for_each(|queue| {
            (queue.polls, queue.open_polls) = (queue.polls + 1, queue.open_polls + 1);
            queue.last_poll = Some(Instant::now());
        });
        poll
    }

    fn for_each(&self, change: fn(&mut server::Queue)) {
        self.0.with(|world| {
            let polled = world
                .server
                .queues
                .iter_mut()
                .filter(|(oid, _)| self.1.contains(oid));
            polled.for_each(|(_, queue)| change(queue));
        });
    }
}

impl Drop for OpenPoll<'_> {
    fn drop(&mut self) {
        self.for_each(|queue| queue.open_polls -= 1);
    }
}

async fn receive(State(shared): State<Shared>, request: Request) -> Reply {
    let (authorization, body) = open(request).await;
    let (request, restarts, polls_ended) = shared.with(|world| {
        let oids = admit(world, &authorization)?;
        let request: ReceiverRequest = server::read(&body?)?;
        world.server.check_receive(&request.destinations, &oids)?;
        Ok::<_, Refusal>((request, world.faults.restarts, world.faults.polls_ended))
    })?;
    let most = request
        .max_messages
        .map_or(USUAL_MAX_MESSAGES, |it| it.get());
    let most = usize::try_from(most).unwrap_or(MAX_ITEMS).min(MAX_ITEMS);
    let delay = Duration::from_secs(
        request
            .max_delay
            .map_or(USUAL_MAX_DELAY, |it| it.get())
            .unsigned_abs(),
    );
    let _open = OpenPoll::new(&shared, &request.destinations);
    let found = shared.wait(delay, |world| {
        if world.faults.restarts != restarts {
            return Some(Ok(Dropped.into_response()));
        }
        if let Err(refusal) = admit(world, &authorization) {
            return Some(Err(refusal));
        }
        match world.server.fetch(&request.destinations, most).join(",") {
            none if none.is_empty() => (world.faults.polls_ended != polls_ended).then(no_content),
            items => Some(Ok(reply::json_text(format!(
                r#"{{"messages":[{items}],"maxMessages":{most}}}"#
            )))),
        }
    });
    found.await.unwrap_or_else(no_content)
}

async fn commit(State(shared): State<Shared>, request: Request) -> Reply {
    let (authorization, body) = open(request).await;
    shared.with(|world| {
        let oids = admit(world, &authorization)?;
        let commit: MessageRef = server::read(&body?)?;
        if !oids.contains(&commit.destination) {
            return Err(Refusal::forbidden_oid("/destination"));
        }
        world
            .server
            .commit(&commit.destination, commit.sequence_id, Instant::now());
        no_content()
    })
}
