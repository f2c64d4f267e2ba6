//! Warns if partners will not trust what we send. No server checks that, so nothing else would fail.

use std::time::Duration;

use tokio::time::{sleep, timeout};
use ucri2_client::Client;
use ucri2_types::signing::{self, KeyProblem, Verdict};
use ucri2_types::transport::v2_0::SenderRequest;

use crate::console::Console;

/// Only a warning needs our registry entry, so no command waits for it any longer than this.
const LONGEST_LOOKUP: Duration = Duration::from_secs(5);
const PAUSE_BETWEEN_LOOKUPS: Duration = Duration::from_secs(60);

/// Checks what the client signs, or sends unsigned for want of a key.
pub async fn check(client: &Client, console: &Console) {
    if let Ok(Ok(verdict)) = timeout(LONGEST_LOOKUP, client.own_verdict()).await {
        warn(verdict, console);
    }
}

/// Like [`check`], but it outlasts an outage.
pub async fn check_patiently(client: &Client, console: &Console) {
    loop {
        match client.own_verdict().await {
            Ok(verdict) => return warn(verdict, console),
            Err(_) => sleep(PAUSE_BETWEEN_LOOKUPS).await,
        }
    }
}

/// Checks requests that were signed before, and that leave as they are.
pub async fn check_signed(requests: &[SenderRequest], client: &Client, console: &Console) {
    let Ok(Ok(entry)) = timeout(LONGEST_LOOKUP, client.participant(client.oid())).await else {
        return;
    };
    let texts = requests
        .iter()
        .filter_map(|it| ucri2_types::to_string(it).ok());
    let mut verdicts = texts.map(|text| signing::verify(&text, entry.as_ref()));
    if let Some(verdict) = verdicts.find(|it| !it.is_trusted()) {
        warn(verdict, console);
    }
}

fn warn(verdict: Verdict, console: &Console) {
    match verdict {
        // The server refuses an OID that it does not know, and that error says more.
        Verdict::Verified(_) | Verdict::Unsigned | Verdict::NoKey(KeyProblem::UnknownSender) => {}
        Verdict::Missing => console.remark(
            "ucri2: warning: this is sent unsigned, though your registry entry says that you sign, \
             so the partner may ignore it: give --key or UCRI2_KEY",
        ),
        Verdict::Invalid(_) | Verdict::NoKey(_) => console.remark(&format!(
            "ucri2: warning: partners may ignore all that you send, since by your own registry \
             entry your signature {verdict}"
        )),
    }
}
