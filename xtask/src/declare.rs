//! Stage 4: typify declares each struct, enum and newtype.
//!
//! It gets one type at a time, in the part of JSON Schema that it handles well. The rules that it
//! would drop stay in the model, and `emit` adds them.

use anyhow::{Context, Result, bail};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident};
use schemars::schema::Schema;
use serde_json::{Value, from_value, json};
use syn::visit_mut::{self, VisitMut};
use typify::{TypeSpace, TypeSpaceSettings};

use crate::keywords::type_name;
use crate::model::{Format, Rules};
use crate::name::{Ty, Type, TypeId, UNKNOWN_FIELD};

/// typify's declaration, without its attributes. `path` says how this file names a shared type.
pub fn declare(ty: &Type, path: &dyn Fn(TypeId) -> TokenStream) -> Result<syn::Item> {
    let mut settings = TypeSpaceSettings::default();
    settings.with_map_type("::std::collections::BTreeMap");
    for (format, rust) in [
        (Format::Uuid, "crate::Uuid"),
        (Format::Date, "crate::Date"),
        (Format::DateTime, "crate::Timestamp"),
    ] {
        settings.with_conversion(
            from_value(lowered(&Ty::Format(format)))?,
            rust,
            [].into_iter(),
        );
    }
    let mut definitions = vec![(ty.name.clone(), from_value::<Schema>(definition(ty))?)];
    for id in std::collections::BTreeSet::from_iter(ty.parts()) {
        settings.with_replacement(placeholder(id), path(id), [].into_iter());
        definitions.push((placeholder(id), Schema::Bool(true)));
    }
    let mut space = TypeSpace::new(&settings);
    space.add_ref_types(definitions)?;

    let file: syn::File = syn::parse2(space.to_stream())?;
    let declaration = file.items.into_iter().find(|item| match item {
        syn::Item::Struct(item) => item.ident == ty.name,
        syn::Item::Enum(item) => item.ident == ty.name,
        _ => false,
    });
    let mut declaration = declaration.context("typify declared no type")?;
    if let syn::Item::Struct(item) = &mut declaration {
        restore_field_names(item, ty)?;
    }
    Tidy.visit_item_mut(&mut declaration);
    Ok(declaration)
}

fn placeholder(id: TypeId) -> String {
    format!("SharedTypePlaceholder{id}")
}

fn definition(ty: &Type) -> Value {
    let mut schema = json!({ "type": type_name(&ty.schema.rules) });
    match &ty.schema.rules {
        Rules::Choice(_) => schema["enum"] = ty.variants().into_iter().map(|v| v.1).collect(),
        Rules::Object(_) => {
            schema["required"] = ty
                .required_fields()
                .iter()
                .map(|f| f.name.as_str())
                .collect();
            schema["additionalProperties"] = false.into();
            for field in &ty.fields {
                let mut property = lowered(&field.ty);
                // typify would read an absent list or map as an empty one.
                let is_collection = matches!(field.ty, Ty::List(_) | Ty::Map(_));
                if !field.required && is_collection && !ty.has_plain_list(field) {
                    property["type"] = json!([property["type"], "null"]);
                }
                schema["properties"][&field.name] = property;
            }
            if ty.is_open() {
                schema["properties"][UNKNOWN_FIELD] = match &ty.others {
                    Some((values, _)) => lowered(&Ty::Map(values.clone().into())),
                    None => json!({ "type": "object" }),
                };
            }
        }
        _ => {}
    }
    schema
}

fn lowered(ty: &Ty) -> Value {
    match ty {
        Ty::Any => json!({}),
        Ty::Bool => json!({ "type": "boolean" }),
        Ty::String => json!({ "type": "string" }),
        Ty::Integer => json!({ "type": "integer" }),
        Ty::Number => json!({ "type": "number" }),
        Ty::Format(format) => json!({ "type": "string", "format": format.name() }),
        Ty::List(item) => json!({ "type": "array", "items": lowered(item) }),
        Ty::Map(value) => json!({ "type": "object", "additionalProperties": lowered(value) }),
        Ty::Named(id) => json!({ "$ref": format!("#/definitions/{}", placeholder(*id)) }),
    }
}

/// typify does not know the keywords of edition 2024, and strips their underscore.
fn restore_field_names(item: &mut syn::ItemStruct, ty: &Type) -> Result<()> {
    for ident in item.fields.iter_mut().filter_map(|f| f.ident.as_mut()) {
        let given = ident.to_string();
        let mut names = ty
            .fields
            .iter()
            .map(|f| f.name.as_str())
            .chain([UNKNOWN_FIELD]);
        match names.find(|name| name.trim_end_matches('_') == given.trim_end_matches('_')) {
            Some(name) => *ident = format_ident!("{name}"),
            None => bail!("typify renamed a field to `{given}`"),
        }
    }
    Ok(())
}

/// Drops typify's attributes, and shortens `::std::…::Option` and the like.
struct Tidy;

impl VisitMut for Tidy {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<syn::Attribute>) {
        attributes.clear();
    }

    fn visit_path_mut(&mut self, path: &mut syn::Path) {
        visit_mut::visit_path_mut(self, path);
        path.leading_colon = None;
        if path.segments[0].ident == "std"
            && path.segments[1].ident != "collections"
            && let Some(last) = path.segments.last().map(ToTokens::to_token_stream)
        {
            *path = syn::parse_quote!(#last);
        }
    }
}
