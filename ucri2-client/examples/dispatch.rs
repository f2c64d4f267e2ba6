use std::fs::{self, File};
use std::io::{self, Write};
use std::time::{Duration, SystemTime};

use ucri2_client::ucri2_types::transport::v2_0::Oid;
use ucri2_client::ucri2_types::{Message, MessageType, Uuid, common, to_string};
use ucri2_client::{Arrival, Asked, Client, ClientBuilder, Handled};

#[tokio::main]
async fn main() -> Handled {
    let client = ClientBuilder::from_env()?.build()?;
    let partner = std::env::var("UCRI2_PARTNER")?.parse()?;
    let (received, handed_over) = tokio::join!(receive(&client), hand_over(&client, &partner));
    received?;
    handed_over
}

async fn receive(client: &Client) -> Handled {
    let serving = client
        .serve(
            async |message, arrival| handle(client, &message, &arrival).await,
            async |why, arrival| show_to_a_person(&why.to_string(), arrival.text()).await,
        )
        .handler_timeout(Duration::from_secs(30))
        .park_after(5)
        .stop_timeout(Duration::from_secs(10));
    let Err(error) = serving.until(tokio::signal::ctrl_c()).await else {
        return Ok(());
    };
    for text in error.only_copies() {
        show_to_a_person("the server may have lost it", text).await?;
    }
    Err(error.into())
}

async fn handle(client: &Client, message: &Message, arrival: &Arrival) -> Handled {
    let now = SystemTime::now().try_into()?;
    let Some((request, acceptance)) = message.common_request().zip(message.accept(now)) else {
        // Answers, delivery statuses, notes, and requests for resources or catalogues.
        let kind = message.message_type().to_string();
        return show_to_a_person(&kind, arrival.text()).await;
    };
    dispatch(&request, arrival).await?;
    client.reply(arrival, &acceptance).await?;
    Ok(())
}

/// Put your own work here. It may run twice for one incident, and must store it before it returns.
async fn dispatch(request: &common::Request, arrival: &Arrival) -> Handled {
    let keyword = request.classifications.join(", ");
    let scene = request.mission_location.as_ref();
    let place = match scene.or(request.pickup_location.as_ref()) {
        Some(place) => to_string(place)?,
        None => "none is given".to_owned(),
    };
    let record = format!("Keyword: {keyword}\nPlace: {place}\n{}", arrival.text());
    let file = store("incidents", &record).await?;
    println!("Incident {} is in {file}.", request.shared_incident_id);
    if arrival.is_late() {
        println!("It is late. Ask its sender whether units are on their way already.");
    }
    Ok(())
}

/// Put your dispatcher's screen here.
async fn show_to_a_person(why: &str, item: &str) -> Handled {
    let file = store("to-read", item).await?;
    println!("Please read {file}: {why}");
    Ok(())
}

/// Gives the name of a new file that is on disk.
async fn store(folder: &'static str, item: &str) -> io::Result<String> {
    let item = item.to_owned();
    let writing = tokio::task::spawn_blocking(move || {
        fs::create_dir_all(folder)?;
        let path = format!("{folder}/{}.txt", Uuid::new_v4());
        let mut file = File::create(&path)?;
        file.write_all(item.as_bytes())?;
        file.sync_all()?;
        #[cfg(unix)]
        File::open(folder)?.sync_all()?;
        Ok(path)
    });
    writing.await?
}

async fn hand_over(client: &Client, partner: &Oid) -> Handled {
    let kind: MessageType = "incident_transfer/1.0/incident".parse()?;
    let incident = &kind.examples()[0];
    match client.ask(incident, partner, Duration::from_secs(60)).await {
        Ok(Asked::Answered(answer)) => println!("Our incident was {}.", answer.state),
        Ok(_) => println!("Our incident has no answer. Telephone the other centre."),
        Err(why) => println!("Telephone the other centre, since {why}."),
    }
    Ok(())
}
