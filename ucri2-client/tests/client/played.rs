//! The sandbox, for the cases that need no look at single requests and no broken answer.

use ucri2_client::Client;
use ucri2_client::ucri2_types::Uuid;
use ucri2_sandbox::{Sandbox, Settings};

use crate::incident_about;

pub struct Played {
    pub sandbox: Sandbox,
    settings: Settings,
}

impl Played {
    pub fn start() -> Self {
        let (sandbox, settings) = Sandbox::start().unwrap();
        Self { sandbox, settings }
    }

    /// Makes the client of another program for the same centre.
    pub fn client(&self) -> Client {
        let it = self.settings.clone();
        Client::builder(it.url, it.user, it.password, it.oid)
            .signing_key(it.key)
            .build()
            .unwrap()
    }

    /// For each pair, queues a message with the first number as its id, about the incident that
    /// has the second.
    pub async fn enqueue(&self, messages: impl IntoIterator<Item = (u128, u128)>) {
        let sender = self.client();
        for (id, about) in messages {
            let request = sender
                .prepare(&incident_about(about), sender.oid())
                .unwrap();
            sender
                .send_request(request.with_message_id(Uuid::from_u128(id)))
                .await
                .unwrap();
        }
    }

    /// Counts the items that are not committed.
    pub async fn waiting(&self) -> usize {
        self.client().inbox().peek().await.unwrap().len()
    }
}

/// Starts a sandbox in which these messages are waiting.
pub async fn played(messages: impl IntoIterator<Item = (u128, u128)>) -> (Played, Client) {
    let played = Played::start();
    played.enqueue(messages).await;
    let client = played.client();
    (played, client)
}
