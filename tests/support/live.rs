//! Two accounts, on a sandbox or on a live server. docs/client.md names the variables.

use std::{env, fs};

use serde_json::json;
use ucri2_client::{Client, ClientBuilder, reqwest::Url};
use ucri2_sandbox::Sandbox;
use ucri2_types::signing::PrivateKey;

use crate::support::{A, B, entry, with};

pub fn is_set_up() -> bool {
    env::var_os("UCRI2_TEST_SERVER").is_some_and(|url| !url.is_empty())
}

/// The builders have no key yet.
pub type Accounts = [(ClientBuilder, PrivateKey); 2];

pub fn on_sandbox() -> (Sandbox, Accounts) {
    let key = PrivateKey::generate().unwrap();
    let server = with(entry("2.999.1", ()), "/type", "ucrm");
    let config = json!({
        "accounts": ([A, B].map(|oid| json!({ "user": oid, "password": "p", "oids": [oid] }))),
        "commParticipants": [server, entry(A, key.public_jwk()), entry(B, key.public_jwk())],
    });
    let sandbox = Sandbox::builder()
        .start_with(config.to_string().parse().unwrap())
        .unwrap();
    let accounts = [A, B].map(|oid| {
        (
            Client::builder(sandbox.url(), oid, "p", oid.parse().unwrap()),
            key.clone(),
        )
    });
    (sandbox, accounts)
}

pub fn on_live_server() -> Accounts {
    ["A", "B"].map(|side| {
        let setting = |name| {
            let name = format!("UCRI2_TEST_{side}_{name}");
            env::var(&name).unwrap_or_else(|_| panic!("set {name}"))
        };
        let url = env::var("UCRI2_TEST_SERVER").unwrap();
        let host = Url::parse(&url)
            .unwrap()
            .host_str()
            .map(str::to_owned)
            .unwrap_or_default();
        assert!(
            ["127.0.0.1", "[::1]", "localhost"].contains(&&*host),
            "this sends incidents, so only to loopback"
        );
        let key = fs::read_to_string(setting("KEY")).unwrap().parse().unwrap();
        let builder = Client::builder(
            url,
            setting("USER"),
            setting("PASSWORD"),
            setting("OID").parse().unwrap(),
        );
        (builder, key)
    })
}
