use std::io::{Write, stderr};
use std::time::{Duration, SystemTime};
use ucri2_client::{Asked, ClientBuilder, Handled, ucri2_types::MessageType};

#[tokio::main]
async fn main() -> Handled {
    let client = ClientBuilder::from_env()?.build()?;
    let serving = client.serve(
        async |message, arrival| match message.accept(SystemTime::now().try_into()?) {
            Some(yes) => Ok(_ = client.send(&yes, &arrival.envelope()?.source).await?),
            None => Ok(()), // It is no incident.
        },
        async |why, arrival| Ok(writeln!(stderr(), "Doubtful: {why}: {}", arrival.text())?),
    );
    let kind: MessageType = "incident_transfer/1.0/incident".parse()?;
    let incident = &kind.examples()[0];
    let them = std::env::var("UCRI2_PARTNER")?.parse()?;
    let handover = async {
        match client.ask(incident, &them, Duration::from_secs(60)).await {
            Ok(Asked::Answered(answer)) => println!("The incident was {}.", answer.state),
            other => println!("Telephone the other centre: {other:?}"),
        }
    };
    Ok(tokio::join!(serving.until(tokio::signal::ctrl_c()), handover).0?)
}
