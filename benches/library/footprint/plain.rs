//! The same program on plain typify's output.

use plain::incident_transfer_police_1_0_incident::Root as Incident;
use plain::receiverResponseItem::Root as ReceiverResponseItem;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::env::args().nth(1).ok_or("no envelope")?;
    let item: ReceiverResponseItem = serde_json::from_str(&text)?;
    let incident: Incident = serde_json::from_str(&item.payload.data)?;
    println!("{}", serde_json::to_string(&incident)?);
    Ok(())
}
