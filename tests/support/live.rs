//! The two accounts on a live server. docs/client.md names the variables.

use std::{env, fs};

use ucri2_client::{Client, reqwest::Url};

pub fn is_set_up() -> bool {
    env::var_os("UCRI2_TEST_SERVER").is_some()
}

pub fn clients() -> [Client; 2] {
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
        builder.signing_key(key).build().unwrap()
    })
}
