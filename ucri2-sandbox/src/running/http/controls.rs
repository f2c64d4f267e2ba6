//! Faults, the partner and the reset, over HTTP.

use std::time::Duration;

use axum::Router;
use axum::extract::{Request, State};
use axum::routing::{get, post};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use ucri2_types::flow::AppVersion;
use ucri2_types::transport::v2_0::Oid;

use super::reply::{self, Reply, invalid, json, no_content};
use crate::running::faults::Fault;
use crate::running::partner::Answer;
use crate::running::server::Refusal;
use crate::running::shared::Shared;

/// Anyone may call this path, so its answer has no content.
pub const HEALTH: &str = "/sandbox/health";

pub fn routes() -> Router<Shared> {
    Router::new()
        .route(HEALTH, get(async || ()))
        .route("/sandbox/reset", post(reset))
        .route("/sandbox/faults", post(fault))
        .route("/sandbox/partner", post(partner))
        .route("/sandbox/flows", post(flow))
}

async fn read<T: DeserializeOwned>(request: Request) -> Result<T, Refusal> {
    serde_json::from_slice(&reply::body(request).await?).map_err(|why| invalid(400, why))
}

fn time(seconds: Option<f64>) -> Result<Option<Duration>, Refusal> {
    match seconds {
        Some(seconds) if !(0.0..=86_400.0).contains(&seconds) => {
            Err(invalid(400, "a time must be from 0 to 86400 seconds"))
        }
        seconds => Ok(seconds.map(Duration::from_secs_f64)),
    }
}

fn named<T: Copy>(name: &str, all: &[(T, &str)], what: &str) -> Result<T, Refusal> {
    let names = Vec::from_iter(all.iter().map(|it| it.1)).join(", ");
    let found = all.iter().find(|it| it.1 == name).map(|it| it.0);
    found.ok_or_else(|| invalid(400, format!("`{what}` must be one of {names}")))
}

async fn reset(State(shared): State<Shared>, request: Request) -> Reply {
    // The body is ignored, but hyper would close the connection if it stayed unread.
    reply::body(request).await?;
    shared.with(|world| {
        if world.is_examining() {
            return Err(invalid(
                400,
                "an exam is under way, and a reset would falsify it",
            ));
        }
        world.reset();
        no_content()
    })
}

async fn fault(State(shared): State<Shared>, request: Request) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Order {
        fault: String,
        seconds: Option<f64>,
    }
    let order: Order = read(request).await?;
    let fault = named(&order.fault, &Fault::ALL.map(|it| (it.0, it.1)), "fault")?;
    let fault = match (fault, time(order.seconds)?) {
        (Fault::Outage(_), Some(time)) => Fault::Outage(time),
        (_, Some(_)) => return Err(invalid(400, "only an outage takes `seconds`")),
        (fault, None) => fault,
    };
    shared.with(|world| world.cause(fault));
    no_content()
}

async fn partner(State(shared): State<Shared>, request: Request) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Order {
        answer: Option<String>,
        delay: Option<f64>,
    }
    let order: Order = read(request).await?;
    let answer = order
        .answer
        .map(|it| named(&it, &Answer::ALL, "answer"))
        .transpose()?;
    shared.with(|world| {
        world.partner().map_err(|why| invalid(400, why))?;
        world.set_partner(answer, time(order.delay)?);
        no_content()
    })
}

async fn flow(State(shared): State<Shared>, request: Request) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Order {
        app: String,
        to: Option<Oid>,
    }
    let order: Order = read(request).await?;
    let (app_id, version) = order
        .app
        .split_once('/')
        .ok_or_else(|| invalid(400, "`app` must be APP/VERSION"))?;
    let app = AppVersion::find(app_id, version)?;
    shared.with(|world| {
        let first = world.centres_of_accounts().next().map(|it| &it.id);
        let to = order
            .to
            .or(first.cloned())
            .ok_or_else(|| invalid(400, "no account has an OID to send to"))?;
        json(
            &world
                .start_flow(app, &to)
                .map_err(|why| invalid(400, why))?,
        )
    })
}
