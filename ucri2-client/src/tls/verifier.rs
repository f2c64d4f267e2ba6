//! Trusts what the caller has named: an authority, or the server's own certificate.

use rustls::Error::InvalidCertificate;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, CryptoProvider, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, RootCertStore, SignatureScheme};

use super::certificate::{
    has_common_name, has_short_key, is_authority, is_for_servers, is_self_issued,
};
use super::defect::{Defect, cause_of};
use super::files;
use crate::error::Error;

#[derive(Debug)]
pub(super) struct Private {
    /// A server may present any certificate that the caller has named.
    named: Vec<CertificateDer<'static>>,
    /// The named certificates that are authorities also vouch for those that they have signed.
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

    /// Checks the dates and the purpose of a certificate that the caller has named.
    fn check_named(&self, own: &CertificateDer<'_>, now: UnixTime) -> Result<(), rustls::Error> {
        let parsed = ParsedCertificate::try_from(own)?;
        let nobody = RootCertStore::empty();
        let algorithms = self.algorithms.all;
        match verify_server_cert_signed_by_trust_anchor(&parsed, &nobody, &[], now, algorithms) {
            // webpki looks for an issuer last, so all else is in order.
            Err(InvalidCertificate(CertificateError::UnknownIssuer)) => Ok(()),
            // `openssl req -x509` marks every certificate as an authority. webpki stops at that
            // mark, after it has checked the dates but before it checks the purpose.
            Err(InvalidCertificate(why)) if is_about_the_authority_mark(&why) => {
                match is_for_servers(own) {
                    true => Ok(()),
                    false => Err(CertificateError::InvalidPurpose.into()),
                }
            }
            outcome => outcome,
        }
    }

    /// Checks that a chain leads from the server's certificate to one of the authorities.
    fn check_issued(
        &self,
        own: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        now: UnixTime,
    ) -> Result<(), rustls::Error> {
        let outcome = verify_server_cert_signed_by_trust_anchor(
            &ParsedCertificate::try_from(own)?,
            &self.authorities,
            intermediates,
            now,
            self.algorithms.all,
        );
        match outcome {
            Err(InvalidCertificate(why))
                if is_about_the_authority_mark(&why) && !is_self_issued(own) =>
            {
                Err(Defect::IssuedAsAuthority.into())
            }
            outcome => outcome,
        }
    }
}

/// Whether webpki has refused a server's certificate because it is marked as an authority.
fn is_about_the_authority_mark(refusal: &CertificateError) -> bool {
    matches!(cause_of(refusal), Some(webpki::Error::CaUsedAsEndEntity))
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
        // The handshake would fail later anyway, but with a bad signature as its only reason.
        if has_short_key(own) {
            return Err(Defect::ShortKey.into());
        }
        let is_named = self.named.contains(own);
        match is_named {
            true => self.check_named(own, now)?,
            false => self.check_issued(own, intermediates, now)?,
        }
        if !(is_named && has_common_name(own, host)) {
            verify_server_name(&ParsedCertificate::try_from(own)?, host)?;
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
