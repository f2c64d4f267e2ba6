use std::io::{Write, stderr};
use std::time::{Duration, SystemTime};
use ucri2_client::{Asked, ClientBuilder, Handled, ucri2_types::MessageType};

#[tokio::main]
async fn main() -> Handled {
    let client = ClientBuilder::from_env()?.build()?;
    let serving = client.serve(
        async |message, arrival| match message.accept(SystemTime::now().try_into()?) {
            Some(yes) => Ok(_ = client.send(&yes, &arrival.envelope()?.source).await?),
            None => Ok(()),
        },
        async |why, arrival| Ok(writeln!(stderr(), "Check: {why}: {}", arrival.text())?),
    );
    let kind: MessageType = "incident_transfer/1.0/incident".parse()?;
    let (incident, them) = (
        &kind.examples()[0],
        std::env::var("UCRI2_PARTNER")?.parse()?,
    );
    let handover = async {
        match client.ask(incident, &them, Duration::from_secs(60)).await {
            Ok(Asked::Answered(answer)) => println!("The incident was {}.", answer.state),
            other => println!("Telephone the other centre: {other:?}"),
        }
    };
    Ok(tokio::join!(serving.until(tokio::signal::ctrl_c()), handover).0?)
}
