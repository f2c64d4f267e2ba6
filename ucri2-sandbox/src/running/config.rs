//! The accounts and the participants of a sandbox.

use std::collections::HashSet;
use std::{fmt, str::FromStr};

use serde::Deserialize;
use serde_json::value::RawValue;
use ucri2_tooling::parts;
use ucri2_types::flow::{AppVersion, Role};
use ucri2_types::transport::v2_0::{
    AppRef, CommParticipant, JwkRsaPub, Oid, ParticipantType, TechSupport,
};
use ucri2_types::{ErrorKind, Mode};

use crate::error::Error;

/// Accounts and registry entries, read from JSON with `parse`.
///
/// ```json
/// {"accounts": [{"user": "a", "password": "p", "oids": ["2.999.10.1"]}],
///  "commParticipants": [], "partner": "2.999.20.1"}
/// ```
///
/// The entry of type `ucrm` is the sandbox itself. `partner`, which is optional, names the entry
/// that it plays. Both get keys that the sandbox makes.
#[derive(Clone)]
pub struct Config {
    pub(super) accounts: Vec<Account>,
    pub(super) entries: Vec<CommParticipant>,
    pub(super) server: Oid,
    pub(super) partner: Option<Oid>,
    pub(super) listing: Listing,
}

/// Where the apps in the accounts' registry entries come from.
#[derive(Clone)]
pub(super) enum Listing {
    /// The user has named no apps, so the entry lists every app.
    Assumed,
    Apps(Vec<(AppVersion, Role)>),
    Configured,
}

impl Listing {
    /// Merges the given apps, so that one that is named with two roles has both.
    pub fn of(given: impl IntoIterator<Item = (AppVersion, Role)>) -> Self {
        let mut apps = Vec::<(AppVersion, Role)>::new();
        for (app, role) in given {
            match apps.iter_mut().find(|it| it.0 == app) {
                Some((_, earlier)) if *earlier != role => *earlier = Role::Both,
                Some(_) => {}
                None => apps.push((app, role)),
            }
        }
        Self::Apps(apps)
    }

    /// Gives the apps for a client's entry. They always include the server's statuses.
    fn app_refs(&self) -> Vec<AppRef> {
        let Self::Apps(apps) = self else {
            return whole(AppVersion::all());
        };
        let of_servers = server_apps();
        let of_clients = apps.iter().filter(|it| !of_servers.contains(&it.0));
        let mut refs = Vec::from_iter(of_clients.map(|(app, role)| app.app_ref(*role)));
        refs.extend(whole(of_servers));
        refs
    }
}

fn server_apps() -> Vec<AppVersion> {
    let mut apps = AppVersion::all();
    apps.retain(|app| !app.sends(Role::Server).is_empty());
    apps
}

fn whole(apps: Vec<AppVersion>) -> Vec<AppRef> {
    Vec::from_iter(
        apps.iter()
            .map(|app| AppRef::new(app.app_id(), app.version())),
    )
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Account {
    pub user: String,
    pub password: String,
    pub oids: Vec<Oid>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
struct File<'a> {
    accounts: Vec<Account>,
    #[serde(borrow)]
    comm_participants: Vec<&'a RawValue>,
    partner: Option<Oid>,
}

/// A fault in a configuration: its JSON Pointer, and the rule that it breaks.
type Misfit = (String, String);

/// An error names the line and the JSON Pointer, or the line and the column.
impl FromStr for Config {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}');
        Self::checked(serde_json::from_str(text).map_err(|why| unreadable(text, &why))?).map_err(
            |(pointer, why)| {
                Error(format!(
                    "line {}: {pointer}: {why}",
                    1 + parts::lines_of(text, &[&pointer])[0]
                ))
            },
        )
    }
}

/// Explains why a text is no JSON. Unlike serde_json, the library recognises a comment or a
/// Markdown fence as the cause.
fn unreadable(text: &str, why: &serde_json::Error) -> Error {
    let errors = ucri2_types::inspect::<AppRef>(text, Mode::Normal).errors;
    let cause = errors
        .iter()
        .find(|it| !why.is_data() && it.kind() == ErrorKind::NotJson);
    match cause.map(|it| (it.rule(), it.position())) {
        Some((rule, Some((line, column)))) => {
            Error(format!("it {rule} at line {line} column {column}"))
        }
        Some((rule, None)) => Error(format!("it {rule}")),
        None => Error::new(why),
    }
}

fn require(holds: bool, pointer: impl Into<String>, why: &str) -> Result<(), Misfit> {
    holds
        .then_some(())
        .ok_or_else(|| (pointer.into(), why.to_owned()))
}

impl Config {
    fn checked(file: File<'_>) -> Result<Self, Misfit> {
        let mut entries = Vec::new();
        let mut clients = HashSet::new();
        let mut server = None;
        for (index, text) in file.comm_participants.iter().enumerate() {
            let at = |rest: &str| format!("/commParticipants/{index}{rest}");
            let entry = ucri2_types::from_str_strict::<CommParticipant>(text.get());
            let entry = entry.map_err(|error| (at(error.pointer()), error.rule().to_owned()))?;
            let is_new = !clients.contains(&entry.id) && server.as_ref() != Some(&entry.id);
            require(is_new, at("/id"), "is the OID of an earlier entry")?;
            if entry.type_ == Some(ParticipantType::Ucrm) {
                let is_first = server.replace(entry.id.clone()).is_none();
                require(
                    is_first,
                    at("/type"),
                    "may be `ucrm` in one entry only, since the sandbox has no peers",
                )?;
            } else {
                clients.insert(entry.id.clone());
            }
            entries.push(entry);
        }
        let why = "needs one entry of type `ucrm`, which is the sandbox itself";
        let server = server.ok_or(("/commParticipants".to_owned(), why.to_owned()))?;
        const NO_CLIENT: &str = "must be the OID of a client in `commParticipants`";
        require(
            file.partner.as_ref().is_none_or(|it| clients.contains(it)),
            "/partner",
            NO_CLIENT,
        )?;
        let mut users = HashSet::new();
        for (index, account) in file.accounts.iter().enumerate() {
            let user = format!("/accounts/{index}/user");
            require(
                users.insert(&account.user),
                &user,
                "is the name of an earlier account",
            )?;
            require(!account.user.contains(':'), user, "must not hold a colon")?;
            for (place, oid) in account.oids.iter().enumerate() {
                let at = format!("/accounts/{index}/oids/{place}");
                require(clients.contains(oid), &at, NO_CLIENT)?;
                require(
                    file.partner.as_ref() != Some(oid),
                    at,
                    "is the partner, which the sandbox plays",
                )?;
            }
        }
        Ok(Self {
            accounts: file.accounts,
            entries,
            server,
            partner: file.partner,
            listing: Listing::Configured,
        })
    }

    /// Makes the default configuration: one account with one centre, and a partner for every app.
    pub(super) fn usual(
        password: &str,
        key: JwkRsaPub,
        listing: Listing,
    ) -> Result<Self, ucri2_types::Error> {
        let server: Oid = "2.999.1".parse()?;
        let user: Oid = "2.999.10.1".parse()?;
        let partner: Oid = "2.999.20.1".parse()?;
        let entry = |oid: &Oid, name: &str, short_name: &str, apps: Vec<AppRef>| {
            let kind = if *oid == server {
                ParticipantType::Ucrm
            } else {
                ParticipantType::Client
            };
            let support = TechSupport::new("0", "technik@example.org");
            CommParticipant::new(
                oid.clone(),
                "ucri2 sandbox",
                name,
                short_name,
                apps,
                support,
            )
            .with_type(kind)
        };
        Ok(Self {
            entries: vec![
                entry(&server, "Sandbox server", "Server", whole(server_apps())),
                entry(&user, "Your centre", "You", listing.app_refs()).with_key(key),
                entry(
                    &partner,
                    "Partner centre",
                    "Partner",
                    whole(AppVersion::all()),
                ),
            ],
            accounts: vec![Account {
                user: "sandbox".into(),
                password: password.into(),
                oids: vec![user],
            }],
            server,
            partner: Some(partner),
            listing,
        })
    }
}

impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Config")
            .field("server", &self.server)
            .field("partner", &self.partner)
            .finish_non_exhaustive()
    }
}
