//! The client's settings, and their checks.

use std::net::IpAddr;
use std::{fmt, time::Duration};

use reqwest::{Url, redirect};
use ucri2_types::signing::PrivateKey;
use ucri2_types::transport::v2_0::Oid;

use crate::backoff::LONGEST_TIME;
use crate::client::Client;
use crate::endpoints::Endpoints;
use crate::error::{Error, ErrorKind, wrong};
use crate::http::Http;
use crate::tls;
use crate::token::Tokens;

const LONGEST_POLL: Duration = Duration::from_secs(30);

/// The settings of a client. [`Client::builder`] makes this.
#[must_use]
pub struct ClientBuilder {
    url: String,
    user: String,
    password: String,
    oid: Oid,
    key: Option<PrivateKey>,
    authorities: Vec<Vec<u8>>,
    identity: Option<Vec<u8>>,
    own_client: Option<reqwest::Client>,
    allows_plain_http: bool,
    request_timeout: Duration,
    send_deadline: Duration,
    max_delay: Duration,
}

impl Client {
    /// Makes a builder for the participant `oid`. `url` is the base of the client API, such as
    /// `https://host/ucrm/client/v0`.
    pub fn builder(
        url: impl Into<String>,
        user: impl Into<String>,
        password: impl Into<String>,
        oid: Oid,
    ) -> ClientBuilder {
        ClientBuilder {
            url: url.into(),
            user: user.into(),
            password: password.into(),
            oid,
            key: None,
            authorities: Vec::new(),
            identity: None,
            own_client: None,
            allows_plain_http: false,
            request_timeout: Duration::from_secs(10),
            send_deadline: Duration::from_secs(15),
            max_delay: LONGEST_POLL,
        }
    }
}

impl ClientBuilder {
    /// Signs every message. Without a key, your registry entry must say `transmitsUnsignedMessages`,
    /// and the client logs a warning if it does not.
    pub fn signing_key(mut self, key: PrivateKey) -> Self {
        if let Some(warning) = key.warning() {
            tracing::warn!("the signing key's file {warning}");
        }
        self.key = Some(key);
        self
    }

    /// Trusts the certificates in this file's content, PEM or DER, and no longer the system's.
    ///
    /// It may hold an authority's certificate, or the server's own, as `openssl req -x509` and
    /// `keytool -genkeypair` make it. If the server does not send its intermediate authorities, put
    /// them in too. A part that cannot be read makes [`build`](Self::build) fail.
    ///
    /// A server's certificate must be of version 3, be within its dates, and allow `serverAuth` if
    /// it lists purposes. Its key must be plain RSA of at least 2,048 bits, ECDSA on a NIST curve,
    /// or Ed25519. It must name the host in its subjectAltName. If it lists no host there, its
    /// common name counts, but only if that very certificate is given here.
    ///
    /// A certificate that is not marked as an authority vouches only for itself. An authority is
    /// trusted as you give it: its own dates, purposes and path length are not checked, and neither
    /// are OpenSSL's trust settings.
    pub fn private_ca(mut self, pem: impl Into<Vec<u8>>) -> Self {
        self.authorities.push(pem.into());
        self
    }

    /// Presents a certificate to the server. The PEM text holds its chain and its private key. Of
    /// several keys the first is used, and a warning is logged.
    pub fn client_certificate(mut self, pem: impl Into<Vec<u8>>) -> Self {
        self.identity = Some(pem.into());
        self
    }

    /// Uses your own HTTP client, with its TLS and proxy settings. Build it with
    /// `redirect(Policy::none())`: a redirect that it follows is noticed only afterwards. Unless you
    /// also give it `no_proxy()`, it sends even a loopback request to the environment's proxy.
    pub fn http_client(mut self, client: reqwest::Client) -> Self {
        self.own_client = Some(client);
        self
    }

    /// Allows `http://` beyond loopback, where others can read the password and every message.
    pub fn allow_plain_http(mut self) -> Self {
        self.allows_plain_http = true;
        self
    }

    /// Limits how long one request may take, beyond a long poll's own wait. The default is 10
    /// seconds.
    pub fn request_timeout(mut self, timeout: Duration) -> Self {
        self.request_timeout = timeout.min(LONGEST_TIME);
        self
    }

    /// Limits how long a send goes on trying. The default is 15 seconds.
    pub fn send_deadline(mut self, deadline: Duration) -> Self {
        self.send_deadline = deadline.min(LONGEST_TIME);
        self
    }

    /// Limits how long the server may hold a poll open, in whole seconds. The default, and the
    /// most, is 30 seconds. Shorten it if a proxy cuts idle requests sooner.
    pub fn max_delay(mut self, delay: Duration) -> Self {
        self.max_delay = delay.min(LONGEST_POLL);
        self
    }

    /// Checks the settings. It makes no request.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Configuration`], which names the setting.
    pub fn build(self) -> Result<Client, Error> {
        let base = self.base_url()?;
        if self.user.contains(':') {
            return Err(wrong("the user must not hold a colon"));
        }
        let has_tls_settings = !self.authorities.is_empty() || self.identity.is_some();
        let client = match &self.own_client {
            Some(_) if has_tls_settings => {
                return Err(wrong(
                    "certificates belong in the reqwest::Client that was given",
                ));
            }
            Some(client) => client.clone(),
            None => self.new_http_client(&base)?,
        };
        let endpoints = Endpoints {
            http: Http {
                client,
                base,
                timeout: self.request_timeout,
            },
            tokens: Tokens::new(self.user, self.password),
        };
        Ok(Client::new(
            endpoints,
            self.oid,
            self.key,
            self.send_deadline,
            self.max_delay,
        ))
    }

    fn base_url(&self) -> Result<Url, Error> {
        if !self.url.contains(":/") {
            let words = "the server's URL has no scheme: write it like https://host/ucrm/client/v0";
            return Err(wrong(words));
        }
        let url = Url::parse(&self.url)
            .map_err(|why| wrong(format!("the server's URL is invalid: {why}")))?;
        let has_extras = url.query().or(url.fragment()).or(url.password()).is_some();
        match url.scheme() {
            _ if has_extras || !url.username().is_empty() => Err(wrong(
                "the server's URL must hold no user, password, query or fragment",
            )),
            "https" => Ok(url),
            "http" if self.allows_plain_http || is_loopback(&url) => Ok(url),
            "http" => Err(wrong("plain HTTP is refused except to loopback: use https")),
            _ => Err(wrong("the server's URL must start with https://")),
        }
    }

    fn new_http_client(&self, base: &Url) -> Result<reqwest::Client, Error> {
        let mut builder = reqwest::Client::builder()
            .user_agent(concat!("ucri2-client/", env!("CARGO_PKG_VERSION")))
            .redirect(redirect::Policy::none())
            // The reference server closes an idle connection after 5 s, which breaks a request that
            // leaves just then.
            .pool_idle_timeout(Duration::from_secs(4))
            // Connecting times out before the whole request does, so that we know when nothing was
            // sent.
            .connect_timeout(self.request_timeout / 2);
        // Loopback never goes through a proxy, or plain HTTP would leave the machine after all.
        if is_loopback(base) {
            builder = builder.no_proxy();
        }
        let has_files = !self.authorities.is_empty() || self.identity.is_some();
        builder = match has_files {
            true => builder.tls_backend_preconfigured(tls::config(
                &self.authorities,
                self.identity.as_deref(),
            )?),
            // Plain HTTP should work on a system that has no certificates.
            false if base.scheme() == "http" => builder.tls_certs_only([]),
            false => builder,
        };
        builder
            .build()
            .map_err(|cause| Error::caused(ErrorKind::Configuration, "cannot set up TLS", cause))
    }
}

fn is_loopback(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default();
    let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
    host == "localhost" || address.is_ok_and(|address| address.is_loopback())
}

impl fmt::Debug for ClientBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClientBuilder")
            .field("oid", &self.oid)
            .finish_non_exhaustive()
    }
}
