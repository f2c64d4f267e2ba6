//! Starts a sandbox.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener};
use std::path::PathBuf;
use std::time::Duration;

use tokio::sync::oneshot;
use ucri2_types::flow::{AppVersion, Role};
use ucri2_types::signing::PrivateKey;
use ucri2_types::transport::Registry;
use ucri2_types::transport::v2_0::Oid;

use super::config::{Config, Listing};
use super::handle::Sandbox;
use super::http::{self, Site, Tls};
use super::journal::{Event, Journal, Listener};
use super::kept::{self, Kept};
use super::keys::side_by_side;
use super::partner::{Answer, Partner};
use super::server::{Accounts, Server};
use super::shared::Shared;
use super::world::World;
use crate::error::Error;

/// What a client needs to use a sandbox that has no [`Config`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The base of the client API.
    pub url: String,
    /// The user name of the account.
    pub user: String,
    /// The password of the account.
    pub password: String,
    /// The OID of the account's centre.
    pub oid: Oid,
    /// The private key whose public half stands in the centre's registry entry.
    pub key: PrivateKey,
    /// The centre that the sandbox plays.
    pub partner: Oid,
}

/// Chooses how a sandbox starts. [`Sandbox::builder`] makes one.
#[must_use]
pub struct Builder {
    address: SocketAddr,
    has_tls: bool,
    tls_names: Vec<String>,
    kept: Kept,
    token: Option<String>,
    hold: Option<oneshot::Receiver<()>>,
    answer: Answer,
    delay: Duration,
    listener: Option<Listener>,
    listing: Listing,
}

impl Sandbox {
    /// Starts on a free port of loopback, with one account and a partner.
    ///
    /// # Errors
    ///
    /// If the system gives no port, thread or random numbers.
    pub fn start() -> Result<(Self, Settings), Error> {
        Self::builder().start()
    }

    /// Gives a builder, with which you can choose another port, TLS, or a [`Config`].
    pub fn builder() -> Builder {
        Builder {
            address: (Ipv4Addr::LOCALHOST, 0).into(),
            has_tls: false,
            tls_names: Vec::new(),
            kept: Kept::default(),
            token: None,
            hold: None,
            answer: Answer::default(),
            delay: Duration::ZERO,
            listener: None,
            listing: Listing::Assumed,
        }
    }
}

impl Builder {
    /// Sets the port. The default, 0, takes a free one.
    pub fn port(mut self, port: u16) -> Self {
        self.address.set_port(port);
        self
    }

    /// Sets the address to listen on. The default is 127.0.0.1. Beyond loopback, the account gets a
    /// random password.
    pub fn listen(mut self, address: IpAddr) -> Self {
        self.address.set_ip(address);
        self
    }

    /// Speaks HTTPS, with its own [certificate](Sandbox::certificate).
    pub fn tls(mut self) -> Self {
        self.has_tls = true;
        self
    }

    /// Speaks HTTPS, with a certificate that also fits this host name or IP address. You can call
    /// it more than once.
    pub fn tls_name(mut self, name: impl Into<String>) -> Self {
        self.tls_names.push(name.into());
        self.tls()
    }

    /// Keeps the keys, the certificate, the password and the token in this folder, and takes those
    /// that it finds there. A system that has cached the registry then still trusts the next
    /// sandbox.
    ///
    /// | File | What it holds |
    /// |---|---|
    /// | `key.pem` | Your centre's private key, unless you give a [`Config`] |
    /// | `server-key.pem`, `partner-key.pem` | The keys of the server and of the partner |
    /// | `certificate.pem`, `certificate-key.pem` | The certificate for HTTPS, and its key |
    /// | `password` | The account's password, once the sandbox has listened beyond loopback |
    /// | `token` | The token for the controls, unless you give one |
    /// | `login-secret` | The secret that signs the tokens of the client API |
    ///
    /// Each file is made when it is first needed. Without its file, the password is `sandbox`. Only
    /// you can read the files, except for the certificate. A damaged file stops the start, and so
    /// does a certificate that lacks a name you ask for. Remove that file to get a new one.
    pub fn keep(mut self, folder: impl Into<PathBuf>) -> Self {
        self.kept = Kept(Some(folder.into()));
        self
    }

    /// Takes this as the [token for the controls](Sandbox::control_token), and not a random or
    /// a kept one. It may have ASCII letters, digits, and `-._~`.
    pub fn control_token(mut self, token: impl Into<String>) -> Self {
        self.token = Some(token.into());
        self
    }

    /// Sets how the partner answers at first, and how long it waits before each of its answers.
    pub fn answer(mut self, answer: Answer, delay: Duration) -> Self {
        self.answer = answer;
        self.delay = delay;
        self
    }

    /// Sets the apps in the account's registry entry, each with your system's role in it. The
    /// default is every app in both roles. The server's delivery statuses are always listed.
    pub fn apps(mut self, apps: impl IntoIterator<Item = (AppVersion, Role)>) -> Self {
        self.listing = Listing::of(apps);
        self
    }

    /// Calls `listener` for each event, in order. The sandbox waits meanwhile, so the listener must
    /// be quick, and must not call the sandbox.
    pub fn on_event(mut self, listener: impl FnMut(&Event) + Send + 'static) -> Self {
        self.listener = Some(Box::new(listener));
        self
    }

    /// Starts with one account and a partner.
    ///
    /// # Errors
    ///
    /// If the address is taken, a name, the token or a kept file is unfit, or the system gives no
    /// thread or random numbers.
    pub fn start(self) -> Result<(Sandbox, Settings), Error> {
        let names = [kept::KEY, kept::SERVER_KEY, kept::PARTNER_KEY];
        let [key, server_key, partner_key] = self.keys(names)?;
        let password = match self.address.ip().is_loopback() && !self.kept.has(kept::PASSWORD) {
            true => "sandbox".to_owned(),
            false => self.kept.secret(kept::PASSWORD)?,
        };
        let config =
            Config::usual(&password, key.public_jwk(), self.listing.clone()).map_err(Error::new)?;
        let account = config.accounts[0].clone();
        let partner = config.entries[2].id.clone();
        let sandbox = self.launch(config, [server_key, partner_key])?;
        let settings = Settings {
            url: sandbox.url(),
            user: account.user,
            password,
            oid: account.oids[0].clone(),
            key,
            partner,
        };
        Ok((sandbox, settings))
    }

    /// Starts with just the accounts and the registry of `config`.
    ///
    /// # Errors
    ///
    /// As for [`start`](Self::start), or if [`apps`](Self::apps) was given too.
    pub fn start_with(self, config: Config) -> Result<Sandbox, Error> {
        if matches!(self.listing, Listing::Apps(_)) {
            return Err(Error::new(
                "a configuration lists the apps in its own entries, so give no others",
            ));
        }
        let keys = self.keys([kept::SERVER_KEY, kept::PARTNER_KEY])?;
        self.launch(config, keys)
    }

    fn keys<const N: usize>(&self, names: [&str; N]) -> Result<[PrivateKey; N], Error> {
        let kept = &self.kept;
        side_by_side(names, |name| kept.key(name))
    }

    fn token(&self) -> Result<String, Error> {
        const RULE: &str =
            "a token stands in a URL, so it must be made of ASCII letters, digits, and `-._~`";
        let token = match &self.token {
            Some(token) => token.clone(),
            None => self.kept.secret(kept::CONTROL_TOKEN)?,
        };
        let is_plain = |it: char| it.is_ascii_alphanumeric() || "-._~".contains(it);
        match self.token {
            _ if !token.is_empty() && token.chars().all(is_plain) => Ok(token),
            Some(_) => Err(Error::new(RULE)),
            None => Err(self.kept.unfit(kept::CONTROL_TOKEN, RULE)),
        }
    }

    fn certify(&self) -> Result<Tls, Error> {
        let mut names = vec![Site::own_address(self.address.ip()).to_string()];
        names.extend_from_slice(&self.tls_names);
        Tls::new(&names, &self.kept)
    }

    fn launch(
        self,
        mut config: Config,
        [server_key, partner_key]: [PrivateKey; 2],
    ) -> Result<Sandbox, Error> {
        let token = self.token()?;
        let tls = self.has_tls.then(|| self.certify()).transpose()?;
        let login_secret = self.kept.secret(kept::LOGIN_SECRET)?;
        let cannot_listen = |why| Error(format!("cannot listen on {}: {why}", self.address));
        let socket = TcpListener::bind(self.address).map_err(cannot_listen)?;
        let site = Site::new(socket.local_addr().map_err(cannot_listen)?, tls, &token);
        for entry in &mut config.entries {
            if entry.id == config.server {
                entry.key = Some(server_key.public_jwk());
            } else if config.partner.as_ref() == Some(&entry.id) {
                entry.key = Some(partner_key.public_jwk());
            }
        }
        let accounts = Accounts::new(config.accounts.clone(), &login_secret);
        let registry = Registry::from_iter(config.entries.clone());
        let server = Server::new(config.server.clone(), server_key, accounts, registry);
        let partner = config.partner.clone();
        let partner = partner.map(|oid| Partner::new(oid, partner_key, self.answer, self.delay));
        let journal = Journal::new(self.listener);
        let shared = Shared::new(World::new(server, partner, journal, config.listing.clone()));
        let running = http::spawn(socket, site.clone(), shared.clone(), self.hold);
        let running = running.map_err(|why| Error(format!("cannot start: {why}")))?;
        Ok(Sandbox {
            shared,
            site,
            config,
            _running: running,
        })
    }
}

/// The sandbox that [`held`] prepared answers no request until this is dropped.
#[derive(Debug)]
pub struct Hold {
    _sender: oneshot::Sender<()>,
}

/// Delays a sandbox's first answer, for a program that must write files before it counts as
/// healthy.
pub fn held(mut builder: Builder) -> (Builder, Hold) {
    let (_sender, receiver) = oneshot::channel();
    builder.hold = Some(receiver);
    (builder, Hold { _sender })
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("address", &self.address)
            .finish_non_exhaustive()
    }
}
