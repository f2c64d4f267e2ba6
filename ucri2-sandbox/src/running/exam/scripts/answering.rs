//! Sends true requests in each style and shape, and looks for the cause if one is not accepted.

use ucri2_types::Message;
use ucri2_types::signing::Recipe;

use super::{Acted, require, require_answer};
use crate::error::Error;
use crate::generate::{Generator, Style};
use crate::running::exam::drafts::{LATER_PROPERTY, placed_like, renewed, shapes};
use crate::running::exam::examiner::{Examiner, Usual};
use crate::running::faults::extend_a_text;
use crate::running::grading::{Mail, Record, Reply, passes};
use crate::running::server::takes;
use crate::running::syllabus::{Fact, Flow, Manner, Probe, is_revisable};

/// Each has three bytes, so the request is more than one read of 64 KiB, and less than a server
/// takes.
const LETTERS_IN_A_LARGE_REQUEST: usize = 25_000;

fn no_room() -> Error {
    Error::new("the kind of request that it takes has no room for that")
}

fn is_accepted(request: Mail) -> bool {
    request.reply() == Reply::Accepted
}

pub async fn ask_in_style(it: &mut Examiner, flow: Flow, style: Style) -> Acted {
    let can_answer = takes(&it.candidate.partner, flow.answer);
    require(
        can_answer,
        "the partner's registry entry does not list the answer",
    )?;
    let is_lacked = it.see(|exam| {
        let first = exam.round(Probe::Answers(flow, Style::Plausible));
        first.is_over() && first.sent().all(|it| it.reply() == Reply::Silence)
    });
    let lack = "the app's first request got no answer in time, and `--apps` was not given";
    require(it.candidate.is_entry_given || !is_lacked, lack)?;
    let mut generator = Generator::new();
    let mut shapes = shapes(&mut generator, flow.request, style)?;
    let mut message = shapes.remove(0);
    if generator.fell_back() {
        it.note(Fact::Shrank);
    }
    // The other styles also try how a place may be written, and so bring their own.
    if let (Ok(usual), Style::Plausible) = (it.accepted(), style) {
        message = placed_like(&usual.message, message);
    }
    let serial = it.send(it.draft(&message)?)?;
    let reply = it.reply_to(serial).await;
    for other in shapes.iter().filter(|_| reply == Reply::Accepted) {
        it.clear_the_queue().await;
        it.reply_to(it.send(it.draft(other)?)?).await;
    }
    let is_adopted = matches!(reply, Reply::Rejected | Reply::Silence)
        && try_other_manners(it, &message, serial).await?;
    if is_adopted || it.is(serial, |it| it.decided().is_some()) {
        let is_accepted = is_adopted || it.is(serial, is_accepted);
        learn(
            it,
            Usual {
                flow,
                style,
                message,
                is_accepted,
            },
        );
    }
    Ok(())
}

/// The later checks learn most from an acceptance that is final.
fn learn(it: &mut Examiner, new: Usual) {
    let worth = |it: &Usual| {
        (
            it.is_accepted,
            it.flow.has_decision(),
            !is_revisable(it.flow.request),
        )
    };
    it.usual = it
        .usual
        .take()
        .filter(|old| worth(old) >= worth(&new))
        .or(Some(new));
}

/// Sends the request again in each manner that a likely flaw would need, and once more as it was.
/// If only another manner is accepted, the exam keeps to that manner, and this gives true.
async fn try_other_manners(
    it: &mut Examiner,
    message: &Message,
    serial: usize,
) -> Result<bool, Error> {
    let manners = it.see(|exam| exam.mail(serial).map(|mail| likely_manners(it, mail)));
    let manners = manners.unwrap_or_default();
    let again =
        |manner| renewed(message).map(|new| it.send(it.partner.draft(&new, it.oid(), manner)?));
    if manners.is_empty() {
        return Ok(false);
    }
    // A request that is accepted when it comes alone was lost in a batch, whatever its manner.
    if it.is(serial, |it| it.is_lost_in_a_batch()) {
        it.withdraw();
        let alone = again(it.manner).transpose()?;
        if it.reply_to(alone.unwrap_or(serial)).await == Reply::Accepted {
            return Ok(false);
        }
    }
    it.withdraw();
    let mut tries = Vec::new();
    for manner in manners.into_iter().chain([it.manner]) {
        tries.extend(again(manner).transpose()?.map(|serial| (manner, serial)));
    }
    let is_decided = |exam: Record, serial| exam.mail(serial).and_then(Mail::decided).is_some();
    it.expect(|exam| tries.iter().all(|it| is_decided(exam, it.1)))
        .await;
    tries.push((it.manner, serial));
    tries.retain(|&(_, serial)| it.is(serial, is_accepted));
    let is_chance = tries.iter().any(|(manner, _)| *manner == it.manner);
    let Some(&(manner, _)) = tries.first().filter(|_| !is_chance) else {
        return Ok(false);
    };
    it.manner = manner;
    it.note(Fact::Adopted(manner));
    it.shared
        .with(|world| world.set_partner_recipe(manner.recipe));
    Ok(true)
}

/// The likeliest manner comes first, since a system may get stuck at one that it does not trust.
fn likely_manners(it: &Examiner, request: Mail) -> Vec<Manner> {
    let exam = request.later.whole();
    let is_ascii = request.passage.text.is_ascii();
    // Each type of request is tried once with umlauts and once without.
    let was_tried = Probe::receiving(&it.candidate).into_iter().any(|probe| {
        let mut sent = exam.round(probe).sent();
        let is_alike =
            |it: Mail| it.kind() == request.kind() && it.passage.text.is_ascii() == is_ascii;
        sent.next().is_some_and(is_alike) && sent.nth(1).is_some()
    });
    let may_be_the_recipe = it.accepted().is_err();
    let may_be_the_charset = !is_ascii && !passes(exam, Probe::Charset);
    let changes = [(true, false), (false, true), (true, true)].into_iter();
    let likely = changes.filter(|&(is_plain, is_escaped)| {
        (may_be_the_recipe || !is_plain) && (may_be_the_charset || !is_escaped)
    });
    let manners = likely.map(|(is_plain, is_escaped)| Manner {
        recipe: if is_plain {
            Recipe::Plain
        } else {
            it.manner.recipe
        },
        is_escaped: is_escaped || it.manner.is_escaped,
        ..it.manner
    });
    manners
        .filter(|_| request.is_fetched() && !was_tried)
        .collect()
}

/// A system that hashes anything but the `payload` as it came gets another digest of these.
pub async fn ask_in_manner(it: &Examiner, manner: Manner) -> Acted {
    let usual = it.accepted()?;
    let draft = it
        .partner
        .draft(&usual.another(usual.style)?, it.oid(), manner)?;
    it.reply_to(it.send(draft)?).await;
    Ok(())
}

pub async fn open_envelope(it: &Examiner) -> Acted {
    let mut draft = it.draft_like(it.accepted()?)?;
    draft.description = Some("Probe".into());
    draft.tags = Some(vec!["Probe".into()]);
    draft
        .unknown_properties
        .insert(LATER_PROPERTY.into(), "Probe".into());
    it.reply_to(it.send(draft)?).await;
    Ok(())
}

/// A system that files requests under anything but their id takes the second for a repeat.
pub async fn lookalikes(it: &Examiner) -> Acted {
    let request = it.answered()?.another(Style::Full)?;
    let lookalike = renewed(&request).ok_or_else(no_room)?;
    require_answer(it, it.send(it.draft(&request)?)?).await?;
    it.reply_to(it.send(it.draft(&lookalike)?)?).await;
    Ok(())
}

/// Such a body comes in several pieces. The two requests are a byte apart, so that in one of them
/// a piece ends within a letter.
pub async fn large_requests(it: &Examiner) -> Acted {
    let usual = it.accepted()?;
    let takes_umlauts = it.see(|exam| passes(exam, Probe::Charset));
    require(
        takes_umlauts,
        "it had accepted no request with text beyond ASCII by then",
    )?;
    for start in [" ", "  "] {
        let mut value = serde_json::to_value(usual.another(usual.style)?).map_err(Error::new)?;
        let more = start.to_owned() + &"€".repeat(LETTERS_IN_A_LARGE_REQUEST);
        let text = extend_a_text(&mut value, &more).then(|| value.to_string());
        let large = text.and_then(|it| usual.flow.request.parse_strict(&it).ok());
        let serial = it.send(it.draft(&large.ok_or_else(no_room)?)?)?;
        if it.reply_to(serial).await != Reply::Accepted {
            break;
        }
        it.clear_the_queue().await;
    }
    Ok(())
}

/// A receiver that has listed `unsupportedMessages` by the apps' text looks like a sender that
/// never sends. Only a request that no server would deliver tells the two apart.
pub async fn unsupported_request(it: &Examiner) -> Acted {
    let mut flows = it.candidate.flows.iter();
    let flow = flows
        .find(|flow| flow.given_role.is_none() && it.candidate.lists_as_unsupported(flow.request));
    let has_a_role = it.see(|exam| passes(exam, Probe::UnsupportedMessages));
    if let Some(flow) = flow.filter(|_| !has_a_role) {
        let request = Generator::new().message(flow.request, Style::Plausible)?;
        it.reply_to(it.send(it.draft(&request)?)?).await;
    }
    Ok(())
}
