//! The certificate for HTTPS.

use std::sync::Arc;

use rcgen::{CertificateParams, KeyPair};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::client::verify_server_name;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivatePkcs8KeyDer, ServerName};
use tokio_rustls::rustls::server::ParsedCertificate;
use tokio_rustls::rustls::{ServerConfig, crypto};

use crate::error::Error;
use crate::running::kept::{CERTIFICATE, CERTIFICATE_KEY, Kept};

const LOOPBACK: [&str; 3] = ["localhost", "127.0.0.1", "::1"];

#[derive(Clone)]
pub struct Tls {
    pub acceptor: TlsAcceptor,
    /// The certificate is in PEM form.
    pub certificate: Arc<str>,
}

impl Tls {
    /// Loads or makes a certificate that fits loopback and the `wanted` names.
    pub(in crate::running) fn new(wanted: &[String], kept: &Kept) -> Result<Self, Error> {
        let names = wanted.iter().map(|name| {
            ServerName::try_from(name.as_str()).map_err(|_| {
                Error(format!(
                    "`{name}` is no host name or IP address, so no certificate can have it"
                ))
            })
        });
        let names: Vec<_> = names.collect::<Result<_, _>>()?;

        let new_key = || Ok(KeyPair::generate().map_err(Error::new)?.serialize_pem());
        let key = KeyPair::from_pem(&kept.text(CERTIFICATE_KEY, new_key)?);
        let key = key.map_err(|why| kept.unfit(CERTIFICATE_KEY, why))?;
        let pem = kept.text(CERTIFICATE, || {
            new_certificate(wanted, &key).map_err(Error::new)
        })?;
        let acceptor = acceptor(&pem, &key, &names).map_err(|why| kept.unfit(CERTIFICATE, why))?;
        Ok(Self {
            acceptor,
            certificate: pem.into(),
        })
    }
}

fn new_certificate(wanted: &[String], key: &KeyPair) -> Result<String, rcgen::Error> {
    let mut names = Vec::from(LOOPBACK.map(String::from));
    for name in wanted {
        if !names.contains(name) {
            names.push(name.clone());
        }
    }
    Ok(CertificateParams::new(names)?.self_signed(key)?.pem())
}

fn acceptor(
    pem: &str,
    key: &KeyPair,
    names: &[ServerName<'_>],
) -> Result<TlsAcceptor, Box<dyn std::error::Error>> {
    let certificate = CertificateDer::from_pem_slice(pem.as_bytes())?;
    let parsed = ParsedCertificate::try_from(&certificate)?;
    if let Some(name) = names
        .iter()
        .find(|it| verify_server_name(&parsed, it).is_err())
    {
        return Err(format!("it was not made for `{}`", name.to_str()).into());
    }
    let key = PrivatePkcs8KeyDer::from(key.serialize_der());
    let config = ServerConfig::builder_with_provider(crypto::aws_lc_rs::default_provider().into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(vec![certificate], key.into())?;
    Ok(Arc::new(config).into())
}
