//! The sandbox, over plain HTTP, through our client, and as a command.

#![cfg(feature = "network")]

mod command;
mod exam;
mod faults;
mod page;
mod partner;
#[cfg(unix)]
mod readme;
mod running;
mod server;
#[cfg(unix)]
mod shell;
#[path = "../support/mod.rs"]
mod support;

use std::time::Duration;

use serde_json::{Value, json};
use support::{minimal, payload, request, schemas};
use ucri2_client::{Client, reqwest};
use ucri2_sandbox::{Sandbox, Settings};

const INCIDENT: &str = "incident_transfer/1.0/incident";
/// Far longer than anything takes, so that a failing test ends.
const LONG: Duration = Duration::from_secs(120);

fn incident() -> Value {
    request(payload(INCIDENT, minimal(INCIDENT)))
}

fn stored_config() -> String {
    std::fs::read_to_string(schemas().with_file_name("tests/stored/sandbox-1.json")).unwrap()
}

fn configured() -> Sandbox {
    Sandbox::builder()
        .start_with(stored_config().parse().unwrap())
        .unwrap()
}

fn with_client() -> (Sandbox, Settings, Client) {
    let (sandbox, it) = Sandbox::start().unwrap();
    let builder = Client::builder(&it.url, &it.user, &it.password, it.oid.clone());
    (
        sandbox,
        it.clone(),
        builder.signing_key(it.key).build().unwrap(),
    )
}

async fn soon<T>(work: impl Future<Output = T>) -> T {
    tokio::time::timeout(LONG, work).await.unwrap()
}

fn http() -> reqwest::Client {
    reqwest::Client::builder()
        .no_proxy()
        .timeout(LONG)
        .tls_certs_only([])
        .build()
        .unwrap()
}

/// The status, and the body as JSON or else as a string.
async fn outcome(request: reqwest::RequestBuilder) -> (u16, Value) {
    let response = request.send().await.unwrap();
    let status = response.status().as_u16();
    let text = response.text().await.unwrap();
    (status, serde_json::from_str(&text).unwrap_or(text.into()))
}

/// An account, as a vendor with no library uses it.
struct Caller {
    url: String,
    token: String,
}

impl Caller {
    async fn new(sandbox: &Sandbox, user: &str, password: &str) -> Self {
        let url = sandbox.url();
        let (_, body) = outcome(
            http()
                .get(format!("{url}/token"))
                .basic_auth(user, Some(password)),
        )
        .await;
        Self {
            url,
            token: body["token"].as_str().unwrap().into(),
        }
    }

    async fn get(&self, path: &str) -> (u16, Value) {
        outcome(
            http()
                .get([&self.url, path].concat())
                .bearer_auth(&self.token),
        )
        .await
    }

    fn posting(&self, call: &str, body: impl ToString) -> reqwest::RequestBuilder {
        let request = http()
            .post(format!("{}/messaging/{call}", self.url))
            .bearer_auth(&self.token);
        request
            .header("content-type", "application/json")
            .body(body.to_string())
    }

    async fn post(&self, call: &str, body: impl ToString) -> (u16, Value) {
        outcome(self.posting(call, body)).await
    }

    async fn receive(&self, oid: &str, seconds: u8) -> Vec<Value> {
        let request = json!({ "destinations": [oid], "maxMessages": 50, "maxDelay": seconds });
        let (status, body) = self.post("receive", request).await;
        assert!([200, 204].contains(&status), "{body}");
        body["messages"].as_array().cloned().unwrap_or_default()
    }

    async fn commit(&self, oid: &str, number: i64) {
        assert_eq!(
            self.post(
                "commit",
                json!({ "destination": oid, "sequenceId": number })
            )
            .await
            .0,
            204
        );
    }
}

fn data(item: &Value) -> Value {
    serde_json::from_str(item["payload"]["data"].as_str().unwrap()).unwrap()
}
