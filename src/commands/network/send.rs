//! `ucri2 send`.

use std::time::Duration;

use ucri2_client::{Asked, Client, ErrorKind, SendError};
use ucri2_types::flow::{State, awaits_answer};
use ucri2_types::tooling::{Carrier, Judge, Judgement, layout};
use ucri2_types::transport::v2_0::{Ack, Oid, Payload, SenderRequest};

use super::as_participant;
use super::report::in_words;
use crate::arguments::network::{self, Sending};
use crate::commands::files::Reader;
use crate::commands::{Done, Failure, Origin, Status, counted, judge_record};
use crate::console::Console;

/// What the reference server takes, less what it adds on the way to a peer.
const SAFE_BYTES: usize = 102_000;
/// An id, an `ack`, a `timeout`, and the signature of a key of 3,072 bits.
const ADDED_BYTES: [usize; 2] = [80, 660];

/// A request that is ready, and where it came from.
struct Letter {
    place: String,
    request: SenderRequest,
}

pub async fn run(options: &Sending, console: &Console) -> Done {
    let client = &as_participant(&options.connection)?;
    let (status, letters) = read(options, client.oid(), console)?;
    if status != Status::Fine {
        console.remark("ucri2: nothing was sent");
        return Ok(status);
    }
    let (mut letters, mut worst) = (letters.into_iter(), Status::Fine);
    while let Some(letter) = letters.next() {
        let outcome = match options.wait {
            Some(time) => ask(client, letter, time, console).await,
            None => send(client, letter, console).await,
        };
        worst = worst.max(outcome.unwrap_or_else(|status| status));
        // A later message may depend on one that has not left.
        if outcome.is_err() {
            if letters.len() > 0 {
                let rest = counted(letters.len(), "message");
                console.remark(&format!("ucri2: stopped, with {rest} after it not sent"));
            }
            break;
        }
    }
    Ok(worst)
}

fn read(
    options: &Sending,
    from: &Oid,
    console: &Console,
) -> Result<(Status, Vec<Letter>), Failure> {
    let (input, mut letters) = (&options.input, Vec::new());
    let judge = Judge {
        given: input.given,
        ..Judge::default()
    };
    let mut reader = Reader::new(&input.files, input.given, console);
    // `reply` prints nothing for an item that takes no answer.
    reader.may_be_empty |= options.to.is_none();
    let status = reader.run(|file, records| {
        let mut status = Status::Fine;
        for record in records {
            let origin = Origin::of(&record, file);
            for (judgement, _) in judge_record(judge, &record).each("") {
                let (place, found) = (origin.at(judgement.line), origin.tell(judgement, console));
                status = status.max(found);
                match (found == Status::Fine).then(|| request(judgement, from, options)) {
                    Some(Ok(request)) => {
                        warn_of_size(&request, options, &place, console);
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
    (request.ack, request.timeout) = (ack.or(request.ack), options.timeout.or(request.timeout));
    Ok(request)
}

fn warn_of_size(request: &SenderRequest, options: &Sending, place: &str, console: &Console) {
    let gets_signature = options.connection.key.is_some() && request.signature.is_none();
    let added: usize = ADDED_BYTES[..=usize::from(gets_signature)].iter().sum();
    let size = ucri2_types::to_string(request).map_or(0, |text| text.len() + added);
    if size > SAFE_BYTES {
        console.remark(&format!(
            "{place}: warning: the request has about {size} bytes, and may be too large for a \
             peer: over 102,000, your server may take it and the other refuse it with status 502"
        ));
    }
}

/// An error means that later messages should not be sent.
async fn send(
    client: &Client,
    Letter { place, request }: Letter,
    console: &Console,
) -> Result<Status, Status> {
    let sent = client.send_request(request).await;
    let accepted = sent.map_err(|failure| explain(&failure, &place, console))?;
    print(
        &serde_json::to_string(&accepted).unwrap_or_default(),
        &place,
        console,
    )?;
    Ok(Status::Fine)
}

async fn ask(
    client: &Client,
    Letter { place, request }: Letter,
    time: Duration,
    console: &Console,
) -> Result<Status, Status> {
    let asked = client.ask_request(request, time).await;
    let (status, why) = match asked.map_err(|failure| explain(&failure, &place, console))? {
        Asked::Answered(answer) => {
            print(&layout::compact(answer.arrival.text()), &place, console)?;
            if answer.state != State::Rejected {
                return Ok(Status::Fine);
            }
            (Status::Invalid, "the request was rejected".into())
        }
        Asked::NotDelivered(status) => (
            Status::Invalid,
            format!("the request {}", in_words(status.outcome)),
        ),
        Asked::NoAnswer(status) => {
            let fate = status.map_or("has no delivery status yet", |it| in_words(it.outcome));
            (
                Status::NoAnswer,
                format!(
                    "no answer came in time, so telephone the other centre. The request {fate}"
                ),
            )
        }
    };
    console.remark(&format!("{place}: error: {why}"));
    Ok(status)
}

fn print(json: &str, place: &str, console: &Console) -> Result<(), Status> {
    console
        .json(json)
        .and_then(|()| console.flush())
        .map_err(|error| {
            console.remark(&format!(
                "{place}: error: it was queued, but its line cannot be written: {error}"
            ));
            Status::Trouble
        })
}

fn explain(failure: &SendError, place: &str, console: &Console) -> Status {
    console.remark(&format!("{place}: error: {failure}"));
    let id = failure.request().and_then(|request| request.message_id);
    if let Some(id) = id.filter(|_| failure.may_have_been_queued()) {
        console.remark(&format!(
            "{place}: note: to repeat it safely, send a request whose messageId is {id}"
        ));
        return Status::Trouble;
    }
    match failure.error().kind() {
        ErrorKind::Refused | ErrorKind::TooLarge | ErrorKind::InvalidMessage => Status::Invalid,
        _ => Status::Trouble,
    }
}
