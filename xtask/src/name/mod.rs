//! Stage 3: name the types, and share those with the same name and rules.
//!
//! A version's public names depend on its own schemas alone. Shared types live in private modules,
//! and each version re-exports the ones that it uses.

pub mod idents;
mod numbered;
mod signs;
mod types;

use std::collections::{BTreeMap, HashMap};

use anyhow::{Result, bail, ensure};

use crate::flow::Flow;
use crate::load::VersionFolder;
use crate::lower::Version;
use crate::model::Root;
use idents::Scope;
pub use numbered::numbered;
use types::{Context, SharedTypes};
pub use types::{Field, Ty, Type, TypeId, UNKNOWN_FIELD};

pub struct Library {
    pub shared: Vec<Type>,
    pub transport: Vec<Module>,
    /// By app id, then by version.
    pub apps: Vec<Module>,
    /// Its one message is the common request.
    pub common: Module,
}

/// One version of an app, or of the transport API.
pub struct Module {
    pub folder: VersionFolder,
    /// The app's module and Cargo feature.
    pub app: String,
    /// Such as `v1_0`.
    pub name: String,
    pub flow: Option<Flow>,
    pub messages: Vec<Message>,
    /// The objects of the transport API, which are shared types.
    pub documents: Vec<(Root, TypeId)>,
    /// The shared types that it re-exports, and their names there.
    pub exports: BTreeMap<TypeId, String>,
}

pub struct Message {
    pub root: Root,
    pub ty: Type,
    /// In the enum of all messages.
    pub variant: String,
}

impl Module {
    pub fn message(&self, id: &str) -> Option<&Message> {
        self.messages.iter().find(|message| message.root.id == id)
    }
}

impl Library {
    pub fn new(
        transport: Vec<Version>,
        mut apps: Vec<Version>,
        (folder, roots): (VersionFolder, Vec<Root>),
    ) -> Result<Self> {
        let mut shared = SharedTypes::default();
        let transport = transport.into_iter().map(|v| module(v, false, &mut shared));
        let transport = transport.collect();
        // Apps that are looked after go first, so that a newcomer's wording does not replace theirs.
        apps.sort_by_key(|version| version.flow.as_ref().is_none_or(|it| it.is_inherited));
        let mut apps: Vec<_> = apps
            .into_iter()
            .map(|v| module(v, true, &mut shared))
            .collect();
        apps.sort_by_key(|module| (module.folder.app_id.clone(), module.folder.major_minor));

        let mut owners = HashMap::new();
        for Module { folder, app, .. } in &apps {
            let owner = *owners.entry(idents::pascal(app)).or_insert(&folder.app_id);
            let path = folder.path.display();
            ensure!(
                *owner == folder.app_id,
                "{path}: has the same Rust name as the app {owner}"
            );
        }
        let common = common(folder, roots, &mut shared)?;
        Ok(Self {
            common,
            shared: shared.types,
            transport,
            apps,
        })
    }

    /// The versions of each app.
    pub fn by_app(&self) -> impl Iterator<Item = &[Module]> {
        self.apps.chunk_by(|a, b| a.app == b.app)
    }
}

fn module(version: Version, is_app: bool, shared: &mut SharedTypes) -> Module {
    let Version {
        folder,
        roots,
        flow,
    } = version;
    let app = idents::app_module(&folder.app_id);
    let (major, minor) = folder.major_minor;
    let mut messages = Vec::new();
    let mut documents = Vec::new();
    let mut names = Scope::default();
    let mut modules = Scope::default();
    for root in roots {
        let cx = Context {
            feature: is_app.then_some(&app),
            folder: &folder.path,
            is_common: false,
        };
        if is_app {
            let name = names.claim(&idents::type_name(&root.id, "Message"));
            let mut ty = shared.build(&name, &root.schema, true, cx);
            ty.module = modules.claim(&ty.module);
            let variant = format!("{}V{major}_{minor}{name}", idents::pascal(&app));
            messages.push(Message { root, ty, variant });
        } else {
            let id = shared.share(&root.id, &root.schema, cx);
            if let Some(code) = root.error_code {
                shared.types[id].error_code = code;
            }
            documents.push((root, id));
        }
    }
    let exports = exports(&messages, &documents, &shared.types, names);
    Module {
        folder,
        app,
        name: format!("v{major}_{minor}"),
        flow,
        messages,
        documents,
        exports,
    }
}

fn common(folder: VersionFolder, roots: Vec<Root>, shared: &mut SharedTypes) -> Result<Module> {
    let Some(root) = roots.into_iter().find(|root| root.id == "request") else {
        bail!("{}: holds no request.schema.json", folder.path.display());
    };
    let cx = Context {
        feature: None,
        folder: &folder.path,
        is_common: true,
    };
    let mut names = Scope::default();
    let ty = shared.build(&names.claim("Request"), &root.schema, true, cx);
    let variant = String::new();
    let messages = vec![Message { root, ty, variant }];
    Ok(Module {
        app: folder.app_id.clone(),
        name: String::new(),
        flow: None,
        exports: exports(&messages, &[], &shared.types, names),
        documents: Vec::new(),
        messages,
        folder,
    })
}

fn exports(
    messages: &[Message],
    documents: &[(Root, TypeId)],
    shared: &[Type],
    mut names: Scope,
) -> BTreeMap<TypeId, String> {
    let mut exports = BTreeMap::new();
    for &(_, id) in documents {
        exports.insert(id, names.claim(&shared[id].name));
    }
    // Breadth first and in alphabetical order: the outer type keeps the plain name in a clash.
    let roots = messages.iter().map(|message| &message.ty);
    let mut queue: Vec<_> = roots
        .chain(documents.iter().map(|d| &shared[d.1]))
        .collect();
    let mut next = 0;
    while let Some(&owner) = queue.get(next) {
        next += 1;
        for id in owner.parts() {
            let ty = &shared[id];
            exports.entry(id).or_insert_with(|| {
                queue.push(ty);
                names.claim(&match names.has(&ty.name) {
                    false => ty.name.clone(),
                    true if owner.name == ty.name => format!("{}Item", ty.name),
                    true => format!("{}{}", owner.name, ty.name),
                })
            });
        }
    }
    exports
}
