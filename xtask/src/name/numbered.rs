//! Names that needed a number. Those depend on their neighbours, and may move when one is added.

use super::{Library, Type, idents};

pub fn numbered(library: &Library) -> Vec<String> {
    let mut notes = Vec::new();
    let mut compare = |ty: &Type, source: &str, name: &str, own: String| {
        if name != own {
            notes.push(format!(
                "{}: `{source}` is named `{name}`, since `{own}` is taken; a later addition may move these names",
                ty.schema.location
            ));
        }
    };
    let messages = || library.apps.iter().flat_map(|module| &module.messages);
    for message in messages() {
        let id = &message.root.id;
        compare(
            &message.ty,
            id,
            &message.ty.name,
            idents::type_name(id, "Message"),
        );
    }
    for ty in library
        .shared
        .iter()
        .chain(messages().map(|message| &message.ty))
    {
        for (value, name) in ty.variants() {
            compare(ty, value, &name, idents::variant(value));
        }
        for field in &ty.fields {
            compare(
                ty,
                &field.wire_name,
                &field.name,
                idents::snake(&field.wire_name),
            );
        }
    }
    for (&id, name) in library.apps.iter().flat_map(|module| &module.exports) {
        let ty = &library.shared[id];
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        if !name.ends_with(&ty.name) {
            compare(ty, &ty.name, name, stem.to_owned());
        }
    }
    notes
}
