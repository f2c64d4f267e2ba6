//! The registry, read so that no entry can affect another.

use std::collections::BTreeMap;

use crate::error::{Error, ErrorKind};
use crate::generated::transport::v2_0::{CommParticipant, Oid};
use crate::json::salvage::{Needed, Salvaged};
use crate::json::{self, outline};
use crate::wire::Document;

const MAX_ENTRIES: usize = 100_000;

const NEEDED: Needed = Needed {
    names: &[
        "id",
        "key",
        "operatorName",
        "operatorShortName",
        "supportedApps",
        "systemName",
        "techSupport",
        "transmitsUnsignedMessages",
    ],
    inner: Some((
        "key",
        &Needed {
            names: &["e", "kty", "n"],
            inner: None,
        },
    )),
};

/// The participants that a server knows, by address.
///
/// A faulty `type`, `status` or unknown property is left out of its entry. An entry with any other
/// fault is [skipped](Self::skipped). Of two with one address, the first counts.
///
/// ```
/// use ucri2_types::transport::Registry;
///
/// let registry = Registry::parse(br#"{"commParticipants": [{"id": "2.999.20.1"}]}"#)?;
/// assert!(registry.get(&"2.999.20.1".parse()?).is_none());
/// assert_eq!(registry.skipped()[0].pointer(), "/commParticipants/0/systemName");
/// # Ok::<(), ucri2_types::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Registry {
    entries: BTreeMap<Oid, CommParticipant>,
    skipped: Vec<Error>,
}

impl Registry {
    /// Reads the body of `/registry`, or the one entry of `/registry/{oid}`.
    ///
    /// # Errors
    ///
    /// If the body is neither a list nor a readable entry, or lists more than 100,000.
    pub fn parse(body: &[u8]) -> Result<Self, Error> {
        let in_transport = |error: Error| error.in_schema_with_code(CommParticipant::CODE);
        let text = outline::text_of(body)?;
        let members = outline::members(&text).map_err(in_transport)?;
        let Some(list) = outline::only(&members, "commParticipants") else {
            return Ok(Self::from_iter([entry(&text)?]));
        };
        outline::limit_items(list, MAX_ENTRIES).map_err(|error| error.at("/commParticipants"))?;
        let no_list = Error::new(ErrorKind::WrongType, "must be an array").at("/commParticipants");
        let mut entries = Vec::new();
        let mut skipped = Vec::new();
        for (index, text) in outline::items(list)
            .ok_or(in_transport(no_list))?
            .iter()
            .enumerate()
        {
            match entry(text) {
                Ok(entry) => entries.push(entry),
                Err(error) => {
                    let pointer = format!("/commParticipants/{index}{}", error.pointer());
                    skipped.push(error.at(pointer));
                }
            }
        }
        Ok(Self {
            skipped,
            ..Self::from_iter(entries)
        })
    }

    /// The entry with exactly this address.
    pub fn get(&self, oid: &Oid) -> Option<&CommParticipant> {
        self.entries.get(oid)
    }

    /// Every entry, by the text of its address.
    pub fn entries(&self) -> impl Iterator<Item = &CommParticipant> {
        self.entries.values()
    }

    /// The first fault of each entry that could not be read.
    pub fn skipped(&self) -> &[Error] {
        &self.skipped
    }
}

impl FromIterator<CommParticipant> for Registry {
    fn from_iter<I: IntoIterator<Item = CommParticipant>>(entries: I) -> Self {
        let mut registry = Self::default();
        for entry in entries {
            registry.entries.entry(entry.id.clone()).or_insert(entry);
        }
        registry
    }
}

fn entry(text: &str) -> Result<CommParticipant, Error> {
    json::from_str(text).or_else(|error| {
        let salvaged = Salvaged::of::<CommParticipant>(text, &NEEDED).ok_or(error)?;
        json::from_str(&salvaged.text)
    })
}
