//! Makes strings of a `format`.

use super::style::Style;
use super::values::Values;
use super::{times, uuids};

/// Returns patterns whose every match has the format. The one for the most usual values comes first.
pub(super) fn patterns(format: &str) -> Vec<String> {
    const DAY: &str =
        "((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)";
    const TIME: &str = r"([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,9})?(Z|[+-](0\d|1[0-4]):(00|30))";
    const LABEL: &str = "[a-zA-Z0-9]+(-[a-zA-Z0-9]+)*";
    const CLOCK: &str = r"T(\d+H(\d+M)?(\d+S)?|\d+M(\d+S)?|\d+S)";
    let years = [r"20[23]\d", r"[12]\d{3}"];
    let bodies = match format {
        "uuid" => ["[0-9a-f]", "[0-9A-F]"]
            .map(|hex| format!("{hex}{{8}}(-{hex}{{4}}){{3}}-{hex}{{12}}"))
            .into(),
        "date" => years.map(|year| format!("{year}-{DAY}")).into(),
        "date-time" => years.map(|year| format!("{year}-{DAY}T{TIME}")).into(),
        "time" => vec![TIME.to_owned()],
        "duration" => vec![format!(
            r"P(\d+W|{CLOCK}|(\d+Y(\d+M)?(\d+D)?|\d+M(\d+D)?|\d+D)({CLOCK})?)"
        )],
        "email" => vec![
            r"[a-z]+@example\.org".to_owned(),
            format!(r"[\w+-]+(\.[\w+-]+)*@{LABEL}(\.{LABEL})+"),
        ],
        "uri" => vec![
            r"https://example\.org/[a-z0-9]*".to_owned(),
            format!(
                r"[a-z]+:(//{LABEL}(\.{LABEL})*(:\d+)?|[\w+][\w.:@+=;-]*)(/[\w.:@+=;-]*)*(\?[\w=&.-]*)?(#\w*)?"
            ),
        ],
        "base64url" => vec![r"([\w-]{4})*([\w-]{2,3})?".to_owned()],
        _ => Vec::new(),
    };
    Vec::from_iter(bodies.iter().map(|body| format!("^(?:{body})$")))
}

/// Makes a natural value of the format, with no regard to other rules.
pub(super) fn guess(values: &mut Values<'_>, format: &str) -> Option<String> {
    let rng = &mut values.rng;
    Some(match format {
        "uuid" => uuids::random(rng),
        "date" => format!(
            "{}-{:02}-{:02}",
            rng.u32(1930..2026),
            rng.u32(1..=12),
            rng.u32(1..=28)
        ),
        "date-time" => timestamp(values)?,
        "time" => timestamp(values)?.split_once('T')?.1.to_owned(),
        "duration" => format!("PT{}H{}M", rng.u32(..24), rng.u32(..60)),
        "email" => format!("probe{}@example.org", rng.u32(..1_000)),
        "uri" => format!("https://example.org/probe/{}", rng.u32(..1_000)),
        "base64url" => format!("Probe-_{:09}", rng.u32(..1_000_000_000)),
        _ => return None,
    })
}

fn timestamp(values: &mut Values<'_>) -> Option<String> {
    match values.style {
        Style::Varied | Style::Awkward => {
            times::timestamp_anywhere(values.time, 0, &mut values.rng)
        }
        _ => times::timestamp(values.time, 0),
    }
}
