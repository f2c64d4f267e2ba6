//! Strings of a `format`.

use std::time::{Duration, UNIX_EPOCH};

use fastrand::Rng;
use ucri2_types::Timestamp;

use super::plausible::times;
use super::style::Style;
use super::values::Values;

const OFFSETS: [(&str, i64); 6] = [
    ("Z", 0),
    ("+01:00", 60),
    ("+02:00", 120),
    ("+00:00", 0),
    ("-05:00", -300),
    ("+05:30", 330),
];

pub(super) fn uuid(rng: &mut Rng) -> String {
    let bytes = rng.u128(..).to_le_bytes();
    uuid::Builder::from_random_bytes(bytes)
        .into_uuid()
        .to_string()
}

/// Patterns of which every match has the format, the most usual first.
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

impl Values<'_> {
    pub(super) fn formatted(&mut self, format: &str) -> Option<String> {
        let rng = &mut self.rng;
        Some(match format {
            "uuid" => uuid(rng),
            "date" => format!(
                "{}-{:02}-{:02}",
                rng.u32(1930..2026),
                rng.u32(1..=12),
                rng.u32(1..=28)
            ),
            "date-time" => self.timestamp()?,
            "time" => self.timestamp()?.split_once('T')?.1.to_owned(),
            "duration" => format!("PT{}H{}M", rng.u32(..24), rng.u32(..60)),
            "email" => format!("probe{}@example.org", rng.u32(..1_000)),
            "uri" => format!("https://example.org/probe/{}", rng.u32(..1_000)),
            "base64url" => format!("Probe-_{:09}", rng.u32(..1_000_000_000)),
            _ => return None,
        })
    }

    fn timestamp(&mut self) -> Option<String> {
        match self.style {
            Style::Varied | Style::Awkward => self.timestamp_anywhere(0),
            _ => times::timestamp(self.time, 0),
        }
    }

    /// So many `seconds` from now, with any offset, and perhaps a fraction.
    pub(super) fn timestamp_anywhere(&mut self, seconds: i64) -> Option<String> {
        let (offset, minutes) = self.rng.choice(&OFFSETS[..])?;
        let now = self.time.duration_since(UNIX_EPOCH).ok()?.as_secs();
        let millis = if self.rng.bool() {
            0
        } else {
            self.rng.u64(..1_000)
        };
        let local =
            Duration::from_secs(now.checked_add_signed(seconds.checked_add(minutes * 60)?)?)
                + Duration::from_millis(millis);
        let text = Timestamp::try_from(UNIX_EPOCH.checked_add(local)?)
            .ok()?
            .to_string();
        Some(text.replace('Z', offset))
    }
}
