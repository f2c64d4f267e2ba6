//! The generated sections of hand-written files.

use super::text_rules::needs_engine;
use crate::flow::Act;
use crate::name::{Library, Module};

/// For the library's Cargo.toml.
pub fn features(library: &Library) -> String {
    let apps = || library.by_app().map(|versions| &versions[0].app);
    let all: String = apps().map(|app| format!("    \"{app}\",\n")).collect();
    let with_engine = library.shared.iter().filter(|ty| needs_engine(ty));
    let with_engine: Vec<_> = with_engine.flat_map(|ty| &ty.users).flatten().collect();
    let needs = |app| {
        if with_engine.contains(&app) {
            "\"regex-lite\""
        } else {
            ""
        }
    };
    let each: String = apps()
        .map(|app| format!("{app} = [{}]\n", needs(app)))
        .collect();
    let of_servers = library.by_app().filter(|it| is_of_servers(it));
    let of_servers = Vec::from_iter(of_servers.map(|versions| &versions[0].app));
    format!("all-apps = [\n{all}]\nserver-apps = {of_servers:?}\n{each}")
}

/// Whether only servers send the app that has these versions.
pub fn is_of_servers(versions: &[Module]) -> bool {
    let flows = versions.iter().filter_map(|module| module.flow.as_ref());
    let mut parts = flows.flat_map(|flow| flow.messages.values());
    parts.any(|part| part.act.is_by_server())
}

/// For docs/apps.md.
pub fn app_table(library: &Library) -> String {
    let head = "| App and feature | Version | A sends | B sends | Other | Partial support |\n\
                |---|---|---|---|---|---|\n";
    library
        .apps
        .iter()
        .fold(head.to_owned(), |table, module| table + &row(module))
}

fn row(module: &Module) -> String {
    let mut columns: [Vec<String>; 3] = Default::default();
    for id in module.messages.iter().map(|message| &message.root.id) {
        let part = module.flow.as_ref().and_then(|flow| flow.messages.get(id));
        let (column, remark) = match part.map(|part| (part.act, part.optional)) {
            None => (2, ""),
            Some((Act::Note, _)) => (2, " (either side)"),
            Some((act, _)) if act.is_by_server() => (2, " (server)"),
            Some((act, optional)) => (
                usize::from(act != Act::Request),
                if optional { " (optional)" } else { "" },
            ),
        };
        columns[column].push(format!("`{id}`{remark}"));
    }
    let partial = match &module.flow {
        None => "no flow described",
        Some(flow) if flow.partial_support => "yes",
        Some(_) => "no",
    };
    let columns = columns.map(|column| column.join(", ")).join(" | ");
    format!(
        "| `{}` | {} | {columns} | {partial} |\n",
        module.app, module.folder.version
    )
}
