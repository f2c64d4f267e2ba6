//! A user's program: it reads the incident in an envelope, and writes it again.

use ucri2_types::incident_transfer_police::v1_0::Incident;
use ucri2_types::transport::v2_0::ReceiverResponseItem;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::env::args().nth(1).ok_or("no envelope")?;
    let item: ReceiverResponseItem = serde_json::from_str(&text)?;
    let incident: Incident = serde_json::from_str(&item.payload.data)?;
    println!("{}", serde_json::to_string(&incident)?);
    Ok(())
}
