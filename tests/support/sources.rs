//! The source schemas, whatever their syntax and encoding, with nothing of the generator in them.
//! Each `$ref` is rewritten to name a file and a place in it, so that no `$id` is needed.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use jsonschema::uri;
use serde_json::Value;

/// By the URL of its file.
static SOURCES: LazyLock<BTreeMap<String, (PathBuf, Value)>> = LazyLock::new(|| {
    let all = super::read_json(concat!(env!("OUT_DIR"), "/schemas.json"));
    let mut sources = BTreeMap::new();
    let mut ids = Vec::new();
    for (path, mut schema) in serde_json::from_value::<BTreeMap<PathBuf, Value>>(all).unwrap() {
        let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
        let url = url(&file, "");
        collect_ids(&mut schema, &url, &url, &mut ids);
        sources.insert(url, (file, schema));
    }
    for (url, (_, schema)) in &mut sources {
        rewrite(schema, url, url, &ids);
    }
    sources
});

/// An `$id`, and the URL of the place that has it.
struct Id {
    address: String,
    place: String,
}

pub fn files() -> impl Iterator<Item = &'static Path> {
    SOURCES.values().map(|(file, _)| file.as_path())
}

/// The URL of a place in a file.
pub fn url(file: &Path, pointer: &str) -> String {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(file);
    let path = escaped(&file.to_str().unwrap().replace('\\', "/"));
    let url = joined("file:///", &format!("/{}", path.trim_start_matches('/')));
    format!("{url}#{}", escaped(pointer))
}

/// The schema at a URL, which is null if there is none.
pub fn at(url: &str) -> &'static Value {
    let (file, fragment) = url.split_once('#').unwrap_or((url, ""));
    let source = SOURCES.get(&format!("{file}#"));
    let found = source.and_then(|(_, schema)| schema.pointer(&unescaped(fragment)));
    found.unwrap_or(&Value::Null)
}

/// The URL of a member or an item.
pub fn below(url: &str, step: &str) -> String {
    format!(
        "{url}/{}",
        escaped(&step.replace('~', "~0").replace('/', "~1"))
    )
}

fn escaped(text: &str) -> String {
    let bytes = text.bytes().map(|byte| match byte {
        _ if byte.is_ascii_alphanumeric() || b"/.:-_~$".contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    });
    bytes.collect()
}

fn unescaped(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece
            .get(..2)
            .and_then(|hex| u8::from_str_radix(hex, 16).ok())
        {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece.bytes().skip(2))),
            None => bytes.extend(format!("%{piece}").bytes()),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// It has no fragment.
fn joined(base: &str, address: &str) -> String {
    let [base, address] = [base, address].map(|it| it.split('#').next().unwrap_or_default());
    let base = uri::from_str(base).unwrap();
    let url = uri::resolve_against(&base.borrow(), &escaped(&unescaped(address)));
    url.map_or_else(|_| address.to_owned(), |url| url.to_string())
}

fn children<'a>(schema: &'a mut Value, place: &str) -> Vec<(String, &'a mut Value)> {
    match schema {
        Value::Object(members) => {
            let schemas = members
                .iter_mut()
                .filter(|(key, it)| *key != "examples" || it.is_object());
            schemas.map(|(key, it)| (below(place, key), it)).collect()
        }
        Value::Array(items) => {
            let items = items.iter_mut().enumerate();
            items
                .map(|(index, it)| (format!("{place}/{index}"), it))
                .collect()
        }
        _ => Vec::new(),
    }
}

/// The address that `schema` gives itself, or else `base`.
fn base_of(schema: &Value, base: &str) -> String {
    joined(base, schema["$id"].as_str().unwrap_or_default())
}

fn collect_ids(schema: &mut Value, place: &str, outer: &str, ids: &mut Vec<Id>) {
    let base = base_of(schema, outer);
    let id = schema["$id"].as_str().unwrap_or_default();
    let anchor = schema["$anchor"].as_str().or(id.strip_prefix('#'));
    let own = (base != outer).then(|| base.clone());
    for address in own
        .into_iter()
        .chain(anchor.map(|name| format!("{base}#{name}")))
    {
        ids.push(Id {
            address,
            place: place.to_owned(),
        });
    }
    for (place, child) in children(schema, place) {
        collect_ids(child, &place, &base, ids);
    }
}

fn rewrite(schema: &mut Value, place: &str, outer: &str, ids: &[Id]) {
    let base = base_of(schema, outer);
    if let Some(reference) = schema["$ref"].as_str() {
        schema["$ref"] = target(reference, place, &base, ids).into();
    }
    if let Some(members) = schema.as_object_mut() {
        members.retain(|key, it| !(["$anchor", "$id"].contains(&&**key) && it.is_string()));
    }
    for (place, child) in children(schema, place) {
        rewrite(child, &place, &base, ids);
    }
}

/// A reference goes by `$id`, and else by path. Of several with one `$id`, the nearest counts.
fn target(reference: &str, place: &str, base: &str, ids: &[Id]) -> String {
    let file_of = |url: &str| url.split('#').next().unwrap_or_default().to_owned();
    let nearest = |address: String, to: &str| {
        let shared = |id: &Id| {
            id.place
                .bytes()
                .zip(to.bytes())
                .take_while(|(a, b)| a == b)
                .count()
        };
        let found = ids.iter().filter(|id| id.address == address);
        found.max_by_key(|id| {
            (
                file_of(&id.place) == file_of(to),
                id.place.ends_with('#'),
                shared(id),
            )
        })
    };
    let (address, fragment) = reference.split_once('#').unwrap_or((reference, ""));
    let by_id = nearest(joined(base, address), place).map(|id| id.place.clone());
    let resource = by_id.unwrap_or_else(|| joined(place, address) + "#");
    if fragment.is_empty() || fragment.starts_with('/') {
        return resource + &escaped(&unescaped(fragment));
    }
    let named = ids
        .iter()
        .find(|id| id.place == resource && !id.address.contains('#'));
    let address = named.map_or_else(|| file_of(&resource), |id| id.address.clone());
    nearest(format!("{address}#{fragment}"), &resource).map_or(resource, |id| id.place.clone())
}
