//! The client against a scripted server.

#![cfg(feature = "all-apps")]

mod answers;
mod ask;
mod certificates;
mod chaos;
mod lookups;
mod loss;
mod obstacles;
mod played;
mod proxy;
mod receive;
mod reply;
mod safety;
mod send;
mod serve;
mod server;
mod stopping;
mod tls;
mod token;
mod trust;
mod verify;

use std::sync::LazyLock;
use std::time::Duration;

use serde_json::{Value, json};
use server::{PASSWORD, Server, USER};
use ucri2_client::ucri2_types::incident_transfer::v1_0::{Address, Incident, Location};
use ucri2_client::ucri2_types::signing::PrivateKey;
use ucri2_client::ucri2_types::transport::v2_0::{
    Ack, CommParticipant, Oid, SenderRequest, TechSupport,
};
use ucri2_client::ucri2_types::{Message, Uuid};
use ucri2_client::{Arrival, Client, ClientBuilder};

const SEND: &str = "/messaging/send";
const RECEIVE: &str = "/messaging/receive";
const COMMIT: &str = "/messaging/commit";

static KEY: LazyLock<PrivateKey> = LazyLock::new(|| PrivateKey::generate().unwrap());

fn us() -> Oid {
    "2.999.10.1".parse().unwrap()
}

fn them() -> Oid {
    "2.999.20.1".parse().unwrap()
}

fn entry(oid: Oid, key: &PrivateKey) -> Value {
    let support = TechSupport::new("0", "technik@example.org");
    json!(CommParticipant::new(oid, "ELS", "Probe", "P", [], support).with_key(key.public_jwk()))
}

fn server() -> Server {
    let server = Server::start();
    server.state().registry = vec![entry(us(), &KEY), entry(them(), &KEY)];
    server
}

fn builder(url: impl Into<String>) -> ClientBuilder {
    Client::builder(url, USER, PASSWORD, us()).signing_key(KEY.clone())
}

fn setup() -> (Server, Client) {
    let server = server();
    let client = builder(server.url()).build().unwrap();
    (server, client)
}

fn incident() -> Incident {
    let location = Location::new().with_address(Address::new("GEHEIM"));
    Incident::new(
        Uuid::from_u128(7),
        "2026-05-04T12:00:00Z".parse().unwrap(),
        location,
    )
}

/// Makes a signed request from them to us, with `number` as its id.
fn incoming(number: u128) -> Value {
    signed(number, &incident().into(), &them(), &us())
}

/// Like [`incoming`], for an incident that has the id `about`.
fn incoming_about(number: u128, about: u128) -> Value {
    signed(number, &incident_about(about).into(), &them(), &us())
}

fn incident_about(id: u128) -> Incident {
    Incident {
        shared_incident_id: Uuid::from_u128(id),
        ..incident()
    }
}

fn signed(number: u128, message: &Message, from: &Oid, to: &Oid) -> Value {
    let request = SenderRequest::for_message(message, from, to).unwrap();
    let mut request = request
        .with_message_id(Uuid::from_u128(number))
        .with_ack(Ack::Nack);
    KEY.sign(&mut request).unwrap();
    json!(request)
}

fn delivery_status(about: impl ToString, code: u16) -> Message {
    let data =
        json!({ "refMessageId": about.to_string(), "destination": them(), "statusCode": code });
    Message::parse(
        "transport_layer_messages",
        "1.0",
        "message_delivery_status",
        &data.to_string(),
    )
    .unwrap()
}

/// Adds the server's own entry to its registry.
fn server_oid(server: &Server) -> Oid {
    let oid: Oid = "2.999.1".parse().unwrap();
    server
        .state()
        .registry
        .push(with(entry(oid.clone(), &KEY), "type", "ucrm"));
    oid
}

async fn until(mut holds: impl FnMut() -> bool) {
    soon(async {
        while !holds() {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    })
    .await;
}

fn with(mut envelope: Value, name: &str, value: impl Into<Value>) -> Value {
    envelope[name] = value.into();
    envelope
}

fn enqueue(server: &Server, envelopes: impl IntoIterator<Item = Value>) {
    let envelopes = Vec::from_iter(envelopes);
    let mut state = server.state();
    envelopes
        .into_iter()
        .for_each(|envelope| _ = state.enqueue(envelope));
}

fn number(arrival: &Arrival) -> u128 {
    arrival
        .unverified_item()
        .envelope()
        .unwrap()
        .message_id
        .as_u128()
}

/// Moves tokio's clock on. No request may be under way.
async fn skip(seconds: u64) {
    tokio::time::pause();
    tokio::time::advance(Duration::from_secs(seconds)).await;
    tokio::time::resume();
}

/// Fails a test that would otherwise wait for ever.
async fn soon<T>(work: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(120), work)
        .await
        .unwrap()
}

/// Finishes all that waits, and gives what `note` makes of each delivery.
async fn drain<T>(client: &Client, note: impl Fn(&ucri2_client::Delivery<'_>) -> T) -> Vec<T> {
    let mut inbox = client.inbox();
    let mut notes = Vec::new();
    while let Some(delivery) = inbox.try_next().await.unwrap() {
        notes.push(note(&delivery));
        delivery.finish().await.unwrap();
    }
    notes
}
