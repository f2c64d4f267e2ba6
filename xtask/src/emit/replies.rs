//! Methods that build an answer from the message that it answers, as `flow.json` describes it.

use anyhow::{Context, Result};
use proc_macro2::TokenStream;
use quote::quote;

use super::tokens::{exported_path, ident};
use super::{docs, structs};
use crate::declare::declare;
use crate::flow::{Act, Part};
use crate::model::{Format, Rules};
use crate::name::{Field, Library, Message, Module, Ty, Type, idents};

pub fn on(message: &Message, module: &Module, library: &Library) -> Result<TokenStream> {
    let mut methods = Vec::new();
    for (asked, answer, part) in answers(message, module) {
        let reply = Reply {
            message,
            asked,
            answer,
            part,
            module,
            library,
        };
        let ways: &[_] = match part.act {
            Act::Decide => &[("accept", Some("Accepted")), ("reject", Some("Rejected"))],
            Act::Complete => &[("complete", None)],
            Act::Assign => &[("assign", None)],
            Act::Deploy => &[("deploy", None)],
            _ => &[("respond", None)],
        };
        for &(name, status) in ways {
            methods.push(reply.method(name, status)?);
        }
    }
    let name = ident(&message.ty.name);
    Ok(match methods.is_empty() {
        true => TokenStream::new(),
        false => quote!(#[doc = " Replies."] impl #name { #(#methods)* }),
    })
}

/// The message's own part, and each answer to it with that answer's part.
fn answers<'a>(message: &Message, module: &'a Module) -> Vec<(&'a Part, &'a Message, &'a Part)> {
    let parts = module.flow.as_ref().map(|flow| &flow.messages);
    let asked = parts.and_then(|parts| parts.get(&message.root.id));
    let answers = parts.into_iter().flatten().filter_map(|(id, part)| {
        let asked = asked.filter(|asked| part.act.answers() == Some(asked.act))?;
        Some((asked, module.message(id)?, part))
    });
    answers.collect()
}

/// Whether the message has `accept` and `reject`, and they take nothing but a timestamp.
pub fn is_decided_with_time_alone(message: &Message, module: &Module) -> bool {
    answers(message, module)
        .iter()
        .any(|(asked, answer, part)| {
            let mut open = answer.ty.required_fields();
            open.retain(|field| !names(&part.id, field) && !names(&part.status, field));
            part.act == Act::Decide
                && asked.each.is_none()
                && matches!(open[..], [only] if only.ty == Ty::Format(Format::DateTime))
        })
}

fn names(name: &Option<String>, field: &Field) -> bool {
    name.as_ref() == Some(&field.wire_name)
}

struct Reply<'a> {
    message: &'a Message,
    asked: &'a Part,
    answer: &'a Message,
    part: &'a Part,
    module: &'a Module,
    library: &'a Library,
}

impl Reply<'_> {
    fn method(&self, name: &str, status: Option<&str>) -> Result<TokenStream> {
        let syn::Item::Struct(declared) =
            declare(&self.answer.ty, &|id| exported_path(self.module, id))?
        else {
            anyhow::bail!("a message is a struct");
        };
        let list = self
            .asked
            .each
            .as_ref()
            .and_then(|list| self.message.ty.field(list));
        let item = list.and_then(|list| list.ty.named());
        let item_name = item.map(|id| ident(&idents::snake(&self.library.shared[id].name)));
        let mut parameters = Vec::from_iter(item.map(|id| {
            let path = exported_path(self.module, id);
            quote!(#item_name: &#path)
        }));
        let own = (&self.message.ty, quote!(self));
        let holder = item.map_or(own.clone(), |id| {
            (&self.library.shared[id], quote!(#item_name))
        });

        let mut arguments = Vec::new();
        for field in self.answer.ty.required_fields() {
            let status = status
                .filter(|_| names(&self.part.status, field))
                .map(ident);
            arguments.push(if names(&self.part.id, field) {
                let source = if self.asked.act == Act::Request {
                    &holder
                } else {
                    &own
                };
                let name = self.asked.id.as_deref().unwrap_or_default();
                self.copy(source, name, field)
                    .context("the joining ids differ in type")?
            } else if let Some((variant, id)) = status.zip(field.ty.named()) {
                let path = exported_path(self.module, id);
                quote!(#path::#variant)
            } else if self.part.act == Act::Deploy
                && item.is_some()
                && let Some(copy) = self.copy(&holder, &field.wire_name, field)
            {
                copy
            } else {
                let value_type = structs::value_type(&declared, field).context("untyped field")?;
                parameters.push(structs::parameter(field, value_type).0);
                let name = ident(&field.name);
                quote!(#name)
            });
        }
        let about = list.map_or("this message".to_owned(), |list| {
            format!("one of [`{0}`](field@Self::{0})", list.name)
        });
        let method = ident(name);
        let answer = ident(&self.answer.ty.name);
        let verb = format!("{}s", idents::pascal(name));
        let about = if self.part.act == Act::Respond {
            format!("to {about}")
        } else {
            about
        };
        let doc = docs::paragraphs([format!(
            "{verb} {about}. The answer has the joining id filled in."
        )]);
        Ok(quote! {
            #(#doc)*
            #[inline]
            #[must_use]
            pub fn #method(&self, #(#parameters),*) -> super::#answer {
                super::#answer::new(#(#arguments),*)
            }
        })
    }

    /// The source's property `name`, if it can stand for `target`.
    fn copy(
        &self,
        (ty, source): &(&Type, TokenStream),
        name: &str,
        target: &Field,
    ) -> Option<TokenStream> {
        let field = ty.field(name).filter(|f| f.required && f.ty == target.ty)?;
        let name = ident(&field.name);
        let needs_clone = match &field.ty {
            Ty::Named(id) => matches!(
                self.library.shared[*id].schema.rules,
                Rules::Text(_) | Rules::Object(_)
            ),
            ty => matches!(ty, Ty::Any | Ty::String | Ty::List(_) | Ty::Map(_)),
        };
        Some(if needs_clone {
            quote!(#source.#name.clone())
        } else {
            quote!(#source.#name)
        })
    }
}
