//! Accepts every incident that waits, and stops. It talks to a server on this machine only:
//!
//! `UCRI2_PASSWORD=… cargo run --example accept_all -- PORT USER OID KEY_FILE`

use std::{env, error::Error, fs, time::SystemTime};

use ucri2_client::Client;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let [port, user, oid, key] = &env::args().skip(1).collect::<Vec<_>>()[..] else {
        println!("usage: accept_all PORT USER OID KEY_FILE");
        return Ok(());
    };
    let url = format!("http://127.0.0.1:{}/ucrm/client/v0", port.parse::<u16>()?);
    let client = Client::builder(url, user, env::var("UCRI2_PASSWORD")?, oid.parse()?)
        .signing_key(fs::read_to_string(key)?.parse()?)
        .build()?;
    let mut inbox = client.inbox();
    while let Some(delivery) = inbox.try_next().await? {
        match delivery.message() {
            Ok(_) if delivery.is_repeat() => {}
            Ok(message) => {
                println!("{}", message.message_type());
                if let Some(answer) = message.accept(SystemTime::now().try_into()?) {
                    client.send(&answer, &delivery.envelope()?.source).await?;
                }
            }
            Err(why) => println!("for a person, since {why}: {}", delivery.text()),
        }
        delivery.finish().await?;
    }
    Ok(())
}
