//! `ucri2 convert`.

use std::error::Error;

use ucri2_tooling::input::Record;
use ucri2_tooling::{Content, Judge, Judgement, Kind};
use ucri2_types::flow::awaits_answer;
use ucri2_types::tooling::{Act, part_of};
use ucri2_types::{LeftOut, Message};

#[cfg(feature = "network")]
use super::doubtful::was_doubted;
use super::doubtful::{IS_DOUBTFUL, is_among_the_doubtful, is_doubted_by_exec, is_named};
use super::output::convert_records;
#[cfg(feature = "network")]
use super::state::BestEffort;
use super::{Done, Failure, Origin, Status, counted, for_each_file, judge_record};
use crate::arguments::Convert;
use crate::console::Console;

pub fn run(options: &Convert, console: &Console) -> Done {
    if let Kind::Transport(_) = options.to {
        let why = "--to takes the type of a message, or common/request, and no transport object";
        return Err(Failure::Other(why.into()));
    }
    let input = &options.rewrite.input;
    if is_doubted_by_exec() && input.given != Some(Kind::Common) {
        console.remark(
            "ucri2: nothing is converted, since UCRI2_VERDICT says that the item is not trusted",
        );
        return Ok(Status::Invalid);
    }
    let converter = Converter {
        options,
        #[cfg(feature = "network")]
        state: (options.state.path.as_ref())
            .map(|folder| BestEffort::open(folder, "a doubtful item may go unnoticed", console)),
        console,
    };
    for_each_file(&input.files, input.given, console, |file, records| {
        let convert = |record: &Record| Ok(converter.convert_record(file, record));
        convert_records(records, options.rewrite.compact, console, convert)
    })
}

struct Converter<'a> {
    options: &'a Convert,
    #[cfg(feature = "network")]
    state: Option<BestEffort<'a>>,
    console: &'a Console,
}

impl Converter<'_> {
    fn convert_record(&self, file: &str, record: &Record) -> (Status, Vec<String>) {
        let console = self.console;
        let judge = Judge {
            given: self.options.rewrite.input.given,
            ..Judge::default()
        };
        let origin = Origin::of(record, file);
        let mut status = Status::Fine;
        let mut texts = Vec::new();
        let document = record.text.as_deref().unwrap_or_default();
        for (judgement, text) in judge_record(judge, record).each(document) {
            status = status.max(origin.tell(judgement, console));
            let place = origin.at(judgement.line) + &item_of(judgement);
            if !judgement.is_valid() {
                if !judgement.prefix.is_empty() {
                    console.remark(&format!(
                        "{place}: note: this item is invalid, and is not printed"
                    ));
                }
            } else if self.is_doubtful(file, judgement, text) {
                console.remark(&format!(
                    "{place}: error: not converted, since {IS_DOUBTFUL}"
                ));
                status = status.max(Status::Invalid);
            } else if let Some(text) = fit_to_print(judgement, self.options, &place, console) {
                texts.push(text);
            } else {
                status = status.max(Status::Invalid);
            }
        }
        (status, texts)
    }

    /// A bare message no longer shows that it was forged, and might be sent on under our key.
    #[cfg_attr(not(feature = "network"), allow(unused_variables))]
    fn is_doubtful(&self, file: &str, item: &Judgement, text: &str) -> bool {
        if is_named(file, &self.options.rewrite.input.files) {
            return false;
        }
        #[cfg(feature = "network")]
        if (self.state.as_ref()).is_some_and(|state| was_doubted(state, item, text)) {
            return true;
        }
        is_among_the_doubtful(file)
    }
}

/// All items of a receive response may stand on one line, so the line alone does not name one.
fn item_of(judgement: &Judgement) -> String {
    match &*judgement.prefix {
        "" => String::new(),
        pointer => format!(": in {pointer}"),
    }
}

/// The converted message, unless it would lack something that the user has not allowed.
fn fit_to_print(
    judgement: &Judgement,
    options: &Convert,
    place: &str,
    console: &Console,
) -> Option<String> {
    let to = options.to;
    let Outcome {
        text,
        left_out,
        is_unanswerable,
    } = convert(&judgement.content, to)
        .inspect_err(|why| {
            console.remark(&format!("{place}: error: cannot convert to {to}: {why}"))
        })
        .ok()?;
    for value in &left_out {
        console.remark(&match options.partial {
            true => format!("{place}: warning: left out {value}"),
            false => format!("{place}: error: would leave out {value}"),
        });
    }
    if is_unanswerable {
        console.remark(&format!(
            "{place}: warning: the request names no resource, so nobody can answer it"
        ));
    }
    if left_out.is_empty() || options.partial {
        return Some(text);
    }
    let values = counted(left_out.len(), "value");
    console.remark(&format!(
        "{place}: note: the message is not printed; --partial prints it without {values}"
    ));
    None
}

struct Outcome {
    text: String,
    left_out: Vec<LeftOut>,
    is_unanswerable: bool,
}

fn convert(content: &Content, to: Kind) -> Result<Outcome, Box<dyn Error>> {
    let whole = |text| Outcome {
        text,
        left_out: Vec::new(),
        is_unanswerable: false,
    };
    let converted = match (content, to.message()) {
        (Content::Bare(message) | Content::Carried(_, Some(message)), None) => {
            return common_request(message).map(whole);
        }
        (Content::Common(request), None) => return Ok(whole(ucri2_types::to_string(request)?)),
        (Content::Bare(message) | Content::Carried(_, Some(message)), Some(to)) => {
            message.convert(to)?
        }
        (Content::Common(request), Some(to)) => request.convert(to)?,
        (Content::Carried(_, None), _) => return Err("its payload is encrypted".into()),
        _ => return Err("it carries no message".into()),
    };
    let message = &converted.message;
    let is_request = part_of(message.message_type()).is_some_and(|it| it.act == Act::Request);
    Ok(Outcome {
        text: ucri2_types::to_string(message)?,
        is_unanswerable: is_request && !awaits_answer(message),
        left_out: converted.left_out,
    })
}

fn common_request(message: &Message) -> Result<String, Box<dyn Error>> {
    let kind = message.message_type();
    let request = message.common_request();
    let request = request.ok_or_else(|| format!("{kind} asks nobody to act on an incident"))?;
    Ok(ucri2_types::to_string(&request)?)
}
