//! A user's program: it answers an envelope, and prints how many nanoseconds reading one takes.

use std::{hint::black_box, time::Instant};

use ucri2_types::transport::v2_0::ReceiverResponseItem;

const READS: u32 = 200_000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::env::args().nth(1).ok_or("no envelope")?;
    let item: ReceiverResponseItem = serde_json::from_str(&text)?;
    let answer = item.payload.decode()?.accept(item.sent_date);
    black_box(serde_json::to_string(&item.reply(&answer.ok_or("no incident")?)?)?);

    let start = Instant::now();
    for _ in 0..READS {
        black_box(serde_json::from_str::<ReceiverResponseItem>(black_box(&text))?);
    }
    println!("{}", (start.elapsed() / READS).as_nanos());
    Ok(())
}
