//! The live page. All of its HTML is made here, and its script only puts that in place. The
//! page works by keyboard, follows the system's light or dark setting, and loads nothing from
//! elsewhere.

mod content;
mod results;

use serde::Serialize;
use ucri2_types::flow::AppVersion;
use ucri2_types::tooling::{Act, with_act};

use super::faults::Fault;
use super::grading::{Results, grade};
use super::journal::Event;
use super::server::takes;
use super::world::{Participant, World};
use ucri2_tooling::drawing::{self, STYLE, Text, badge};

const SHOWN_EXCHANGES: usize = 40;
const SHOWN_STEPS: usize = 60;
const SHOWN_NOTES: usize = 6;

#[derive(Serialize)]
pub struct View {
    position: usize,
    answer: Option<&'static str>,
    delay: Option<f64>,
    parts: Parts,
}

/// Each field is the HTML for the page's element that has the field's name as its id.
#[derive(Serialize)]
struct Parts {
    participants: String,
    pending: String,
    notes: String,
    exam: String,
    exchanges: String,
}

pub fn whole(world: &World, nonce: &str) -> String {
    let buttons = Fault::ALL.map(|(_, name, words)| {
        let label = name[..1].to_uppercase() + &name[1..].replace('_', " ");
        format!(r#"<button data-fault="{name}" title="{words}">{label}</button>"#)
    });
    include_str!("page.html")
        .replace("{nonce}", nonce)
        .replace("{faults}", &buttons.concat())
        .replace("{style}", &[STYLE, include_str!("page.css")].concat())
        .replace("{script}", include_str!("page.js"))
        .replace("{flows}", &flows(world))
}

/// Draws the menu of flows that the partner can start, for each centre of an account.
fn flows(world: &World) -> String {
    let groups = world.centres_of_accounts().map(|entry| {
        let mut apps = AppVersion::all();
        apps.retain(|&app| {
            with_act(app, Act::Request)
                .or(with_act(app, Act::Note))
                .is_some_and(|(kind, _)| takes(entry, kind))
        });
        // Handovers in the newest version come first, since most users want those.
        apps.sort_by_key(|&app| {
            (
                std::cmp::Reverse(app.version()),
                with_act(app, Act::Decide).is_none(),
            )
        });
        let options = apps
            .iter()
            .map(|app| format!(r#"<option data-to="{}">{}</option>"#, entry.id, Text(app)));
        format!(
            r#"<optgroup label="To {}">{}</optgroup>"#,
            entry.id,
            String::from_iter(options)
        )
    });
    groups.collect()
}

/// Draws the exam's results and every exchange as one file.
pub fn report(world: &World) -> String {
    let results = grade(world.exam()).as_ref().map(results::drawing);
    let trace = &world.journal().trace;
    drawing::document("UCRI2 sandbox report", &results.unwrap_or_default(), trace)
}

pub fn view(world: &World, exam: Option<&Results>) -> View {
    let partner = world.partner().ok();
    let notes = world
        .journal()
        .since(0)
        .rev()
        .filter(|it| it.is_told() && it.passage().is_none());
    let outage = world.has_outage().then(|| badge("bad", "outage"));
    let armed = world.armed_faults().iter().take(12);
    let armed = armed.map(|it| badge("warn", it.name_and_words().0.replace('_', " ")));
    View {
        position: world.journal().position(),
        answer: partner.map(|it| it.answer.name()),
        delay: partner.map(|it| it.delay.as_secs_f64()),
        parts: Parts {
            participants: world.participants().map(participant).collect(),
            pending: outage.into_iter().chain(armed).collect(),
            notes: notes
                .take(SHOWN_NOTES)
                .map(|it| format!("<li>{}</li>", Text(it)))
                .collect(),
            exam: exam.map(results::drawing).unwrap_or_default(),
            exchanges: exchanges(world),
        },
    }
}

fn participant(
    Participant {
        entry,
        is_online,
        waiting,
    }: Participant<'_>,
) -> String {
    let status = match is_online {
        true => badge("good", "online"),
        false => badge("plain", "offline"),
    };
    let waiting = match waiting {
        0 => String::new(),
        count => format!(" · {count} waiting"),
    };
    format!(
        "<li><span>{}<code>{}{waiting}</code></span>{status}</li>",
        Text(&entry.operator_name),
        entry.id
    )
}

fn exchanges(world: &World) -> String {
    let mut groups = Vec::from_iter(world.journal().trace.groups());
    groups.sort_by_key(|(_, steps)| std::cmp::Reverse(steps.last().map(|step| step.line)));
    let drawings = groups
        .iter()
        .take(SHOWN_EXCHANGES)
        .map(|(exchange, steps)| {
            drawing::exchange(
                *exchange,
                &steps[steps.len().saturating_sub(SHOWN_STEPS)..],
                true,
            )
        });
    let rest = match groups.len() {
        0 => r#"<p class="card empty">No message has passed yet. Send one from your system, or let the partner start a flow.</p>"#.into(),
        count if count > SHOWN_EXCHANGES => format!(r#"<p class="empty">{} older ones are not shown.</p>"#, count - SHOWN_EXCHANGES),
        _ => String::new(),
    };
    drawings.chain([rest]).collect()
}

pub fn message(world: &World, serial: usize) -> Option<String> {
    let mut passages = world.journal().since(0).rev().filter_map(Event::passage);
    passages
        .find(|it| it.step.line == serial)
        .map(content::drawing)
}
