//! The enum of all messages, and each message's entry in the list of types.

use proc_macro2::TokenStream;
use quote::quote;

use super::{bundle, docs, feature_gate, ident, replies, structs, upgrade::Step};
use crate::name::{Library, Message, Module};
use crate::print;

pub fn registration(message: &Message, module: &Module) -> TokenStream {
    let (folder, name) = (&module.folder, &message.ty.name);
    let file = format!("../../../{}", bundle::path(module, &message.ty));
    let mut lines = vec![
        format!("{name} as {}", message.variant),
        format!(
            "{:?}, {:?}, {:?}",
            folder.app_id, folder.version, message.root.id
        ),
        format!("schema {file:?}"),
    ];
    lines.extend(part(message, module));
    let registration = print::verbatim(&format!(
        "crate::message::message! {{\n    {};\n}}",
        lines.join(";\n    ")
    ));
    let json_schema = bundle::json_schema(&message.ty, &file, "");
    quote!(#registration #json_schema)
}

fn part(message: &Message, module: &Module) -> Option<String> {
    let flow = module.flow.as_ref()?;
    let part = flow.messages.get(&message.root.id)?;
    let mut fields = Vec::new();
    for (key, name) in [
        ("id", &part.id),
        ("status", &part.status),
        ("unit", &part.unit),
        ("incident", &part.incident),
    ] {
        fields.extend(name.as_ref().map(|name| format!("{key}: {name:?}")));
    }
    fields.extend(
        part.each
            .as_ref()
            .map(|list| format!("each: Some({list:?})")),
    );
    fields.extend(
        part.outcomes
            .map(|codes| format!("outcomes: Some(crate::message::{codes:?})")),
    );
    for (flag, is_set) in [
        ("optional", part.optional),
        ("revisable", flow.revisable),
        ("provisional", flow.provisional),
        ("partial_support", flow.partial_support),
    ] {
        fields.extend(is_set.then(|| format!("{flag}: true")));
    }
    Some(format!("act {:?} {{ {} }}", part.act, fields.join(", ")))
}

pub fn message_enum(library: &Library, upgrades: &[Step<'_>]) -> TokenStream {
    let (mut rows, mut declared) = (String::new(), Vec::new());
    let mut decisions = [Vec::new(), Vec::new()];
    for module in &library.apps {
        let (app, version, gate) = (
            ident(&module.app),
            ident(&module.name),
            feature_gate(module),
        );
        for message in &module.messages {
            let (variant, name) = (ident(&message.variant), ident(&message.ty.name));
            let names = [
                &module.folder.app_id,
                &module.folder.version,
                &message.root.id,
            ];
            let doc = format!(" {}", docs::code(&names.map(String::as_str).join("/")));
            declared.push(quote!(#[doc = #doc] #gate #variant(crate::#app::#version::#name)));
            let file = ident(&message.ty.module);
            let hashed = if structs::has_equality(&message.ty, library) {
                ", hash"
            } else {
                ""
            };
            rows += &format!(
                "    {:?}: {variant} in {app}::{version}::{file}{hashed};\n",
                module.app
            );
            if replies::is_decided_with_time_alone(message, module) {
                for (arms, method) in decisions.iter_mut().zip([quote!(accept), quote!(reject)]) {
                    arms.push(
                        quote!(#gate Self::#variant(request) => Some(request.#method(at).into()),),
                    );
                }
            }
        }
    }
    let [accept, reject] = decisions;
    let upgrades = upgrades.iter().map(|step| {
        let (gate, old, new) = (
            feature_gate(step.module),
            ident(&step.old.variant),
            ident(&step.new.variant),
        );
        let conversion = if step.can_fail {
            quote!(try_into()?)
        } else {
            quote!(into())
        };
        quote!(#gate Self::#old(old) => Self::#new(old.#conversion).upgrade(),)
    });
    let server_only = library
        .by_app()
        .filter(|it| super::listings::is_of_servers(it));
    let server_only = server_only.map(|versions| &versions[0].folder.app_id);
    let dispatch = print::verbatim(&format!("crate::message::dispatch! {{\n{rows}}}"));
    quote! {
        /// Any message of any enabled app.
        ///
        /// It comes from [`Message::parse`], from
        /// [`Payload::decode`](crate::transport::v2_0::Payload::decode), or with `into` from one of
        /// the types that it holds.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub enum Message { #(#declared),* }

        #dispatch

        /// Whether or not their features are on.
        pub(crate) const SERVER_ONLY_APPS: &[&str] = &[#(#server_only),*];

        #[allow(unreachable_code, unreachable_patterns, unused_variables, reason = "depends on the features")]
        impl Message {
            /// The acceptance of an incident, in the same app and version. `None` for any other
            /// message, and for a resource request, whose resources are answered one by one.
            #[inline]
            pub fn accept(&self, at: crate::Timestamp) -> Option<Self> {
                match self { #(#accept)* _ => None }
            }

            /// Like [`accept`](Self::accept), for a rejection. To give a reason, call `reject` on
            /// the incident itself.
            #[inline]
            pub fn reject(&self, at: crate::Timestamp) -> Option<Self> {
                match self { #(#reject)* _ => None }
            }

            /// Converts a message of version 0.1 to 1.0. Any other comes back as it is.
            ///
            /// # Errors
            ///
            /// If a value is one that the newer version forbids, or has no place for.
            #[inline]
            pub fn upgrade(self) -> Result<Self, crate::Error> {
                match self { #(#upgrades)* other => Ok(other) }
            }
        }
    }
}
