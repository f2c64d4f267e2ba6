//! `ucri2 reply`.

use std::collections::BTreeMap;
use std::time::SystemTime;

use ucri2_types::flow::{AppVersion, awaits_answer};
use ucri2_types::tooling::{Act, Judge, Judgement, Part, parts, requested_ids, with_act};
use ucri2_types::transport::v2_0::SenderRequest;
use ucri2_types::{Message, MessageType, Timestamp, Uuid};

use super::{Done, Origin, Status, for_each_file, judge_record};
use crate::arguments::{Decision, Reply};
use crate::console::Console;

pub fn run(options: &Reply, console: &Console) -> Done {
    // `receive --exec` sets this, so the obvious pipeline accepts no forgery.
    if options.decision == Decision::Accept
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
        let mut status = Status::Fine;
        for record in records {
            let origin = Origin::of(&record, file);
            for (judgement, _) in judge_record(judge, &record).each("") {
                status = status.max(origin.tell(judgement, console));
                let place = origin.at(judgement.line);
                match judgement.is_valid().then(|| answers(judgement, options)) {
                    None => {}
                    Some(Ok(none)) if none.is_empty() => {
                        console.remark(&format!("{place}: note: this message takes no answer"));
                    }
                    Some(Ok(requests)) => requests.iter().try_for_each(|it| console.json(it))?,
                    Some(Err(why)) => {
                        console.remark(&format!("{place}: error: cannot reply: {why}"));
                        status = status.max(Status::Invalid);
                    }
                }
            }
        }
        Ok(status)
    })
}

/// One send request for each thing that the message asks for.
fn answers(
    judgement: &Judgement,
    options: &Reply,
) -> Result<Vec<String>, Box<dyn std::error::Error>> {
    let sides = judgement
        .envelope()
        .and_then(|it| Some((it.destination()?, it.source())));
    let (us, them) = sides.ok_or("it is no received item, with a `source` and a `destination`")?;
    let request = judgement.message().ok_or("its payload is encrypted")?;
    if !awaits_answer(request) {
        return Ok(Vec::new());
    }
    let kind = request.message_type();
    let app = AppVersion::find(kind.app_id(), kind.app_version())?;
    let (kind, part) = with_act(app, Act::Decide)
        .ok_or("this request asks for data, and can be neither accepted nor rejected")?;
    let mut written = Vec::new();
    for id in requested_ids(request) {
        let reply = SenderRequest::for_message(&decision(kind, part, &id, options)?, us, them)?;
        written.push(ucri2_types::to_string(
            &reply.with_message_id(Uuid::new_v4()),
        )?);
    }
    Ok(written)
}

/// The flow data names the id and the status. The time goes wherever one is required, and the
/// cause into the free text.
fn decision(
    kind: MessageType,
    part: &Part,
    id: &str,
    options: &Reply,
) -> Result<Message, Box<dyn std::error::Error>> {
    let now = Timestamp::try_from(SystemTime::now())?.to_string();
    let keyword = |name| parts::child(kind.schema(), name).unwrap_or_default();
    let required: Vec<String> = serde_json::from_str(keyword("required"))?;
    let (mut values, mut cause) = (BTreeMap::new(), options.cause.as_deref());
    parts::for_each_child(keyword("properties"), |name, rules| {
        let value = match (parts::child(rules, "type"), parts::child(rules, "format")) {
            _ if name == part.id => Some(id),
            _ if name == part.status && options.decision == Decision::Accept => Some("accepted"),
            _ if name == part.status => Some("rejected"),
            (_, Some("\"date-time\"")) if required.iter().any(|it| it == name) => Some(&*now),
            (Some("\"string\""), None) => cause.take(),
            _ => None,
        };
        values.extend(value.map(|value| (name.to_owned(), value)));
    });
    match cause {
        Some(_) => Err(format!("{kind} has no place for a cause: leave --cause out").into()),
        None => Ok(kind.parse(&serde_json::to_string(&values)?)?),
    }
}
