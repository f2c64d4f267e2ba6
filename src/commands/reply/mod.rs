//! `ucri2 reply`.

#[cfg(feature = "network")]
mod memory;

use std::collections::BTreeMap;
use std::error::Error;
use std::io;
use std::time::SystemTime;

use serde_json::value::{RawValue, to_raw_value};
use ucri2_tooling::input::Record;
use ucri2_tooling::{Judge, Judgement};
use ucri2_types::flow::{AppVersion, awaits_answer};
use ucri2_types::tooling::{Act, requested_ids, with_act};
use ucri2_types::transport::v2_0::SenderRequest;
use ucri2_types::{ErrorKind, Message, Timestamp, Uuid};

use crate::arguments::{Decision, Reply};
use crate::commands::doubtful::{IS_DOUBTFUL, is_among_the_doubtful, is_doubted_by_exec, is_named};
use crate::commands::files::for_each_file;
use crate::commands::findings::{Origin, judge_record};
use crate::commands::shared::{Done, Failure, Status, cannot, read_text};
use crate::console::Console;

/// These are the properties of the user's response. Only the request tells which type it must have.
type Response = BTreeMap<String, Box<RawValue>>;

struct Replier<'a> {
    options: &'a Reply,
    response: Option<Response>,
    #[cfg(feature = "network")]
    memory: Option<memory::Memory<'a>>,
    console: &'a Console,
}

pub fn run(options: &Reply, console: &Console) -> Done {
    let response = read_response(options)?;
    if options.decision != Decision::Reject && is_doubted_by_exec() {
        console.remark(
            "ucri2: nothing is accepted, since UCRI2_VERDICT says that the item is not trusted",
        );
        return Ok(Status::Invalid);
    }
    let replier = Replier {
        options,
        response,
        #[cfg(feature = "network")]
        memory: (options.state.path.as_ref()).map(|folder| memory::Memory::open(folder, console)),
        console,
    };
    for_each_file(&options.files, None, console, |file, records| {
        replier.answer_file(file, records)
    })
}

impl Replier<'_> {
    fn answer_file(
        &self,
        file: &str,
        records: &mut dyn Iterator<Item = Record>,
    ) -> io::Result<Status> {
        let console = self.console;
        if self.needs_trust(file) && is_among_the_doubtful(file) {
            console.remark(&format!("{file}: error: not accepted, since {IS_DOUBTFUL}"));
            return Ok(Status::Invalid);
        }
        let judge = Judge {
            as_receiver: true,
            ..Judge::default()
        };
        let mut status = Status::Fine;
        for record in records {
            let origin = Origin::of(&record, file);
            let document = record.text.as_deref().unwrap_or_default();
            for (item, text) in judge_record(judge, &record).each(document) {
                status = status.max(origin.tell(item, console));
                let place = origin.at(item.line);
                match item.is_valid().then(|| self.requests(item, text, file)) {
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
    }

    /// Anything may be rejected, and whoever names a file takes the responsibility for it.
    fn needs_trust(&self, file: &str) -> bool {
        self.options.decision != Decision::Reject && !is_named(file, &self.options.files)
    }

    #[cfg_attr(not(feature = "network"), allow(unused_variables))]
    fn requests(
        &self,
        item: &Judgement,
        text: &str,
        file: &str,
    ) -> Result<Vec<String>, (Status, String)> {
        let fresh = fresh_requests(item, self.options, self.response.as_ref());
        let fresh = fresh.map_err(|why| (Status::Invalid, why.to_string()))?;
        #[cfg(feature = "network")]
        if let Some(memory) = self.memory.as_ref().filter(|_| !fresh.is_empty()) {
            if self.needs_trust(file) && memory.was_doubted(item, text) {
                return Err((Status::Invalid, IS_DOUBTFUL.into()));
            }
            let settled = memory.settle(item, fresh);
            return settled.map_err(|why| (Status::Trouble, why.to_string()));
        }
        Ok(fresh)
    }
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

/// Makes one send request for each thing that the message asks for, in the order of asking.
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
