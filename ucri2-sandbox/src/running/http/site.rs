//! Where a sandbox is reached, and who may use its page and its controls.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;

use aws_lc_rs::constant_time::verify_slices_are_equal;
use axum::extract::Request;
use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::PrivatePkcs8KeyDer;
use tokio_rustls::rustls::{ServerConfig, crypto};

use super::reply::header;
use crate::error::Error;

#[derive(Clone)]
pub struct Site {
    /// As a client on this machine names it.
    address: SocketAddr,
    tls: Option<(TlsAcceptor, Arc<str>)>,
    pub token: Arc<str>,
}

impl Site {
    pub fn new(mut address: SocketAddr, has_tls: bool) -> Result<Self, Error> {
        match address.ip() {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
            _ => {}
        }
        let tls = has_tls.then(|| new_certificate(address.ip())).transpose();
        let tls = tls.map_err(|why| Error(format!("cannot make a certificate: {why}")))?;
        Ok(Self {
            address,
            tls,
            token: uuid::Uuid::new_v4().simple().to_string().into(),
        })
    }

    fn scheme(&self) -> &'static str {
        if self.tls.is_some() { "https" } else { "http" }
    }

    pub fn origin(&self) -> String {
        format!("{}://{}", self.scheme(), self.address)
    }

    pub fn acceptor(&self) -> Option<&TlsAcceptor> {
        self.tls.as_ref().map(|(acceptor, _)| acceptor)
    }

    pub fn certificate(&self) -> Option<&str> {
        self.tls.as_ref().map(|(_, pem)| &**pem)
    }

    /// The `Host` keeps out a name that an attacker has pointed at loopback, and the `Origin`
    /// keeps out other pages in the same browser.
    pub fn admits(&self, peer: IpAddr, request: &Request) -> bool {
        let in_query = request
            .uri()
            .query()
            .into_iter()
            .flat_map(|it| it.split('&'));
        let in_header = header(request, AUTHORIZATION).strip_prefix("Bearer ");
        let mut tokens = in_query
            .filter_map(|it| it.strip_prefix("token="))
            .chain(in_header);
        let (host, port) = (header(request, HOST), self.address.port());
        let own_hosts = [
            self.address.to_string(),
            format!("localhost:{port}"),
            format!("127.0.0.1:{port}"),
        ];
        let is_own_origin = |origin: &_| *origin == format!("{}://{host}", self.scheme());
        let is_at_home = peer.to_canonical().is_loopback()
            && own_hosts.iter().any(|own| own.eq_ignore_ascii_case(host))
            && request.headers().get(ORIGIN).is_none_or(is_own_origin);
        is_at_home
            || tokens
                .any(|it| verify_slices_are_equal(it.as_bytes(), self.token.as_bytes()).is_ok())
    }
}

fn new_certificate(address: IpAddr) -> Result<(TlsAcceptor, Arc<str>), Box<dyn std::error::Error>> {
    let mut names = Vec::from(["localhost", "127.0.0.1", "::1"].map(String::from));
    names.extend(Some(address.to_string()).filter(|it| !names.contains(it)));
    let made = rcgen::generate_simple_self_signed(names)?;
    let key = PrivatePkcs8KeyDer::from(made.signing_key.serialize_der());
    let config = ServerConfig::builder_with_provider(crypto::aws_lc_rs::default_provider().into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(vec![made.cert.der().clone()], key.into())?;
    Ok((Arc::new(config).into(), made.cert.pem().into()))
}

#[cfg(test)]
#[test]
fn a_peer_beyond_loopback_needs_the_token_whatever_its_headers_say() {
    let site = Site::new(([0, 0, 0, 0], 8112).into(), false).unwrap();
    let request = |path: &str| {
        Request::get(path)
            .header(HOST, "localhost:8112")
            .body("".into())
            .unwrap()
    };
    let (home, away) = (IpAddr::from([127, 0, 0, 1]), IpAddr::from([192, 0, 2, 1]));
    assert!(site.admits(home, &request("/")) && !site.admits(away, &request("/?token=")));
    assert!(site.admits(away, &request(&format!("/?a=b&token={}", site.token))));
}
