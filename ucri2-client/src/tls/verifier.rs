//! Trusts what the caller has named: an authority, or the server's own certificate.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, RootCertStore, SignatureScheme};

use super::files;
use crate::builder::wrong;
use crate::error::Error;

#[derive(Debug)]
pub(super) struct Private {
    named: Vec<CertificateDer<'static>>,
    by_chain: Arc<WebPkiServerVerifier>,
}

impl Private {
    pub fn new(authorities: &[Vec<u8>], provider: Arc<CryptoProvider>) -> Result<Self, Error> {
        let mut named = Vec::new();
        let mut roots = RootCertStore::empty();
        for file in authorities {
            named.extend(files::certificates(file, "the private CA")?);
        }
        roots.add_parsable_certificates(named.iter().cloned());
        let by_chain = WebPkiServerVerifier::builder_with_provider(roots.into(), provider).build();
        let by_chain =
            by_chain.map_err(|why| wrong(format!("cannot use the private CA: {why}")))?;
        Ok(Self { named, by_chain })
    }
}

/// Whether a certificate was refused only for who issued it, or for being an authority's, as
/// `openssl req -x509` makes them. Its dates have been checked by then.
pub(super) fn lacks_only_an_issuer(error: &CertificateError) -> bool {
    match error {
        CertificateError::Other(other) => matches!(
            other.0.downcast_ref(),
            Some(webpki::Error::CaUsedAsEndEntity)
        ),
        error => *error == CertificateError::UnknownIssuer,
    }
}

/// A certificate that lists no names has its host as the subject's common name.
fn has_common_name(certificate: &CertificateDer<'_>, host: &ServerName<'_>) -> bool {
    const COMMON_NAME: &[u8] = b"\x06\x03\x55\x04\x03";
    const ALTERNATIVE_NAMES: &[u8] = b"\x06\x03\x55\x1d\x11";
    let Ok(parsed) = webpki::EndEntityCert::try_from(certificate) else {
        return false;
    };
    let host = host.to_str();
    let is_host = |field: &[u8]| match field.strip_prefix(COMMON_NAME) {
        Some([_, length, name @ ..]) => {
            usize::from(*length) == host.len() && name.eq_ignore_ascii_case(host.as_bytes())
        }
        _ => false,
    };
    !certificate
        .windows(ALTERNATIVE_NAMES.len())
        .any(|it| it == ALTERNATIVE_NAMES)
        && parsed
            .subject()
            .windows(COMMON_NAME.len() + 2 + host.len())
            .any(is_host)
}

impl ServerCertVerifier for Private {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        match self
            .by_chain
            .verify_server_cert(own, intermediates, host, ocsp, now)
        {
            Err(rustls::Error::InvalidCertificate(why))
                if self.named.contains(own) && lacks_only_an_issuer(&why) =>
            {
                if !has_common_name(own, host) {
                    verify_server_name(&ParsedCertificate::try_from(own)?, host)?;
                }
                Ok(ServerCertVerified::assertion())
            }
            verdict => verdict,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.by_chain
            .verify_tls12_signature(message, own, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.by_chain
            .verify_tls13_signature(message, own, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.by_chain.supported_verify_schemes()
    }
}
