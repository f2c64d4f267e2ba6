//! A caller that checks nothing, so that the time is the server's.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde_json::json;
use ucri2_client::reqwest::{Client, Response, header::CONTENT_TYPE};
use ucri2_types::Uuid;
use ucri2_types::transport::v2_0::{Oid, SenderRequest};

pub struct Bare {
    http: Client,
    url: String,
    token: String,
}

#[derive(Deserialize)]
struct Issued {
    token: String,
}

#[derive(Deserialize)]
struct Batch {
    messages: Vec<Item>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Item {
    sequence_id: i64,
}

async fn body(response: Response) -> Vec<u8> {
    response
        .error_for_status()
        .unwrap()
        .bytes()
        .await
        .unwrap()
        .into()
}

impl Bare {
    pub async fn new(url: &str, user: &str, password: &str) -> Self {
        // The reference server closes idle connections, and this caller does not retry.
        let http = Client::builder()
            .no_proxy()
            .pool_idle_timeout(Duration::from_secs(1));
        let http = http.build().unwrap();
        let asking = http
            .get(format!("{url}/token"))
            .basic_auth(user, Some(password));
        let Issued { token } =
            serde_json::from_slice(&body(asking.send().await.unwrap()).await).unwrap();
        Self {
            http,
            url: url.into(),
            token,
        }
    }

    pub async fn on_live_server(side: &str) -> Self {
        let [url, user, password] = [
            "SERVER",
            &format!("{side}_USER"),
            &format!("{side}_PASSWORD"),
        ]
        .map(|name| std::env::var(format!("UCRI2_TEST_{name}")).unwrap());
        Self::new(&url, &user, &password).await
    }

    async fn post(&self, path: &str, text: String) -> Vec<u8> {
        let request = self.http.post(format!("{}/messaging/{path}", self.url));
        let request = request
            .bearer_auth(&self.token)
            .header(CONTENT_TYPE, "application/json");
        body(request.body(text).send().await.unwrap()).await
    }

    /// With up to four callers at once.
    pub async fn send(&self, requests: &[SenderRequest], callers: usize) -> Duration {
        let renewed = requests
            .iter()
            .map(|it| it.clone().with_message_id(Uuid::new_v4()));
        let texts = Vec::from_iter(renewed.map(|it| serde_json::to_string(&it).unwrap()));
        let start = Instant::now();
        let texts = RefCell::new(texts.into_iter());
        let next = || texts.borrow_mut().next();
        let caller = async |number: usize| {
            while number <= callers
                && let Some(text) = next()
            {
                self.post("send", text).await;
            }
        };
        tokio::join!(caller(1), caller(2), caller(3), caller(4));
        start.elapsed()
    }

    pub async fn drain(&self, oid: &Oid, mut count: usize) -> Duration {
        let start = Instant::now();
        while count > 0 {
            let poll = json!({ "destinations": [oid], "maxMessages": 100, "maxDelay": 0 });
            let Batch { messages } =
                serde_json::from_slice(&self.post("receive", poll.to_string()).await).unwrap();
            count -= messages.len();
            let commit =
                json!({ "destination": oid, "sequenceId": messages.last().unwrap().sequence_id });
            self.post("commit", commit.to_string()).await;
        }
        start.elapsed()
    }
}
