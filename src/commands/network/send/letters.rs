//! Reads and checks all that `send` is given, before any of it leaves.

use ucri2_tooling::{Carrier, Judge, Judgement};
use ucri2_types::Uuid;
use ucri2_types::flow::awaits_answer;
use ucri2_types::signing::PrivateKey;
use ucri2_types::transport::v2_0::{Ack, Oid, Payload, SenderRequest};

use crate::arguments::network::{self, Sending};
use crate::commands::files::Reader;
use crate::commands::findings::{Origin, judge_record};
use crate::commands::network::connection::Participant;
use crate::commands::shared::{Failure, Status};
use crate::console::Console;

/// This is the size that the reference server takes, less what it adds on the way to a peer.
const SAFE_BYTES: usize = 102_000;

/// A request that is ready to send, and the file and line that it came from.
pub struct Letter {
    pub place: String,
    pub request: SenderRequest,
}

pub fn read(
    options: &Sending,
    sender: &Participant,
    console: &Console,
) -> Result<(Status, Vec<Letter>), Failure> {
    let input = &options.input;
    let judge = Judge {
        given: input.given,
        ..Judge::default()
    };
    let mut reader = Reader::new(&input.files, input.given, console);
    // Empty input is no error here, since `reply` prints nothing for an item that takes no answer.
    // With `--wait`, the caller has an error of its own for that.
    reader.may_be_empty |= options.to.is_none() || options.wait.is_some();
    let mut letters = Vec::new();
    let status = reader.run(|file, records| {
        let mut status = Status::Fine;
        for record in records {
            let origin = Origin::of(&record, file);
            for (judgement, _) in judge_record(judge, &record).each("") {
                let place = origin.at(judgement.line);
                let found = origin.tell(judgement, console);
                status = status.max(found);
                match (found == Status::Fine)
                    .then(|| request(judgement, sender.client.oid(), options))
                {
                    Some(Ok(request)) => {
                        warn_of_size(&request, sender.key.as_ref(), &place, console);
                        letters.push(Letter { place, request });
                    }
                    Some(Err((found, why))) => {
                        console.remark(&format!("{place}: error: cannot send: {why}"));
                        status = status.max(found);
                    }
                    None => {}
                }
            }
        }
        Ok(status)
    })?;
    reader.finish(None)?;
    Ok((status, letters))
}

/// A send request is kept as it is. Of any other envelope, only the payload is sent.
fn request(
    judgement: &Judgement,
    from: &Oid,
    options: &Sending,
) -> Result<SenderRequest, (Status, String)> {
    let invalid = |why: &str| (Status::Invalid, why.to_owned());
    let encoded = judgement.message().map(Payload::encode).transpose();
    let encoded = encoded.map_err(|error| invalid(&error.to_string()))?;
    let mut request = match (judgement.carrier(), &options.to) {
        (Some(Carrier::Request(request)), to) => {
            if request.source != *from
                || to
                    .as_ref()
                    .is_some_and(|to| request.destinations != [to.clone()])
            {
                return Err(invalid(
                    "its `source` and `destinations` are not those of --oid and --to",
                ));
            }
            request.clone()
        }
        (carrier, Some(to)) => {
            let payload = carrier.map(Carrier::payload).or(encoded.as_ref());
            let payload = payload.ok_or_else(|| invalid("it holds no message"))?;
            SenderRequest::new(from.clone(), payload.clone(), [to.clone()])
        }
        (_, None) => {
            return Err((
                Status::Trouble,
                "it is no send request, so give its destination with --to".into(),
            ));
        }
    };
    request
        .payload
        .check_client_may_send()
        .map_err(|error| invalid(&error.to_string()))?;
    if options.wait.is_some() && !judgement.message().is_some_and(awaits_answer) {
        return Err((
            Status::Trouble,
            "it is no request that takes an answer, so leave --wait out".into(),
        ));
    }
    if let Some(mended) = encoded.filter(|_| request.payload.decode_strict().is_err()) {
        if request.signature.is_some() && options.connection.key.is_none() {
            return Err(invalid(
                "the server would refuse a spelling in it, and mending that needs --key",
            ));
        }
        request.payload.data = mended.data;
    }
    let ack = options.ack.map(|ack| match ack {
        network::Ack::None => Ack::None,
        network::Ack::Nack => Ack::Nack,
        network::Ack::All => Ack::All,
    });
    // Everything is filled in here, so that the size that is measured is the size that is sent.
    request.ack = ack.or(request.ack);
    request.timeout = options.timeout.or(request.timeout);
    let id = options.message_id.or(request.message_id);
    request.message_id = Some(id.unwrap_or_else(Uuid::new_v4));
    if let Some(time) = options.wait {
        request = request.for_waiting(time);
    }
    request.ack.get_or_insert(Ack::Nack);
    Ok(request)
}

fn warn_of_size(request: &SenderRequest, key: Option<&PrivateKey>, place: &str, console: &Console) {
    let size_of =
        |request: &SenderRequest| ucri2_types::to_string(request).map_or(0, |it| it.len());
    let mut size = size_of(request);
    // Signing takes time and cannot double the size, so a small request is measured unsigned.
    if let Some(key) = key.filter(|_| size > SAFE_BYTES / 2) {
        let mut signed = request.clone();
        size = key.sign(&mut signed).map_or(size, |()| size_of(&signed));
    }
    if size > SAFE_BYTES {
        console.remark(&format!(
            "{place}: warning: the request has {size} bytes, and may be too large for a peer: \
             over 102,000, your server may take it and the other refuse it with status 502"
        ));
    }
}
