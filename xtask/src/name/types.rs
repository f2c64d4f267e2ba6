//! Gives each named set of rules one type.

use std::cell::OnceCell;
use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde_json::{Value, json};

use super::idents::{self, Scope};
use crate::keywords;
use crate::model::{Format, ObjectRules, Rules, Schema, TextRules};

pub const UNKNOWN_FIELD: &str = "unknown_properties";

const TRANSPORT_ERROR: u16 = 460;
const MESSAGE_ERROR: u16 = 464;

pub type TypeId = usize;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ty {
    Any,
    Bool,
    String,
    Integer,
    Number,
    Format(Format),
    List(Box<Ty>),
    Map(Box<Ty>),
    Named(TypeId),
}

impl Ty {
    pub fn named(&self) -> Option<TypeId> {
        match self {
            Self::Named(id) => Some(*id),
            Self::List(item) | Self::Map(item) => item.named(),
            _ => None,
        }
    }
}

/// A struct, an enum or a checked newtype.
pub struct Type {
    pub name: String,
    /// The name of its private module.
    pub module: String,
    pub schema: Schema,
    /// In the schema's order.
    pub fields: Vec<Field>,
    /// The values of an open struct's other properties, if they have a type.
    pub others: Option<(Ty, Schema)>,
    /// Its rules and those below it, whatever their order and wording.
    pub fingerprint: String,
    pub error_code: u16,
    /// The apps that use it. The transport API, which is always there, is `None`.
    pub users: BTreeSet<Option<String>>,
    /// Whether another app may bring a copy of it, perhaps in another order.
    pub is_shareable: bool,
    /// Whether it is the common request or a part of that. Such a type can grow.
    pub is_common: bool,
    /// The folder of the version that gave it its wording.
    pub origin: PathBuf,
    /// Whether its wording comes from a file outside the app's folder.
    from_shared_file: bool,
    /// Answers that depend on all its parts. `emit` keeps them, since many ways may lead to a part.
    pub has_equality: OnceCell<bool>,
    pub can_be_invalid: OnceCell<bool>,
}

pub struct Field {
    pub wire_name: String,
    pub name: String,
    pub required: bool,
    pub ty: Ty,
    pub schema: Schema,
}

impl Type {
    pub fn field(&self, wire_name: &str) -> Option<&Field> {
        self.fields.iter().find(|f| f.wire_name == wire_name)
    }

    /// In the order of `new`'s parameters: the schema's, unless a copy could change that.
    pub fn required_fields(&self) -> Vec<&Field> {
        let mut required: Vec<_> = self.fields.iter().filter(|f| f.required).collect();
        if self.is_shareable {
            required.sort_by_key(|field| &field.name);
        }
        required
    }

    /// By the names of their fields, and then that of the other properties.
    pub fn field_types(&self) -> impl Iterator<Item = &Ty> {
        let mut fields: Vec<_> = self.fields.iter().collect();
        fields.sort_by_key(|field| &field.name);
        fields
            .into_iter()
            .map(|field| &field.ty)
            .chain(self.others.iter().map(|it| &it.0))
    }

    /// The shared types that it names.
    pub fn parts(&self) -> impl Iterator<Item = TypeId> {
        self.field_types().filter_map(Ty::named)
    }

    /// Whether the field is a `Vec` that stands for an absent list when it is empty.
    pub fn has_plain_list(&self, field: &Field) -> bool {
        self.is_common && !field.required && matches!(field.ty, Ty::List(_))
    }

    pub fn is_open(&self) -> bool {
        matches!(&self.schema.rules, Rules::Object(object) if object.open)
    }

    /// Wire values and variant names, if this is an enum.
    pub fn variants(&self) -> Vec<(&str, String)> {
        let Rules::Choice(choices) = &self.schema.rules else {
            return Vec::new();
        };
        let choices: Vec<_> = choices.iter().map(String::as_str).collect();
        let names = Scope::default().claim_all(&choices, idents::variant);
        choices.into_iter().zip(names).collect()
    }
}

/// The version whose schemas are being named.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub feature: Option<&'a str>,
    pub folder: &'a Path,
    pub is_common: bool,
}

#[derive(Default)]
pub struct SharedTypes {
    pub types: Vec<Type>,
    by_identity: HashMap<String, TypeId>,
    /// The structs by their name and the address of their rules, so that each definition of a
    /// version is named once. Holding the rules keeps that address from being used again.
    by_address: HashMap<(String, *const ObjectRules), (Rc<ObjectRules>, TypeId)>,
}

impl SharedTypes {
    /// A struct that is not shared. `is_message` lets its name qualify vague property names.
    pub fn build(
        &mut self,
        name: &str,
        schema: &Schema,
        is_message: bool,
        cx: Context<'_>,
    ) -> Type {
        let mut fields = Vec::new();
        let mut others = None;
        if let Rules::Object(object) = &schema.rules {
            let hint = format!("{name} other");
            others = object
                .others
                .as_deref()
                .map(|it| (self.ty(&hint, it, cx), it.clone()));
            let wire_names: Vec<_> = object.properties.iter().map(|(n, _)| n.as_str()).collect();
            let mut scope = Scope::default();
            scope.claim(UNKNOWN_FIELD);
            let names = scope.claim_all(&wire_names, idents::snake);
            for ((wire_name, schema), field_name) in object.properties.iter().zip(names) {
                let hint = match is_message && idents::is_one_word(wire_name) {
                    true => format!("{name} {wire_name}"),
                    false => wire_name.clone(),
                };
                fields.push(Field {
                    wire_name: wire_name.clone(),
                    name: field_name,
                    required: object.required.contains(wire_name),
                    ty: self.ty(&hint, schema, cx),
                    schema: schema.clone(),
                });
            }
        }
        let mut fingerprint = Value::from(keywords::own(schema));
        for field in &fields {
            fingerprint["properties"][&field.wire_name] =
                self.fingerprint(&field.ty, &field.schema);
        }
        if let Some((ty, schema)) = &others {
            fingerprint["additionalProperties"] = self.fingerprint(ty, schema);
        }
        for field in fields.iter().filter(|field| field.schema.deprecated) {
            fingerprint["deprecated"][&field.wire_name] = true.into();
        }
        fingerprint.sort_all_objects();
        let is_transport = cx.feature.is_none() && !cx.is_common;
        Type {
            name: name.to_owned(),
            module: idents::snake(name),
            schema: schema.clone(),
            fields,
            others,
            fingerprint: fingerprint.to_string(),
            error_code: if is_transport {
                TRANSPORT_ERROR
            } else {
                MESSAGE_ERROR
            },
            users: BTreeSet::from([cx.feature.map(str::to_owned)]),
            is_shareable: !is_message && !is_transport,
            is_common: cx.is_common,
            origin: cx.folder.to_owned(),
            from_shared_file: !(cx.folder.parent())
                .is_some_and(|app| schema.location.file.starts_with(app)),
            has_equality: OnceCell::new(),
            can_be_invalid: OnceCell::new(),
        }
    }

    fn fingerprint(&self, ty: &Ty, schema: &Schema) -> Value {
        match (ty, schema.items()) {
            (Ty::Named(id), _) => json!([self.types[*id].module, schema.also_required]),
            (Ty::List(item) | Ty::Map(item), Some(items)) => {
                json!([keywords::own(schema), self.fingerprint(item, items)])
            }
            _ => keywords::own(schema).into(),
        }
    }

    fn ty(&mut self, hint: &str, schema: &Schema, cx: Context<'_>) -> Ty {
        let name = schema.block.as_deref().unwrap_or(hint);
        match &schema.rules {
            Rules::Any => Ty::Any,
            Rules::Bool(None) => Ty::Bool,
            Rules::Format(format) => Ty::Format(*format),
            Rules::Text(text) if *text == TextRules::default() => Ty::String,
            Rules::Integer(rules) if rules.is_plain() => Ty::Integer,
            Rules::Number(rules) if rules.is_plain() => Ty::Number,
            Rules::List(list) => Ty::List(self.ty(&idents::singular(name), &list.items, cx).into()),
            Rules::Object(object) => match &object.others {
                Some(values) if object.properties.is_empty() => {
                    Ty::Map(self.ty(&idents::singular(name), values, cx).into())
                }
                _ => Ty::Named(self.share_struct(name, schema, object, cx)),
            },
            _ => Ty::Named(
                self.transport_pattern(schema)
                    .unwrap_or_else(|| self.share(name, schema, cx)),
            ),
        }
    }

    fn share_struct(
        &mut self,
        name: &str,
        schema: &Schema,
        rules: &Rc<ObjectRules>,
        cx: Context<'_>,
    ) -> TypeId {
        let address = (name.to_owned(), Rc::as_ptr(rules));
        if let Some((_, id)) = self.by_address.get(&address) {
            return *id;
        }
        let id = self.share(name, schema, cx);
        self.by_address.insert(address, (rules.clone(), id));
        id
    }

    /// An app spells out a pattern, such as the OID's, that the transport API has a type for.
    fn transport_pattern(&self, schema: &Schema) -> Option<TypeId> {
        // The transport API is named first.
        let mut of_transport = self.types.iter().take_while(|it| it.users.contains(&None));
        of_transport.position(|known| {
            matches!((&known.schema.rules, &schema.rules),
                (Rules::Text(a), Rules::Text(b)) if a == b && !a.patterns.is_empty())
        })
    }

    /// The one type for this name and these rules. Nothing else decides what it is called or
    /// where it lives, so no other app can change it.
    pub fn share(&mut self, name: &str, schema: &Schema, cx: Context<'_>) -> TypeId {
        let mut new = self.build(&idents::type_name(name, "Value"), schema, false, cx);
        let is_struct = matches!(schema.rules, Rules::Object(_));
        let code = is_struct.then_some(new.error_code);
        let mut identity = json!([new.name, code, new.fingerprint]).to_string();
        if cx.is_common {
            identity += "common";
        }
        new.module = format!(
            "{}_{:08x}",
            new.module.trim_end_matches('_'),
            fnv1a(&identity)
        );
        let id = *self.by_identity.entry(identity).or_insert(self.types.len());
        match self.types.get_mut(id) {
            None => self.types.push(new),
            Some(known) => {
                // The project's own wording wins over a copy that an app brings along.
                if new.from_shared_file && !known.from_shared_file {
                    std::mem::swap(known, &mut new);
                }
                if known.schema.hints.constants.is_empty() {
                    known.schema.hints = new.schema.hints;
                }
                known.users.extend(new.users);
            }
        }
        id
    }
}

/// Spelt out, since the standard library's hashers may change between releases.
fn fnv1a(text: &str) -> u32 {
    text.bytes().fold(0x811c_9dc5, |hash, byte| {
        (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
    })
}
