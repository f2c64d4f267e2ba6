//! `flow.json`: what each message of an app does. docs/schema-reference.md describes the format.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::{Deserialize, Serialize};

use crate::load::{Loader, VersionFolder, read_json};
use crate::model::{Format, ObjectRules, Root, Rules, Schema, TextRules};

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Flow {
    same_as: Option<String>,
    #[serde(default)]
    pub partial_support: bool,
    #[serde(default)]
    pub revisable: bool,
    #[serde(default)]
    pub provisional: bool,
    #[serde(default)]
    pub messages: BTreeMap<String, Part>,
    /// Whether it is that of the version before, since its own has no `flow.json`.
    #[serde(skip)]
    pub is_inherited: bool,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Part {
    pub act: Act,
    pub id: Option<String>,
    pub status: Option<String>,
    pub unit: Option<String>,
    pub incident: Option<String>,
    pub each: Option<String>,
    pub kind: Option<String>,
    pub cause: Option<String>,
    pub rejection_cause: Option<String>,
    pub outcomes: Option<Outcomes>,
    #[serde(default)]
    pub optional: bool,
}

/// The values of a report's `status`.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Outcomes {
    pub delivered: i64,
    pub timed_out: i64,
    pub refused: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Act {
    Request,
    Decide,
    Complete,
    Respond,
    Assign,
    Deploy,
    Note,
    Report,
    Announce,
}

impl Act {
    /// The act of the message that this one answers.
    pub fn answers(self) -> Option<Self> {
        match self {
            Self::Decide | Self::Complete | Self::Respond | Self::Assign => Some(Self::Request),
            Self::Deploy => Some(Self::Assign),
            _ => None,
        }
    }

    pub fn is_by_server(self) -> bool {
        matches!(self, Self::Report | Self::Announce)
    }
}

impl Flow {
    /// `before` is the version before, if that has a flow.
    pub fn of(
        folder: &VersionFolder,
        roots: &[Root],
        before: Option<(&VersionFolder, &Self)>,
        loader: &Loader,
    ) -> Result<Option<Self>> {
        let Some((path, borrowed)) = folder.companion("flow.json") else {
            return Ok(
                before.and_then(|(older, flow)| flow.inherited(older, folder, roots, loader))
            );
        };
        let mut flow = Self::read(&path)?;
        match flow
            .check(roots)
            .with_context(|| path.display().to_string())
        {
            Err(misfit) if borrowed => {
                loader.note(format!("{misfit:#}, so it is not used"));
                return Ok(None);
            }
            checked => checked?,
        }
        flow.warn_of_unnamed(folder, roots, loader);
        if let Some(name) = flow.place_unnamed_cause(roots) {
            let path = path.display();
            loader.note(format!("{path} names no `cause`, so `{name}` takes it"));
        }
        Ok(Some(flow))
    }

    /// This flow of `older` for a later version, less the messages that are gone there.
    fn inherited(
        &self,
        older: &VersionFolder,
        folder: &VersionFolder,
        roots: &[Root],
        loader: &Loader,
    ) -> Option<Self> {
        let mut flow = self.clone();
        flow.is_inherited = true;
        flow.messages
            .retain(|id, _| roots.iter().any(|root| root.id == *id));
        let fit = match flow.messages.is_empty() {
            true => Err(anyhow!("it names none of these messages")),
            false => flow.check(roots),
        };
        let (path, older) = (folder.path.display(), &older.version);
        if let Err(misfit) = fit {
            loader.warn(format!(
                "{path} has no flow.json, and that of {older} does not fit ({misfit:#}): \
                 until it gets one, none of its messages is a request or an answer"
            ));
            return None;
        }
        loader.note(format!(
            "{path} has no flow.json, and takes the flow of {older}"
        ));
        for act in [Act::Decide, Act::Respond] {
            if let Some((id, _)) = self.with_act(act).filter(|_| flow.with_act(act).is_none()) {
                loader.warn(format!(
                    "{path} has no `{id}`, so its request can no longer be answered as in {older}"
                ));
            }
        }
        flow.warn_of_unnamed(folder, roots, loader);
        Some(flow)
    }

    fn warn_of_unnamed(&self, folder: &VersionFolder, roots: &[Root], loader: &Loader) {
        for Root { id, .. } in roots
            .iter()
            .filter(|it| !self.messages.contains_key(&it.id))
        {
            loader.warn(format!(
                "{}: its flow does not name `{id}`, which is therefore no request and no answer, \
                 and belongs to no exchange: name it in a flow.json in that folder, with `\"optional\": true` \
                 if a participant may do without it",
                folder.path.display()
            ));
        }
    }

    /// Files that name no place for a cause rely on the decision's first free text.
    fn place_unnamed_cause(&mut self, roots: &[Root]) -> Option<&str> {
        let mut parts = self.messages.iter_mut();
        let (id, part) = parts.find(|(_, part)| part.act == Act::Decide)?;
        if part.cause.is_some() || part.rejection_cause.is_some() {
            return None;
        }
        let root = roots.iter().find(|root| root.id == *id)?;
        let mut properties = object(Some(&root.schema))?.properties.iter();
        let (name, _) = properties.find(|(name, schema)| {
            part.id.as_ref() != Some(name)
                && schema.plain_format.is_none()
                && matches!(&schema.rules, Rules::Text(text) if *text == TextRules::default())
        })?;
        Some(part.cause.insert(name.clone()))
    }

    pub fn read(path: &Path) -> Result<Self> {
        let flow: Self = read_json(path)?;
        let Some(shared) = &flow.same_as else {
            return Ok(flow);
        };
        let shared: Self = read_json(&path.with_file_name(shared))?;
        let has_flags = flow.partial_support || flow.revisable || flow.provisional;
        let alone = flow.messages.is_empty() && !has_flags;
        ensure!(
            alone && shared.same_as.is_none(),
            "{}: `sameAs` must stand alone, and name a file without `sameAs`",
            path.display()
        );
        Ok(shared)
    }

    pub fn with_act(&self, act: Act) -> Option<(&String, &Part)> {
        self.messages.iter().find(|(_, part)| part.act == act)
    }

    fn check(&self, roots: &[Root]) -> Result<()> {
        let mut id_formats = Vec::new();
        for (id, part) in &self.messages {
            let schema = roots.iter().find(|root| root.id == *id).map(|r| &r.schema);
            let id_format = self.check_part(id, part, schema);
            let id_format = id_format.with_context(|| format!("/messages/{id}"))?;
            if part.act == Act::Request || part.act.answers().is_some() {
                id_formats.push(id_format);
            }
        }
        id_formats.dedup();
        ensure!(id_formats.len() <= 1, "the joining ids differ in type");
        Ok(())
    }

    /// Returns the format of the joining id.
    fn check_part(&self, id: &str, part: &Part, schema: Option<&Schema>) -> Result<Option<Format>> {
        let message = object(schema).context("there is no such message")?;
        if part.act == Act::Announce {
            return Ok(None);
        }
        let is_first = self
            .with_act(part.act)
            .is_some_and(|(first, _)| first == id);
        ensure!(is_first, "another message has the same act");
        if let Some(answered) = part.act.answers() {
            ensure!(
                self.with_act(answered).is_some(),
                "there is nothing that it answers"
            );
        }
        let item = match (&part.each, part.act) {
            (None, _) => message,
            (Some(list), Act::Request | Act::Assign) => {
                match message.property(list).map(|p| &p.rules) {
                    Some(Rules::List(list)) => object(Some(&list.items)),
                    _ => None,
                }
                .context("`each` must name a list of objects")?
            }
            _ => bail!("`each` is only for the acts request and assign"),
        };
        if part.incident.is_some() {
            identifier(message, "incident", &part.incident)?;
        }
        check_causes(message, part)?;
        if let Some(kind) = &part.kind {
            ensure!(
                matches!(part.act, Act::Request | Act::Assign) && item.property(kind).is_some(),
                "`kind` must name a property of a request or a unit"
            );
        }
        if let Some(outcomes) = part.outcomes {
            let mut codes = [outcomes.delivered, outcomes.timed_out, outcomes.refused];
            codes.sort_unstable();
            ensure!(
                part.act == Act::Report
                    && matches!(required(message, "status", &part.status)?,
                        Rules::Integer(rules) if rules.choices == codes),
                "`outcomes` must give the three values of a report's `status`"
            );
        }
        match part.act {
            Act::Assign | Act::Deploy => _ = identifier(item, "unit", &part.unit)?,
            Act::Complete => _ = required(message, "status", &part.status)?,
            Act::Decide => ensure!(
                matches!(required(message, "status", &part.status)?,
                    Rules::Choice(choices) if *choices == ["accepted", "rejected"]),
                "`status` must name an enum of accepted and rejected"
            ),
            _ => {}
        }
        let holder = if part.act == Act::Request {
            item
        } else {
            message
        };
        identifier(holder, "id", &part.id)
    }
}

fn check_causes(message: &ObjectRules, part: &Part) -> Result<()> {
    for (key, name) in [
        ("cause", &part.cause),
        ("rejectionCause", &part.rejection_cause),
    ] {
        let Some(name) = name else { continue };
        let rules = message.property(name).map(|it| &it.rules);
        let is_text = matches!(rules, Some(Rules::Text(_) | Rules::Choice(_)));
        let is_taken = [&part.id, &part.status]
            .iter()
            .any(|it| it.as_ref() == Some(name));
        ensure!(
            part.act == Act::Decide && is_text && !is_taken,
            "`{key}` must name a text of a decision, other than its `id` and `status`"
        );
    }
    Ok(())
}

fn object(schema: Option<&Schema>) -> Option<&ObjectRules> {
    match &schema?.rules {
        Rules::Object(rules) => Some(rules),
        _ => None,
    }
}

fn required<'a>(holder: &'a ObjectRules, key: &str, name: &Option<String>) -> Result<&'a Rules> {
    let name = name.as_ref().filter(|&name| holder.required.contains(name));
    let property = name.and_then(|name| holder.property(name));
    let property = property.with_context(|| format!("`{key}` must name a required property"))?;
    Ok(&property.rules)
}

fn identifier(holder: &ObjectRules, key: &str, name: &Option<String>) -> Result<Option<Format>> {
    match required(holder, key, name)? {
        Rules::Format(Format::Uuid) => Ok(Some(Format::Uuid)),
        Rules::Text(text) if *text == TextRules::default() => Ok(None),
        _ => bail!("`{key}` must name a UUID or a plain string"),
    }
}
