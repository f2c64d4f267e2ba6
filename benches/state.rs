//! `ucri2 receive --commit` drains a sandbox, with and without a state folder.

#[path = "../tests/support/live.rs"]
#[allow(dead_code, reason = "a live server is not needed here")]
mod live;
#[path = "../tests/support/mod.rs"]
mod support;

use std::fs::File;
use std::process::Command;
use std::time::Instant;

use support::{B, POLICE, full, parse, with};
use ucri2_client::Client;
use ucri2_types::Uuid;
use ucri2_types::transport::v2_0::{Ack, SenderRequest};

const UCRI2: &str = env!("CARGO_BIN_EXE_ucri2");
const ROUND: usize = 1_000;
/// The two take turns, and the median round of each counts.
const ROUNDS: usize = 5;

struct Bench {
    url: String,
    sender: Client,
    requests: Vec<SenderRequest>,
}

impl Bench {
    /// Gives the messages a second. The id is not signed, so a new one makes a new message.
    async fn drain(&self, flags: &[&str]) -> f64 {
        for request in &self.requests {
            let request = request.clone().with_message_id(Uuid::new_v4());
            self.sender.send_request(request).await.unwrap();
        }
        // The usual temporary folder may be in memory, where syncing costs nothing.
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let mut receive = Command::new(UCRI2);
        receive.args(["receive", "--commit"]).args(flags);
        receive.envs([("UCRI2_SERVER", &*self.url), ("UCRI2_USER", B)]);
        receive.envs([("UCRI2_PASSWORD", "p"), ("UCRI2_OID", B)]);
        receive.env_remove("UCRI2_STATE").current_dir(&folder);
        receive.stdout(File::create(folder.path().join("output")).unwrap());
        let start = Instant::now();
        assert!(receive.status().unwrap().success());
        ROUND as f64 / start.elapsed().as_secs_f64()
    }

    async fn compare(&self, name: &str, flags: &[&str]) {
        let mut without = Vec::new();
        let mut with = Vec::new();
        for _ in 0..ROUNDS {
            without.push(self.drain(flags).await);
            with.push(self.drain(&[&["--state", "state"], flags].concat()).await);
        }
        let [without, with] = [without, with].map(median);
        println!(
            "{name}: {with:.0} a second with a state, {:.2}x the {without:.0} without",
            with / without
        );
    }
}

fn median(mut rates: Vec<f64>) -> f64 {
    rates.sort_by(f64::total_cmp);
    rates[rates.len() / 2]
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let (sandbox, [(sender, key), _]) = live::on_sandbox();
    let sender = sender.build().unwrap();
    let requests = (0..ROUND).map(|_| {
        let incident = with(
            full(POLICE),
            "/sharedIncidentId",
            Uuid::new_v4().to_string(),
        );
        let request = sender.prepare(&parse(POLICE, &incident).unwrap(), &B.parse().unwrap());
        // Without a status in return, so that the sender's queue stays empty.
        let mut request = request.unwrap().with_ack(Ack::None);
        key.sign(&mut request).unwrap();
        request
    });
    let bench = Bench {
        url: sandbox.url(),
        requests: requests.collect(),
        sender,
    };
    bench.compare("to a file", &[]).await;
    bench.compare("--into", &["--into", "in"]).await;
    // The quickest program there is shows the state's cost at its worst.
    let program: &[&str] = match cfg!(windows) {
        true => &["--exec", UCRI2, "--version"],
        false => &["--exec", "true"],
    };
    bench.compare("--exec", program).await;
}
