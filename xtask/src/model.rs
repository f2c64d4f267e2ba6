//! Schemas as plain rules: every `$ref` and `allOf` is resolved, and every keyword is understood.

use std::collections::{BTreeMap, BTreeSet};
use std::{fmt, ops::Bound, path::PathBuf, rc::Rc};

use serde_json::Value;

pub const DIALECT: &str = "https://json-schema.org/draft/2020-12/schema";

/// From here on, Ajv takes no quotient of `multipleOf` for whole, since it prints with an exponent.
pub const LARGEST_QUOTIENT: f64 = 1e21;

/// A place in a schema file.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Location {
    pub file: PathBuf,
    pub pointer: String,
}

impl Location {
    pub fn child(&self, step: &str) -> Self {
        Self {
            file: self.file.clone(),
            pointer: child_pointer(&self.pointer, step),
        }
    }

    pub fn error(&self, problem: impl fmt::Display) -> anyhow::Error {
        anyhow::anyhow!("{self}: {problem}")
    }
}

pub fn child_pointer(pointer: &str, step: &str) -> String {
    format!("{pointer}/{}", step.replace('~', "~0").replace('/', "~1"))
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}#{}", self.file.display(), self.pointer)
    }
}

/// One message, or one transport object.
#[derive(Clone)]
pub struct Root {
    /// The file's name without `.schema.json`.
    pub id: String,
    pub schema: Schema,
    pub examples: Vec<Value>,
    pub error_code: Option<u16>,
}

#[derive(Clone)]
pub struct Schema {
    pub location: Location,
    /// The name of the file or definition, if this was reached through a plain `$ref`.
    pub block: Option<String>,
    pub title: Option<String>,
    pub description: Option<String>,
    /// The description beside the `$ref`.
    pub usage: Option<String>,
    /// The `required` beside the `$ref`, less what the block requires itself.
    pub also_required: BTreeSet<String>,
    pub default: Option<Value>,
    /// A format that needs no type of its own.
    pub plain_format: Option<String>,
    pub deprecated: bool,
    /// What the branches of a `oneOf` or `anyOf` of `const` say, by their value as text.
    pub choice_docs: BTreeMap<String, String>,
    pub hints: Hints,
    pub rules: Rules,
}

impl Schema {
    /// The rules for the items of a list, or for the values of a map.
    pub fn items(&self) -> Option<&Schema> {
        match &self.rules {
            Rules::List(list) => Some(&list.items),
            Rules::Object(object) => object.others.as_deref(),
            _ => None,
        }
    }
}

/// What the project says beyond the standard's rules.
#[derive(Clone, Default)]
pub struct Hints {
    /// `x-constants`: names for the values of an integer enum.
    pub constants: Vec<(String, i64)>,
    /// `x-cut-to-fit`: the length to which a delivered text is cut.
    pub cut_to: Option<usize>,
    /// `examples`, which test data draws on.
    pub examples: Vec<Value>,
}

/// All uses of a definition share its list or object, so a copy costs the same at any depth.
#[derive(Clone)]
pub enum Rules {
    Any,
    Bool(Option<bool>),
    Text(TextRules),
    Format(Format),
    /// Sorted.
    Choice(Vec<String>),
    /// Its bounds are inclusive.
    Integer(NumberRules<i64>),
    Number(NumberRules<f64>),
    List(Rc<ListRules>),
    Object(Rc<ObjectRules>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Format {
    Uuid,
    Date,
    DateTime,
}

impl Format {
    pub const ALL: [Self; 3] = [Self::Uuid, Self::Date, Self::DateTime];

    pub fn name(self) -> &'static str {
        match self {
            Self::Uuid => "uuid",
            Self::Date => "date",
            Self::DateTime => "date-time",
        }
    }
}

/// The format of a string that keeps its spelling.
#[derive(Clone, Copy, PartialEq)]
pub enum TextFormat {
    Duration,
    Email,
    Time,
    Uri,
    /// Beside a length or a pattern, which another spelling might break.
    Typed(Format),
}

impl TextFormat {
    pub fn named(name: &str) -> Option<Self> {
        let own = [Self::Duration, Self::Email, Self::Time, Self::Uri];
        own.into_iter()
            .chain(Format::ALL.map(Self::Typed))
            .find(|format| format.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Duration => "duration",
            Self::Email => "email",
            Self::Time => "time",
            Self::Uri => "uri",
            Self::Typed(format) => format.name(),
        }
    }

    /// To follow "must be".
    pub fn words(self) -> &'static str {
        match self {
            Self::Duration => "an ISO 8601 duration",
            Self::Email => "an email address",
            Self::Time => "a time of day with Z or an offset",
            Self::Uri => "a URI with a scheme",
            Self::Typed(Format::Uuid) => "a UUID",
            Self::Typed(Format::Date) => "a date as `YYYY-MM-DD`",
            Self::Typed(Format::DateTime) => "an RFC 3339 timestamp",
        }
    }
}

#[derive(Clone, Default, PartialEq)]
pub struct TextRules {
    pub format: Option<TextFormat>,
    pub min_length: usize,
    pub max_length: Option<usize>,
    /// From the schema's spelling to the `regex` crate's.
    pub patterns: BTreeMap<String, String>,
}

#[derive(Clone)]
pub struct NumberRules<T> {
    pub lower: Bound<T>,
    pub upper: Bound<T>,
    /// Sorted. If there are any, there are no bounds.
    pub choices: Vec<T>,
    /// Sorted, and empty if there are choices.
    pub multiple_of: Vec<f64>,
}

impl<T> NumberRules<T> {
    pub fn is_plain(&self) -> bool {
        matches!(
            (
                &self.lower,
                &self.upper,
                self.choices.is_empty() && self.multiple_of.is_empty()
            ),
            (Bound::Unbounded, Bound::Unbounded, true)
        )
    }
}

#[derive(Clone)]
pub struct ListRules {
    pub items: Schema,
    pub min_items: usize,
    pub max_items: Option<usize>,
    pub unique_items: bool,
}

#[derive(Clone)]
pub struct ObjectRules {
    /// In the schema's order, which is the order of writing.
    pub properties: Vec<(String, Schema)>,
    pub required: BTreeSet<String>,
    pub open: bool,
    /// The rules for the values of other properties, if it is open and there are any.
    pub others: Option<Box<Schema>>,
    pub presence: BTreeSet<Presence>,
}

impl ObjectRules {
    pub fn property(&self, name: &str) -> Option<&Schema> {
        let found = self.properties.iter().find(|(known, _)| known == name);
        found.map(|(_, schema)| schema)
    }
}

/// A rule about which properties an object has.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Presence {
    AtLeast(usize),
    AtMost(usize),
    AnyOf(Vec<Branch>),
    OneOf(Vec<Branch>),
    Dependent(String, BTreeSet<String>),
}

/// `required`, and `not` of `required`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Branch {
    pub all: BTreeSet<String>,
    pub not_all: BTreeSet<String>,
}

impl Presence {
    pub fn names(&self) -> BTreeSet<&String> {
        match self {
            Self::AtLeast(_) | Self::AtMost(_) => BTreeSet::new(),
            Self::AnyOf(branches) | Self::OneOf(branches) => {
                let names = branches.iter().flat_map(|b| b.all.iter().chain(&b.not_all));
                names.collect()
            }
            Self::Dependent(trigger, needed) => needed.iter().chain([trigger]).collect(),
        }
    }
}

/// The rule in words, to follow "must have".
impl fmt::Display for Presence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let branches = |branches: &[Branch], separator| {
            let described: Vec<_> = branches.iter().map(Branch::to_string).collect();
            described.join(separator)
        };
        match self {
            Self::AtLeast(1) => f.write_str("at least 1 property"),
            Self::AtLeast(count) => write!(f, "at least {count} properties"),
            Self::AtMost(1) => f.write_str("at most 1 property"),
            Self::AtMost(count) => write!(f, "at most {count} properties"),
            Self::AnyOf(any) => f.write_str(&branches(any, " or ")),
            Self::OneOf(one) => write!(f, "exactly one of: {}", branches(one, "; ")),
            Self::Dependent(trigger, needed) => {
                write!(f, "{} if it has `{trigger}`", quoted(needed, " and "))
            }
        }
    }
}

impl fmt::Display for Branch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = quoted(&self.all, " and ");
        let not_all = quoted(&self.not_all, " with ");
        match (all.is_empty(), not_all.is_empty()) {
            (_, true) => f.write_str(&all),
            (true, false) => write!(f, "no {not_all}"),
            (false, false) => write!(f, "{all} but not {not_all}"),
        }
    }
}

pub fn quoted(items: impl IntoIterator<Item: fmt::Display>, separator: &str) -> String {
    let quoted: Vec<_> = items.into_iter().map(|item| format!("`{item}`")).collect();
    quoted.join(separator)
}
