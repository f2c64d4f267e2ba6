//! Odd values for a schema, and small changes to them.

use fastrand::Rng;
use serde_json::{Value, json};
use ucri2_sandbox::tooling::{Style, Values};

const TEXTS: &[&str] = &[
    "",
    "x",
    "DE",
    "de",
    "DEU",
    "7",
    "042",
    "042672",
    "109900017",
    "12a",
    "2.999.1",
    "2..9",
    "9.",
    "٤٢",
    "042\n",
    "Straße 🚒",
    "a\"b\\c\t\u{1}",
    "accepted",
];
const NUMBERS: &[&str] = &[
    "0",
    "1",
    "-1",
    "2.0",
    "0.5",
    "3e1",
    "10",
    "30",
    "31",
    "90",
    "90.0001",
    "-180",
    "-180.5",
    "200",
    "999",
    "1000",
    "86400",
    "999999",
    "1000000",
    "10.131976000000003",
    "9007199254740993",
];

pub struct Odd {
    pub rng: Rng,
}

/// Makes a value as the generator does, but with spellings and unknown properties that it would
/// never choose.
pub fn generate(bundle: &Value, rng: Rng) -> Value {
    let mut values = Values::new(bundle, rng, Style::Varied);
    values.instead = |rng, schema| {
        let odd = &mut Odd { rng: rng.fork() };
        Some(match (schema["type"].as_str(), schema["format"].as_str()) {
            (
                _,
                Some(
                    format
                    @ ("uuid" | "date" | "date-time" | "duration" | "email" | "time" | "uri"),
                ),
            ) => odd.formatted(format).into(),
            (_, Some("base64url")) => odd.pick(&["AQAB", "a-_9"]).into(),
            (Some("string"), _) => odd.text(schema).into(),
            (Some(_), _) => return None,
            (None, _) => odd.anything(),
        })
    };
    let mut value = values.generate(bundle);
    Odd { rng: values.rng }.add_unknown(&mut value, bundle, bundle);
    value
}

impl Odd {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn number(&mut self) -> Value {
        serde_json::from_str(self.pick(NUMBERS)).unwrap()
    }

    pub fn formatted(&mut self, format: &str) -> String {
        let year = self.rng.u32(..10_000);
        let month = self.rng.u32(1..13);
        let day = self.rng.u32(1..29);
        let id = ucri2_types::Uuid::from_u128(self.rng.u128(..)).to_string();
        let leap_day = format!("{:04}-02-29", year / 400 * 400);
        match format {
            "uuid" => self.pick(&[id.to_uppercase(), format!("urn:uuid:{id}"), id]),
            "email" => self.pick(&["a@b.de", "ab.c+d@e-f.g.example"]).into(),
            "uri" => self
                .pick(&["urn:a:1", "https://u@example.org:8/a%20?b#c", "a://[::1]/"])
                .into(),
            "duration" => self.pick(&["P2W", "PT0S", "P1Y2M3DT4H5M6S"]).into(),
            "time" => self
                .pick(&["08:15:00Z", "23:59:60z", "09:00:00.25-0130"])
                .into(),
            "date" => self.pick(&[
                format!("{year:04}-{month:02}-{day:02}"),
                format!("{year:04}{month:02}{day:02}"),
                leap_day,
            ]),
            _ => {
                let hour = self.rng.u32(..24);
                let minute = self.rng.u32(..60);
                let second = self.rng.u32(..60);
                let fraction = self.pick(&["", "", ".5", ".000", ".123456789"]);
                let zone = self.pick(&["Z", "z", "", "+02:00", "-0330", "+01", "-00:00"]);
                let usual = format!("{hour:02}:{minute:02}:{second:02}{fraction}{zone}");
                let time = self.pick(&[&usual, &usual, &usual, "23:59:60Z", "05:29:60.5+05:30"]);
                format!(
                    "{year:04}-{month:02}-{day:02}{}{time}",
                    self.pick(&["T", "t", " ", "\u{a0}"])
                )
            }
        }
    }

    fn add_unknown(&mut self, value: &mut Value, schema: &Value, root: &Value) {
        let schema = schema["$ref"]
            .as_str()
            .map_or(schema, |it| root.pointer(&it[1..]).unwrap());
        match value {
            Value::Array(items) => items
                .iter_mut()
                .for_each(|it| self.add_unknown(it, &schema["items"], root)),
            Value::Object(object) if schema["type"] == "object" => {
                for (name, member) in object.iter_mut() {
                    self.add_unknown(member, &schema["properties"][name], root);
                }
                let is_open = ["additionalProperties", "unevaluatedProperties"]
                    .iter()
                    .all(|it| schema.get(it).is_none());
                if is_open && self.rng.bool() {
                    object.insert("vendor/~ü".into(), self.anything());
                }
            }
            _ => {}
        }
    }

    fn text(&mut self, schema: &Value) -> &'static str {
        let pattern = schema["pattern"]
            .as_str()
            .and_then(|source| regex::Regex::new(source).ok());
        let lengths = schema["minLength"].as_u64().unwrap_or(0)
            ..=schema["maxLength"].as_u64().unwrap_or(u64::MAX);
        let mut fitting = TEXTS.to_vec();
        fitting.retain(|text| {
            lengths.contains(&(text.chars().count() as u64))
                && pattern.as_ref().is_none_or(|p| p.is_match(text))
        });
        self.pick(if fitting.is_empty() { TEXTS } else { &fitting })
    }

    fn anything(&mut self) -> Value {
        let text = self.pick(TEXTS);
        let number = self.number();
        self.pick(&[
            json!(null),
            json!(true),
            json!(text),
            json!([]),
            json!({}),
            json!({ text: [number] }),
            number,
        ])
    }

    /// Changes one thing somewhere in `value`.
    pub fn mutate(&mut self, value: &mut Value) {
        let go_deeper = self.rng.u8(..5) > 0;
        match value {
            Value::Object(object) if !object.is_empty() => {
                let name = self.pick(&object.keys().cloned().collect::<Vec<_>>());
                match self.rng.u8(..4) {
                    _ if go_deeper => self.mutate(&mut object[&name]),
                    0 => _ = object.insert(name + "x", self.anything()),
                    1 => *value = self.anything(),
                    _ => _ = object.remove(&name),
                }
            }
            Value::Array(items) if !items.is_empty() => match self.rng.u8(..3) {
                _ if go_deeper => self.mutate(&mut items[0]),
                0 => items.clear(),
                1 => items.push(items[0].clone()),
                _ => *value = self.anything(),
            },
            Value::String(text) if go_deeper => *text = self.misspell(text),
            Value::Number(_) if go_deeper => *value = self.number(),
            _ => *value = self.anything(),
        }
    }

    pub fn misspell(&mut self, text: &str) -> String {
        let mut chars: Vec<_> = text.chars().collect();
        let place = self.rng.usize(..=chars.len());
        let new = self.pick(&"0123456789-+:.TZa \n\u{85}٤".chars().collect::<Vec<_>>());
        match self.rng.u8(..8) {
            0 => return self.pick(TEXTS).repeat(self.pick(&[1, 1, 100, 101])),
            1 | 2 if place < chars.len() => _ = chars.remove(place),
            3..=6 if place < chars.len() => chars[place] = new,
            _ => chars.insert(place, new),
        }
        chars.into_iter().collect()
    }
}
