use std::sync::Arc;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use rustls::pki_types::PrivateKeyDer;
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig, ServerConnection, StreamOwned};
use ucri2_client::{Client, ErrorKind};

use crate::server::Server;
use crate::{KEY, builder, entry, us};

/// A server that demands a client certificate from its own authority.
pub struct Tls {
    pub server: Server,
    url: String,
    ca: String,
    identity: String,
}

fn authority() -> CertifiedIssuer<'static, KeyPair> {
    let mut parameters = CertificateParams::default();
    parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    CertifiedIssuer::self_signed(parameters, KeyPair::generate().unwrap()).unwrap()
}

impl Tls {
    pub fn start() -> Self {
        let ca = authority();
        let key = KeyPair::generate().unwrap();
        let certificate = CertificateParams::new(["127.0.0.1".to_owned()])
            .unwrap()
            .signed_by(&key, &ca)
            .unwrap();
        let mut roots = RootCertStore::empty();
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        roots.add(ca.der().clone()).unwrap();
        let verifier = WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone());
        let config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_client_cert_verifier(verifier.build().unwrap())
            .with_single_cert(
                vec![certificate.der().clone()],
                PrivateKeyDer::try_from(key.serialize_der()).unwrap(),
            );
        let config = Arc::new(config.unwrap());
        let server = Server::wrapping(move |stream| {
            Box::new(StreamOwned::new(
                ServerConnection::new(config.clone()).unwrap(),
                stream,
            ))
        });
        server.state().registry = vec![entry(us(), &KEY)];
        Self {
            url: server.url().replace("http:", "https:"),
            ca: ca.pem(),
            identity: certificate.pem() + &key.serialize_pem(),
            server,
        }
    }

    pub fn client(&self) -> Client {
        builder(&self.url)
            .private_ca(&*self.ca)
            .client_certificate(&*self.identity)
            .build()
            .unwrap()
    }
}

#[tokio::test]
async fn it_takes_the_private_ca_and_the_client_certificate() {
    let tls = Tls::start();
    let stranger = builder(&tls.url)
        .private_ca(authority().pem())
        .client_certificate(&*tls.identity);
    assert_eq!(
        stranger.build().unwrap().info().await.unwrap_err().kind(),
        ErrorKind::Unreachable
    );
    let anonymous = builder(&tls.url).private_ca(&*tls.ca).build().unwrap();
    assert!(anonymous.info().await.is_err() && tls.server.state().requests.is_empty());
    tls.client().info().await.unwrap();
}
