//! The enum of all messages, and each message's entry in the list of types.

use proc_macro2::TokenStream;
use quote::quote;

use super::dialect::Dialect;
use super::tokens::{feature_gate, ident};
use super::{bundle, docs, replies, structs, upgrade::Step};
use crate::flow::{Act, Part};
use crate::model::{Format, Rules};
use crate::name::{Library, Message, Module, Ty};
use crate::print;

/// `is_common` says that the message has a common request.
pub fn registration(
    message: &Message,
    module: &Module,
    library: &Library,
    dialect: &Dialect,
    is_common: bool,
) -> TokenStream {
    let folder = &module.folder;
    let name = &message.ty.name;
    let file = format!("../../../{}", bundle::path(module, &message.ty));
    let mut lines = vec![
        format!("{name} as {}", message.variant),
        format!(
            "{:?}, {:?}, {:?}",
            folder.app_id, folder.version, message.root.id
        ),
        format!("schema {file:?}"),
    ];
    for (source, translated) in bundle::patterns(&message.ty, library) {
        lines.push(format!("pattern {source:?} is {translated:?}"));
    }
    lines.extend(dialect.line());
    lines.extend(part(message, module, is_common));
    print::verbatim(&format!(
        "crate::message::message! {{\n    {};\n}}",
        lines.join(";\n    ")
    ))
}

fn part(message: &Message, module: &Module, is_common: bool) -> Option<String> {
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
    for (key, name) in [
        ("each", &part.each),
        ("kind", &part.kind),
        ("cause", &part.cause),
        ("rejection_cause", &part.rejection_cause),
    ] {
        fields.extend(name.as_ref().map(|name| format!("{key}: Some({name:?})")));
    }
    let mut times = message.ty.required_fields();
    times.retain(|field| field.ty == Ty::Format(Format::DateTime));
    if part.act.answers().is_some() && !times.is_empty() {
        let names = Vec::from_iter(times.iter().map(|field| &field.wire_name));
        fields.push(format!("times: &{names:?}"));
    }
    fields.extend(
        part.outcomes
            .map(|codes| format!("outcomes: Some(crate::message::{codes:?})")),
    );
    fields.extend(endings(message, part).map(|it| format!("endings: Some({it:?})")));
    for (flag, is_set) in [
        ("is_common", is_common),
        ("optional", part.optional),
        ("revisable", flow.revisable),
        ("provisional", flow.provisional),
        ("partial_support", flow.partial_support),
    ] {
        fields.extend(is_set.then(|| format!("{flag}: true")));
    }
    Some(format!("act {:?} {{ {} }}", part.act, fields.join(", ")))
}

/// The status of a completion for a good end, and that for an aborted one. The first is known by
/// being the only other, since the standard misspells it and may correct that.
fn endings<'a>(message: &'a Message, part: &Part) -> Option<[&'a str; 2]> {
    const ABORTED: &str = "aborted";
    let status = message.ty.field(part.status.as_deref()?)?;
    match (&status.schema.rules, part.act) {
        (Rules::Choice(choices), Act::Complete) => match &choices[..] {
            [a, other] | [other, a] if a == ABORTED => Some([other, ABORTED]),
            _ => None,
        },
        _ => None,
    }
}

pub fn message_enum(library: &Library, upgrades: &[Step<'_>]) -> TokenStream {
    let mut rows = String::new();
    let mut declared = Vec::new();
    let mut incidents = Vec::new();
    for module in &library.apps {
        let app = ident(&module.app);
        let version = ident(&module.name);
        let gate = feature_gate(module);
        for message in &module.messages {
            let variant = ident(&message.variant);
            let name = ident(&message.ty.name);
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
                incidents.push(quote!(#gate Self::#variant(_) => true,));
            }
        }
    }
    let upgrades = upgrades.iter().map(|step| {
        let gate = feature_gate(step.module);
        let old = ident(&step.old.variant);
        let new = ident(&step.new.variant);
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

        #[allow(clippy::match_like_matches_macro, unreachable_code, unreachable_patterns, unused_variables, reason = "depends on the features")]
        impl Message {
            /// The acceptance of an incident, in the same app and version. `None` for any other
            /// message, and for a resource request, whose resources are answered one by one.
            /// [`decide`](Self::decide) answers that too.
            #[inline]
            pub fn accept(&self, at: crate::Timestamp) -> Option<Self> {
                crate::message::decide_incident(self, true, at)
            }

            /// Like [`accept`](Self::accept), for a rejection. To give a cause, use
            /// [`decide`](Self::decide).
            #[inline]
            pub fn reject(&self, at: crate::Timestamp) -> Option<Self> {
                crate::message::decide_incident(self, false, at)
            }

            /// Whether it has one decision, which needs nothing but a time.
            pub(crate) fn is_incident(&self) -> bool {
                match self { #(#incidents)* _ => false }
            }

            /// Converts a message of version 0.1 to 1.0. Any other comes back as it is.
            ///
            /// One value that 1.0 forbids, such as a Dutch postal code, makes this refuse a whole
            /// emergency. To handle what arrives, use [`common_request`](Self::common_request),
            /// which cannot fail, or [`convert`](Self::convert).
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
