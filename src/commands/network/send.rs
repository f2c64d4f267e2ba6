//! `ucri2 send`.

use ucri2_client::{Client, ErrorKind, SendError};
use ucri2_types::tooling::{Carrier, Judge, Judgement};
use ucri2_types::transport::v2_0::{Oid, Payload, SenderRequest};

use crate::arguments::Input;
use crate::commands::{Done, Origin, Status, counted, for_each_file, judge_record};
use crate::console::Console;

pub async fn run(client: &Client, signs: bool, to: &Oid, input: &Input, console: &Console) -> Done {
    let judge = Judge {
        given: input.given,
        ..Judge::default()
    };
    let mut requests = Vec::new();
    let status = for_each_file(&input.files, input.given, console, |file, records| {
        let mut status = Status::Fine;
        for record in records {
            let origin = Origin::of(&record, file);
            for (verdict, _) in judge_record(judge, &record).each("") {
                let (place, found) = (origin.at(verdict.line), origin.tell(verdict, console));
                status = status.max(found);
                match (found == Status::Fine).then(|| request(verdict, client.oid(), to, signs)) {
                    Some(Ok(request)) => requests.push((place, request)),
                    Some(Err(why)) => {
                        console.remark(&format!("{place}: error: cannot send: {why}"));
                        status = status.max(Status::Invalid);
                    }
                    None => {}
                }
            }
        }
        Ok(status)
    })?;
    if status != Status::Fine {
        console.remark("ucri2: nothing was sent");
        return Ok(status);
    }
    let mut requests = requests.into_iter();
    while let Some((place, request)) = requests.next() {
        let stop = match client.send_request(request).await {
            Ok(accepted) => match console
                .json(&serde_json::to_string(&accepted)?)
                .and_then(|()| console.flush())
            {
                Ok(()) => continue,
                Err(error) => {
                    console.remark(&format!(
                        "{place}: error: it was queued, but its line cannot be written: {error}"
                    ));
                    Status::Trouble
                }
            },
            Err(failure) => explain(&failure, &place, console),
        };
        // A later message may depend on this one.
        if requests.len() > 0 {
            console.remark(&format!(
                "ucri2: stopped, with {} after it not sent",
                counted(requests.len(), "message")
            ));
        }
        return Ok(stop);
    }
    Ok(Status::Fine)
}

/// A send request is kept as it is. Of any other envelope, only the payload is sent.
fn request(
    verdict: &Judgement,
    from: &Oid,
    to: &Oid,
    signs: bool,
) -> Result<SenderRequest, String> {
    let new = |payload| SenderRequest::new(from.clone(), payload, [to.clone()]);
    let encoded = verdict.message().map(Payload::encode).transpose();
    let encoded = encoded.map_err(|error| error.to_string())?;
    let mut request = match verdict.carrier() {
        Some(Carrier::Request(request))
            if request.source != *from || request.destinations != [to.clone()] =>
        {
            return Err("its `source` and `destinations` are not those of --oid and --to".into());
        }
        Some(Carrier::Request(request)) => request.clone(),
        Some(carrier) => new(carrier.payload().clone()),
        None => return encoded.map(new).ok_or("it holds no message".into()),
    };
    if let Some(mended) = encoded.filter(|_| request.payload.decode_strict().is_err()) {
        if request.signature.is_some() && !signs {
            return Err(
                "the server would refuse a spelling in it, and mending that needs --key".into(),
            );
        }
        request.payload.data = mended.data;
    }
    Ok(request)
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
