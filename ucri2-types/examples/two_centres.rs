//! Two control centres hand over a police incident and ask for an ambulance, through envelopes.
//!
//! Run it with `cargo run -p ucri2-types --example two_centres`.

use std::time::SystemTime;

use ucri2_types::flow::{Outcome, State, Tracker};
use ucri2_types::incident_transfer_police::v1_0 as police;
use ucri2_types::resource_request::v1_0 as resources;
use ucri2_types::transport::v2_0::{Oid, ReceiverResponseItem, SenderRequest};
use ucri2_types::{Message, Timestamp, Uuid};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn now() -> Result<Timestamp> {
    Ok(SystemTime::now().try_into()?)
}

/// Stands in for the message server, and watches the order of what passes.
#[derive(Default)]
struct Server {
    tracker: Tracker,
    delivered: u32,
}

impl Server {
    fn deliver(&mut self, request: &SenderRequest) -> Result<ReceiverResponseItem> {
        let posted: SenderRequest = ucri2_types::from_str(&ucri2_types::to_string(request)?)?;
        self.delivered += 1;
        let item = ReceiverResponseItem::new(
            Uuid::from_u128(self.delivered.into()),
            now()?,
            3600.try_into()?,
            posted.source,
            posted.payload,
            posted.destinations[0].clone(),
            self.delivered.into(),
        );
        println!(
            "{} -> {}: {}",
            item.source,
            item.destination,
            item.payload.message_type()?
        );
        match self.tracker.track_envelope(&item)? {
            Outcome::Violation(violation) => Err(violation.into()),
            _ => Ok(item),
        }
    }
}

/// The centre that is asked: it takes every incident, and always has a unit free.
fn answer(item: &ReceiverResponseItem) -> Result<Vec<SenderRequest>> {
    let mut replies = Vec::new();
    match item.payload.decode()? {
        Message::IncidentTransferPoliceV1_0Incident(incident) => {
            replies.push(item.reply(&incident.accept(now()?))?);
            let false_alarm = police::CompletionStatus::Aborted;
            replies.push(item.reply(&incident.complete(now()?, false_alarm))?);
        }
        Message::ResourceRequestV1_0ResourceRequest(request) => {
            for wanted in request.requested_resources.iter().flatten() {
                let unit = resources::AcknowledgedResource::new(
                    "u-8301",
                    "10-83-01",
                    &wanted.resource_type,
                );
                let assignment = request.assign(wanted, [unit.clone()], now()?);
                replies.push(item.reply(&request.accept(wanted, now()?))?);
                replies.push(item.reply(&assignment)?);
                replies.push(item.reply(&assignment.deploy(&unit, now()?))?);
            }
        }
        _ => {}
    }
    Ok(replies)
}

fn play() -> Result<Vec<State>> {
    let north: Oid = "2.999.10.1".parse()?;
    let south: Oid = "2.999.20.1".parse()?;
    // Real ids are random: `Uuid::new_v4()`, with the uuid crate's `v4` feature.
    let id = "7c1f4b9e-52d3-4a68-9e07-b3a85d6c2f10".parse()?;
    let place = police::Location::new()
        .with_address(police::Address::new("Am Probekai").with_city("Kiel"))
        .with_coordinate(police::Coordinate::new(
            54.3155.try_into()?,
            10.132.try_into()?,
        ));
    let incident = police::Incident::new(id, now()?, place.clone()).with_issue("Pkw gegen Poller");
    let request =
        resources::ResourceRequest::new(id, now()?, place, [resources::Patient::new("Testperson")])
            .with_requested_resources([resources::RequestedResource::new(
                "Rettungswagen",
                "018342-1",
                "RTW",
            )]);

    let mut server = Server::default();
    for opening in [
        SenderRequest::for_message(&incident, &north, &south)?,
        SenderRequest::for_message(&request, &north, &south)?,
    ] {
        for reply in answer(&server.deliver(&opening)?)? {
            server.deliver(&reply)?;
        }
    }
    for exchange in server.tracker.exchanges() {
        println!("{} {}: {}", exchange.app(), exchange.id(), exchange.state());
    }
    Ok(server
        .tracker
        .exchanges()
        .map(|exchange| exchange.state())
        .collect())
}

fn main() -> Result<()> {
    play().map(drop)
}

#[test]
fn both_exchanges_finish() {
    assert_eq!(play().unwrap(), [State::Completed, State::Deployed]);
}
