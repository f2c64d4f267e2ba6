//! Where a sandbox is reached, and who may use its page and its controls.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;

use aws_lc_rs::constant_time::verify_slices_are_equal;
use axum::extract::Request;
use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use tokio_rustls::TlsAcceptor;

use super::reply::header;
use super::tls::Tls;

#[derive(Clone)]
pub struct Site {
    /// A client on this machine reaches the sandbox at this address.
    address: SocketAddr,
    tls: Option<Tls>,
    pub token: Arc<str>,
}

impl Site {
    pub fn new(address: SocketAddr, tls: Option<Tls>, token: &str) -> Self {
        Self {
            address: SocketAddr::new(Self::own_address(address.ip()), address.port()),
            tls,
            token: token.into(),
        }
    }

    /// Gives the address at which a client on this machine reaches a server that listens on
    /// `address`.
    pub fn own_address(address: IpAddr) -> IpAddr {
        match address {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => Ipv4Addr::LOCALHOST.into(),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => Ipv6Addr::LOCALHOST.into(),
            _ => address,
        }
    }

    fn scheme(&self) -> &'static str {
        if self.tls.is_some() { "https" } else { "http" }
    }

    pub fn origin(&self) -> String {
        format!("{}://{}", self.scheme(), self.address)
    }

    pub fn acceptor(&self) -> Option<&TlsAcceptor> {
        self.tls.as_ref().map(|it| &it.acceptor)
    }

    pub fn certificate(&self) -> Option<&str> {
        self.tls.as_ref().map(|it| &*it.certificate)
    }

    /// Says whether a request may use the page and the controls. Checking `Host` keeps out a name
    /// that an attacker has pointed at loopback. Checking `Origin` keeps out other pages in the
    /// same browser.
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
        let host = header(request, HOST);
        let port = self.address.port();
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

#[cfg(test)]
#[test]
fn a_peer_beyond_loopback_needs_the_token_whatever_its_headers_say() {
    let site = Site::new(([0, 0, 0, 0], 8112).into(), None, "secret");
    let request = |path: &str| {
        Request::get(path)
            .header(HOST, "localhost:8112")
            .body("".into())
            .unwrap()
    };
    let home = IpAddr::from([127, 0, 0, 1]);
    let away = IpAddr::from([192, 0, 2, 1]);
    assert!(site.admits(home, &request("/")) && !site.admits(away, &request("/?token=")));
    assert!(site.admits(away, &request(&format!("/?a=b&token={}", site.token))));
}
