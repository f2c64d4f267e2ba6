//! Whether a message of an existing version loses its act. An inherited flow, for one, is lost with
//! the version that lent it.

use super::output::VersionId;
use super::record::Record;
use crate::name::Module;
use crate::report::Entry;

pub fn changes(module: &Module, before: &Record) -> Option<Entry> {
    let version = VersionId::of(module).to_string();
    let acts = before.acts.get(&version)?.iter();
    let changes = acts
        .filter(|(id, _)| module.message(id).is_some())
        .filter_map(|(id, was)| {
            let part = module.flow.as_ref().and_then(|flow| flow.messages.get(id));
            let now = match part.map(|part| part.act) {
                Some(act) if act == *was => return None,
                Some(act) => format!("`{act}`"),
                None => "none".to_owned(),
            };
            Some(format!("{id}: its act was `{was}`, and is now {now}"))
        });
    let changes = Vec::from_iter(changes);
    let head = format!(
        "{version} exists already, and its flow changes. To keep that, give it a flow.json as it was:"
    );
    (!changes.is_empty()).then(|| Entry::warning(head).listing(changes))
}
