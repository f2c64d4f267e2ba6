//! One self-contained JSON Schema for each message and transport object.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use proc_macro2::TokenStream;
use serde_json::{Value, json};

use crate::keywords::{self, Keywords};
use crate::model::{DIALECT, Root, Rules, Schema};
use crate::name::{Library, Module, Ty, Type, TypeId, idents};
use crate::print::{self, MARK};

pub fn path(module: &Module, ty: &Type) -> String {
    let (app, stem) = match module.messages.is_empty() {
        true => ("transport", idents::snake(&ty.name)),
        false => (module.app.as_str(), ty.module.clone()),
    };
    match &*module.name {
        "" => format!("schemas/{app}/{stem}.json"),
        version => format!("schemas/{app}/{version}/{stem}.json"),
    }
}

fn roots(library: &Library) -> impl Iterator<Item = (&Module, &Root, &Type)> {
    library
        .transport
        .iter()
        .chain(&library.apps)
        .chain([&library.common])
        .flat_map(|module| {
            let messages = module.messages.iter().map(|m| (&m.root, &m.ty));
            let documents = module
                .documents
                .iter()
                .map(|(root, id)| (root, &library.shared[*id]));
            messages
                .chain(documents)
                .map(move |(root, ty)| (module, root, ty))
        })
}

/// The path of each bundle, and the id of its message.
pub fn ids(library: &Library) -> impl Iterator<Item = (String, &str)> {
    roots(library).map(|(module, root, ty)| (path(module, ty), root.id.as_str()))
}

pub fn files(library: &Library) -> Result<BTreeMap<String, String>> {
    let mut files = BTreeMap::new();
    for (module, root, ty) in roots(library) {
        let mut bundle = Keywords::new();
        bundle.insert("$schema".into(), DIALECT.into());
        bundle.insert("$comment".into(), MARK.into());
        bundle.extend(definition(ty, module));
        let mut bundle = Value::from(bundle);
        for id in definitions(ty, module, library) {
            bundle["$defs"][&module.exports[&id]] = definition(&library.shared[id], module).into();
        }
        bundle["examples"] = json!(root.examples);
        files.insert(
            path(module, ty),
            serde_json::to_string_pretty(&bundle)? + "\n",
        );
    }
    Ok(files)
}

/// The types in a bundle's `$defs`, by their names there.
fn definitions(root: &Type, module: &Module, library: &Library) -> Vec<TypeId> {
    let mut ids = Vec::from_iter(reachable(root, library));
    ids.sort_by_key(|id| &module.exports[id]);
    ids
}

fn reachable(ty: &Type, library: &Library) -> BTreeSet<TypeId> {
    let mut found = BTreeSet::new();
    let mut waiting = Vec::from_iter(ty.parts());
    while let Some(id) = waiting.pop() {
        if found.insert(id) {
            waiting.extend(library.shared[id].parts());
        }
    }
    found
}

/// Every pattern in a message's bundle, with its translation.
pub fn patterns<'a>(root: &'a Type, library: &'a Library) -> BTreeMap<&'a String, &'a String> {
    let mut patterns = BTreeMap::new();
    for id in reachable(root, library) {
        if let Rules::Text(text) = &library.shared[id].schema.rules {
            patterns.extend(&text.patterns);
        }
    }
    patterns
}

fn annotated(texts: [(&str, Option<Value>); 2], rules: Keywords) -> Keywords {
    let present = texts
        .into_iter()
        .filter_map(|(k, value)| Some((k.to_owned(), value?)));
    present.chain(rules).collect()
}

fn definition(ty: &Type, module: &Module) -> Keywords {
    let [title, description] =
        [&ty.schema.title, &ty.schema.description].map(|t| t.as_deref().map(Value::from));
    let mut keywords = annotated(
        [("title", title), ("description", description)],
        keywords::own(&ty.schema),
    );
    if matches!(ty.schema.rules, Rules::Object(_)) {
        let fields = ty.fields.iter();
        let properties = fields.map(|f| (&f.wire_name, usage(&f.ty, &f.schema, module)));
        keywords.insert("properties".into(), properties.collect());
    }
    if let Some((values, schema)) = &ty.others {
        keywords.insert("additionalProperties".into(), usage(values, schema, module));
    }
    keywords
}

fn usage(ty: &Ty, schema: &Schema, module: &Module) -> Value {
    let mut rules = keywords::own(schema);
    match (ty, &schema.rules) {
        (Ty::Named(id), own) => {
            rules = Keywords::from_iter([(
                "$ref".into(),
                format!("#/$defs/{}", module.exports[id]).into(),
            )]);
            if let Rules::Object(object) = own
                && !schema.also_required.is_empty()
            {
                rules.insert(
                    "required".into(),
                    json!(&object.required | &schema.also_required),
                );
            }
        }
        (Ty::List(item), Rules::List(list)) => {
            rules.insert("items".into(), usage(item, &list.items, module));
        }
        (Ty::Map(value), _) => {
            let values = schema.items().map(|values| usage(value, values, module));
            rules.insert("additionalProperties".into(), values.into());
        }
        _ => {}
    }
    if schema.deprecated {
        rules.insert("deprecated".into(), true.into());
    }
    if !schema.hints.examples.is_empty() {
        rules.insert("examples".into(), json!(schema.hints.examples));
    }
    let own = schema
        .description
        .as_ref()
        .filter(|_| !matches!(ty, Ty::Named(_)));
    let description = schema.usage.as_ref().or(own).map(|text| json!(text));
    annotated(
        [
            ("description", description),
            ("default", schema.default.clone()),
        ],
        rules,
    )
    .into()
}

/// For the `schemars` feature: where a type's schema stands.
pub struct Home<'a> {
    module: &'a Module,
    /// The bundle, from the generated folder.
    file: String,
    /// Its name among the definitions of a user's document.
    title: String,
    pointer: String,
}

impl<'a> Home<'a> {
    pub fn of_message(ty: &'a Type, module: &'a Module) -> Self {
        Self {
            module,
            file: path(module, ty),
            title: title(module, &ty.name),
            pointer: String::new(),
        }
    }

    /// `up` leads from the type's file to the generated folder.
    pub fn json_schema(&self, ty: &Type, up: &str, library: &Library) -> TokenStream {
        let module = self.module;
        let title = &self.title;
        let file = format!("{up}{}", self.file);
        let mut lines = vec![format!(
            "{} as {title:?}, {file:?}, {:?}",
            ty.name, self.pointer
        )];
        let parts = ty
            .parts()
            .map(|id| (&module.exports[&id], &library.shared[id]));
        for (name, part) in BTreeMap::from_iter(parts) {
            lines.push(format!("{name:?} is {}::{}", part.module, part.name));
        }
        print::verbatim(&format!(
            "wire::json_schema! {{\n    {};\n}}",
            lines.join(";\n    ")
        ))
    }
}

fn title(module: &Module, name: &str) -> String {
    [
        &idents::pascal(&module.app),
        &module.name.to_uppercase(),
        name,
    ]
    .concat()
}

/// A draft does not lend its name to a block that the app's first proper version has too.
fn shared_title(id: TypeId, home: &Module, library: &Library) -> String {
    let is_proper = |it: &&Module| it.app == home.app && it.folder.major_minor.0 > 0;
    let proper = library
        .apps
        .iter()
        .filter(is_proper)
        .find(|it| it.exports.contains_key(&id));
    let module = proper.unwrap_or(home);
    title(module, &module.exports[&id])
}

pub fn homes(library: &Library) -> BTreeMap<TypeId, Home<'_>> {
    let mut homes = BTreeMap::new();
    for (module, root, ty) in roots(library) {
        let own = module
            .documents
            .iter()
            .filter(|(it, _)| it.id == root.id)
            .map(|it| (it.1, String::new()));
        let inner = reachable(ty, library)
            .into_iter()
            .map(|id| (id, format!("/$defs/{}", module.exports[&id])));
        // A newcomer that only brings a copy changes no file of the others.
        let is_from_here = |(id, _): &(TypeId, _)| library.shared[*id].origin == module.folder.path;
        for (id, pointer) in own.chain(inner).filter(is_from_here) {
            homes.entry(id).or_insert_with(|| Home {
                module,
                file: path(module, ty),
                title: shared_title(id, module, library),
                pointer,
            });
        }
    }
    homes
}
