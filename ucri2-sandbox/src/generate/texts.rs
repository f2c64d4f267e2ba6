//! Strings that nobody could take for a true emergency.

use std::ops::RangeInclusive;
use std::time::Duration;

use serde_json::Value;
use ucri2_types::Timestamp;

use super::pattern;
use super::values::{Style, Values};

const FIRST_WORDS: [&str; 4] = ["Probe", "Übung", "Testdaten", "Muster"];
const WORDS: [&str; 10] = [
    "erfunden",
    "Prüfstraße",
    "Beispiel",
    "Größe",
    "kein",
    "Ernstfall",
    "Übungsfall",
    "ähnlich",
    "Öse",
    "112",
];
const AWKWARD: &str = " „Größe“ \"zitiert\" 'a\\b' <b>&amp;</b> 100% ; 🚒 Łódź\tI\nII";
const OFFSETS: [(&str, i64); 6] = [
    ("Z", 0),
    ("+01:00", 60),
    ("+02:00", 120),
    ("+00:00", 0),
    ("-05:00", -300),
    ("+05:30", 330),
];
/// Where the schema sets no bound.
const LONGEST: usize = 500;

pub(super) fn lengths(schema: &Value) -> RangeInclusive<usize> {
    let bound = |keyword: &str| schema[keyword].as_u64().and_then(|it| it.try_into().ok());
    let least = bound("minLength").unwrap_or(0);
    least..=bound("maxLength").unwrap_or(LONGEST.max(least))
}

impl Values<'_> {
    pub(super) fn string(&mut self, name: &str, schema: &Value) -> String {
        let pattern = schema["pattern"].as_str();
        if let Some(text) = schema["format"].as_str().and_then(|it| self.formatted(it)) {
            // A pattern beside a format may ask for either case.
            return if pattern.is_some() && self.rng.bool() {
                text.to_uppercase()
            } else {
                text
            };
        }
        let lengths = lengths(schema);
        if let Some(pattern) = pattern {
            return pattern::sample(pattern, &lengths, &mut self.rng).unwrap_or_default();
        }
        let mut text = match name.ends_with("Id") || name == "id" {
            true => format!("TEST-{:012x}", self.rng.u64(..1 << 48)),
            false => self.words(*lengths.end()),
        };
        while text.chars().count() < *lengths.start() {
            text += " Probe";
        }
        text.chars().take(*lengths.end()).collect()
    }

    fn words(&mut self, most: usize) -> String {
        let first = self.rng.choice(FIRST_WORDS).unwrap_or_default().to_owned();
        let is_extreme = self.is_extreme();
        let count = match self.style {
            Style::Awkward => return first + AWKWARD,
            _ if is_extreme => self.rng.choice([0, most / 4]).unwrap_or(0),
            _ => self.rng.usize(..3),
        };
        (0..count).fold(first, |text, _| {
            text + " " + self.rng.choice(WORDS).unwrap_or_default()
        })
    }

    fn formatted(&mut self, format: &str) -> Option<String> {
        let rng = &mut self.rng;
        Some(match format {
            "uuid" => uuid::Builder::from_random_bytes(rng.u128(..).to_le_bytes())
                .into_uuid()
                .to_string(),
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
        let is_plain = matches!(self.style, Style::Minimal | Style::Full);
        let (offset, minutes) = self
            .rng
            .choice(&OFFSETS[..if is_plain { 1 } else { OFFSETS.len() }])?;
        let seconds = self
            .time
            .duration_since(std::time::UNIX_EPOCH)
            .ok()?
            .as_secs();
        let millis = if is_plain || self.rng.bool() {
            0
        } else {
            self.rng.u64(..1_000)
        };
        let local = Duration::from_secs(seconds.checked_add_signed(minutes * 60)?)
            + Duration::from_millis(millis);
        let text = Timestamp::try_from(std::time::UNIX_EPOCH + local)
            .ok()?
            .to_string();
        Some(text.replace('Z', offset))
    }
}
