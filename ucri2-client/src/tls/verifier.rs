//! Trusts what the caller has named: an authority, or the server's own certificate.

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, CryptoProvider, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, RootCertStore, SignatureScheme};

use super::certificate::{has_common_name, is_authority};
use super::files;
use crate::error::Error;

#[derive(Debug)]
pub(super) struct Private {
    /// Each vouches for itself.
    named: Vec<CertificateDer<'static>>,
    /// Those of them that vouch for others too.
    authorities: RootCertStore,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Private {
    pub fn new(files: &[Vec<u8>], provider: &CryptoProvider) -> Result<Self, Error> {
        let mut named = Vec::new();
        for file in files {
            named.extend(files::certificates(file, "the private CA")?);
        }
        let mut authorities = RootCertStore::empty();
        authorities.add_parsable_certificates(named.iter().filter(|it| is_authority(it)).cloned());
        Ok(Self {
            named,
            authorities,
            algorithms: provider.signature_verification_algorithms,
        })
    }

    /// Checks the dates and the purpose of a certificate that needs no issuer.
    fn check_alone(&self, own: &ParsedCertificate<'_>, now: UnixTime) -> Result<(), rustls::Error> {
        let nobody = RootCertStore::empty();
        match verify_server_cert_signed_by_trust_anchor(own, &nobody, &[], now, self.algorithms.all)
        {
            Err(rustls::Error::InvalidCertificate(why)) if lacks_only_an_issuer(&why) => Ok(()),
            verdict => verdict,
        }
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

impl ServerCertVerifier for Private {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let parsed = ParsedCertificate::try_from(own)?;
        let is_named = self.named.contains(own);
        match is_named {
            true => self.check_alone(&parsed, now)?,
            false => verify_server_cert_signed_by_trust_anchor(
                &parsed,
                &self.authorities,
                intermediates,
                now,
                self.algorithms.all,
            )?,
        }
        if !(is_named && has_common_name(own, host)) {
            verify_server_name(&parsed, host)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, own, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, own, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
