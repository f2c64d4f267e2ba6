//! `ucri2 reply`.

#[cfg(feature = "network")]
mod repeats;

use std::collections::BTreeMap;
use std::error::Error;
use std::path::Path;
use std::time::SystemTime;

use serde_json::value::{RawValue, to_raw_value};
use ucri2_tooling::{Judge, Judgement};
use ucri2_types::flow::{AppVersion, awaits_answer};
use ucri2_types::tooling::{Act, requested_ids, with_act};
use ucri2_types::transport::v2_0::SenderRequest;
use ucri2_types::{ErrorKind, Message, Timestamp, Uuid};

use super::{
    DOUBTFUL, Done, Failure, Origin, Status, cannot, for_each_file, judge_record, read_text,
};
use crate::arguments::{Decision, Reply};
use crate::console::Console;

/// The properties of the user's response, whose type only the request tells.
type Response = BTreeMap<String, Box<RawValue>>;

pub fn run(options: &Reply, console: &Console) -> Done {
    let response = read_response(options)?;
    // `receive --exec` sets this, so the obvious pipeline accepts no forgery.
    if options.decision != Decision::Reject
        && std::env::var_os("UCRI2_VERDICT").is_some_and(|it| it != "trusted")
    {
        console.remark(
            "ucri2: nothing is accepted, since UCRI2_VERDICT says that the item is not trusted",
        );
        return Ok(Status::Invalid);
    }
    let judge = Judge {
        as_receiver: true,
        ..Judge::default()
    };
    for_each_file(&options.files, None, console, |file, records| {
        if options.decision != Decision::Reject && was_set_aside(file, options) {
            console.remark(&format!(
                "{file}: error: not accepted, since `receive` has set it aside as doubtful: once \
                 a person has checked it, name the file itself"
            ));
            return Ok(Status::Invalid);
        }
        let mut status = Status::Fine;
        for record in records {
            let origin = Origin::of(&record, file);
            for (judgement, _) in judge_record(judge, &record).each("") {
                status = status.max(origin.tell(judgement, console));
                let place = origin.at(judgement.line);
                match judgement
                    .is_valid()
                    .then(|| requests(judgement, options, response.as_ref()))
                {
                    None => {}
                    Some(Ok(none)) if none.is_empty() => {
                        console.remark(&format!("{place}: note: this message takes no answer"));
                    }
                    Some(Ok(requests)) => requests.iter().try_for_each(|it| console.json(it))?,
                    Some(Err((found, why))) => {
                        console.remark(&format!("{place}: error: cannot reply: {why}"));
                        status = status.max(found);
                    }
                }
            }
        }
        Ok(status)
    })
}

/// Whether `file` was found among the doubtful items, in a folder that was named as a whole.
fn was_set_aside(file: &str, options: &Reply) -> bool {
    let file = Path::new(file);
    let is_named = options.files.paths.iter().any(|path| path == file);
    let real = file.canonicalize().unwrap_or_else(|_| file.to_owned());
    !is_named && real.parent().is_some_and(|it| it.ends_with(DOUBTFUL))
}

fn read_response(options: &Reply) -> Result<Option<Response>, Failure> {
    let Some(path) = &options.with else {
        return Ok(None);
    };
    if options.decision != Decision::Respond {
        return Err(Failure::Other("--with is only for `reply respond`".into()));
    }
    let response = serde_json::from_str(&read_text(path)?);
    // serde's own words could quote a value.
    let unreadable =
        |it: serde_json::Error| format!("it is no JSON object: see line {}", it.line());
    response
        .map(Some)
        .map_err(|why| cannot("use", path, unreadable(why)))
}

fn requests(
    judgement: &Judgement,
    options: &Reply,
    response: Option<&Response>,
) -> Result<Vec<String>, (Status, String)> {
    let fresh = fresh_requests(judgement, options, response);
    let fresh = fresh.map_err(|why| (Status::Invalid, why.to_string()));
    #[cfg(feature = "network")]
    if let Some(folder) = &options.state.path {
        let said = serde_json::json!([
            options.decision == Decision::Accept,
            options.cause,
            response
        ]);
        let settled = repeats::settle(folder, judgement, &said.to_string(), fresh?);
        return settled.map_err(|why| (Status::Trouble, why.to_string()));
    }
    fresh
}

/// One send request for each thing that the message asks for, in that order.
fn fresh_requests(
    judgement: &Judgement,
    options: &Reply,
    response: Option<&Response>,
) -> Result<Vec<String>, Box<dyn Error>> {
    let sides = judgement
        .envelope()
        .and_then(|it| Some((it.destination()?, it.source())));
    let (us, them) = sides.ok_or("it is no received item, with a `source` and a `destination`")?;
    let request = judgement.message().ok_or("its payload is encrypted")?;
    let answers = match response {
        Some(response) => respond(request, response)?,
        None => decide(request, options)?,
    };
    let written = answers.iter().map(|answer| {
        let reply = SenderRequest::for_message(answer, us, them)?;
        ucri2_types::to_string(&reply.with_message_id(Uuid::new_v4()))
    });
    Ok(written.collect::<Result<_, _>>()?)
}

fn decide(request: &Message, options: &Reply) -> Result<Vec<Message>, Box<dyn Error>> {
    if !awaits_answer(request) {
        return Ok(Vec::new());
    }
    let now = Timestamp::try_from(SystemTime::now())?;
    let mut decision = match options.decision {
        Decision::Accept => ucri2_types::Decision::accept(now),
        _ => ucri2_types::Decision::reject(now),
    };
    if let Some(cause) = &options.cause {
        decision = decision.with_cause(cause);
    }
    request.decide(&decision).map_err(|why| match why.kind() {
        ErrorKind::NoPlace => format!("{}: leave --cause out", why.rule()).into(),
        ErrorKind::UnexpectedMessage => {
            format!("{}: use `reply respond --with FILE`", why.rule()).into()
        }
        _ => why.into(),
    })
}

fn respond(request: &Message, response: &Response) -> Result<Vec<Message>, Box<dyn Error>> {
    let asked = request.message_type();
    let app = AppVersion::find(asked.app_id(), asked.app_version())?;
    let with_id = |id: String| {
        let (kind, part) = with_act(app, Act::Respond)
            .ok_or("this request asks for no data: accept or reject it")?;
        let mut response = response.clone();
        response.insert(part.id.to_owned(), to_raw_value(&id)?);
        let parsed = kind.parse(&serde_json::to_string(&response)?);
        parsed.map_err(|why| format!("the file of --with is no {kind}: {why}").into())
    };
    requested_ids(request).into_iter().map(with_id).collect()
}
