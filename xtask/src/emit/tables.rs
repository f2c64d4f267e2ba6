//! The table of a struct, by which it is both read and written. It is laid out here, a line a field.

use super::tokens::shared_path;
use crate::model::{Branch, Presence, Rules, Schema};
use crate::name::{Field, Library, Ty, Type, UNKNOWN_FIELD};

pub fn table(ty: &Type, library: &Library) -> String {
    let mut lines = vec![format!("{}, {}", ty.name, ty.error_code)];
    lines.extend(ty.fields.iter().map(|it| field(it, ty, library)));
    if ty.is_open() {
        let others = ty
            .others
            .as_ref()
            .and_then(|(ty, schema)| placement(ty, schema, library));
        lines.push(format!(
            "open {UNKNOWN_FIELD}{}",
            others.map(braced).unwrap_or_default()
        ));
    }
    if let Rules::Object(object) = &ty.schema.rules {
        lines.extend(
            object
                .presence
                .iter()
                .map(|rule| format!("rule {}", presence(rule, &ty.name))),
        );
    }
    format!("wire::object! {{\n    {};\n}}", lines.join(";\n    "))
}

fn braced(rules: String) -> String {
    format!(" {{ {rules} }}")
}

fn field(field: &Field, owner: &Type, library: &Library) -> String {
    let presence = if field.required {
        "required"
    } else if owner.has_plain_list(field) {
        "list"
    } else {
        "optional"
    };
    let rules = match placement(&field.ty, &field.schema, library) {
        Some(rules) => braced(rules),
        None if can_be_invalid(&field.ty, library) => ", checked".to_owned(),
        None => String::new(),
    };
    format!(
        "field {presence} {} = {:?}{rules}",
        field.name, field.wire_name
    )
}

/// Whether Rust lets a program build a value of this type that the schema refuses.
fn can_be_invalid(ty: &Ty, library: &Library) -> bool {
    match ty {
        Ty::Any | Ty::Number => true,
        Ty::List(item) | Ty::Map(item) => can_be_invalid(item, library),
        Ty::Named(id) => {
            let ty = &library.shared[*id];
            let has_rules = |field: &Field| {
                placement(&field.ty, &field.schema, library).is_some()
                    || can_be_invalid(&field.ty, library)
            };
            *ty.can_be_invalid.get_or_init(|| {
                matches!(&ty.schema.rules, Rules::Object(object)
                    if object.open || !object.presence.is_empty() || ty.fields.iter().any(has_rules))
            })
        }
        _ => false,
    }
}

/// The fields of the library's `PlacementRules` that are not at their defaults.
fn placement(ty: &Ty, schema: &Schema, library: &Library) -> Option<String> {
    let mut rules = Vec::new();
    match (ty, &schema.rules) {
        (Ty::List(_), Rules::List(list)) => {
            rules.extend((list.min_items > 0).then(|| format!("min_items: {}", list.min_items)));
            rules.extend(list.max_items.map(|max| format!("max_items: {max}")));
            rules.extend(list.unique_items.then(|| "unique_items: true".to_owned()));
        }
        (Ty::Map(_), Rules::Object(map)) if !map.presence.is_empty() => {
            let counts = Vec::from_iter(map.presence.iter().map(|rule| presence(rule, "")));
            rules.push(format!("presence: &[{}]", counts.join(", ")));
        }
        (Ty::Named(id), _) if !schema.also_required.is_empty() => {
            let owner = shared_path(&library.shared[*id])
                .to_string()
                .replace(' ', "");
            rules.push(format!(
                "also_required: {}",
                field_set(&owner, &schema.also_required)
            ));
        }
        _ => {}
    }
    if let (Ty::List(item) | Ty::Map(item), Some(items)) = (ty, schema.items()) {
        let inner = placement(item, items, library);
        rules.extend(inner.map(|it| {
            format!("items: Some(&wire::PlacementRules {{ {it}, ..wire::PlacementRules::NONE }})")
        }));
    }
    rules.extend(
        schema
            .hints
            .cut_to
            .map(|length| format!("cut_to: Some({length})")),
    );
    let is_base64url = schema.plain_format.as_deref() == Some("base64url");
    rules.extend(is_base64url.then(|| "base64url: true".to_owned()));
    (!rules.is_empty()).then(|| rules.join(", "))
}

fn presence(rule: &Presence, owner: &str) -> String {
    let text = format!("must have {rule}");
    let listed = |branches: &[Branch]| {
        let lines = branches.iter().map(|branch| {
            let [all, not_all] =
                [&branch.all, &branch.not_all].map(|names| field_set(owner, names));
            format!("        wire::Branch {{ all: {all}, not_all: {not_all} }},\n")
        });
        format!("&[\n{}    ]", lines.collect::<String>())
    };
    match rule {
        Presence::AtLeast(least) => format!("wire::Presence::AtLeast({least}, {text:?})"),
        Presence::AtMost(most) => format!("wire::Presence::AtMost({most}, {text:?})"),
        Presence::AnyOf(any) => format!("wire::Presence::AnyOf({}, {text:?})", listed(any)),
        Presence::OneOf(one) => format!("wire::Presence::OneOf({}, {text:?})", listed(one)),
        Presence::Dependent(trigger, needed) => {
            let text = format!("is required with `{trigger}`");
            let trigger = field_set(owner, [trigger]);
            let needed = field_set(owner, needed);
            format!("wire::Presence::Dependent({trigger}, {needed}, {text:?})")
        }
    }
}

fn field_set<'a>(owner: &str, names: impl IntoIterator<Item = &'a String>) -> String {
    match Vec::from_iter(names) {
        none if none.is_empty() => "0".to_owned(),
        names => format!("wire::field_set({owner}::FIELDS, &{names:?})"),
    }
}
