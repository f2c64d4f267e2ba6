//! Carries the causes of a refusal that rustls has no name for.

use std::fmt;
use std::sync::Arc;

use rustls::{CertificateError, OtherError};

/// A fault in a server's certificate that rustls would report as a different one.
#[derive(Debug)]
pub(super) enum Defect {
    ShortKey,
    IssuedAsAuthority,
}

impl fmt::Display for Defect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ShortKey => "the RSA key is too short",
            Self::IssuedAsAuthority => "the certificate was issued for an authority",
        })
    }
}

impl std::error::Error for Defect {}

impl From<Defect> for rustls::Error {
    fn from(defect: Defect) -> Self {
        CertificateError::Other(OtherError(Arc::new(defect))).into()
    }
}

/// Finds the [`Defect`] or the webpki error that rustls has wrapped.
pub(super) fn cause_of<E: std::error::Error + 'static>(refusal: &CertificateError) -> Option<&E> {
    match refusal {
        CertificateError::Other(other) => other.0.downcast_ref(),
        _ => None,
    }
}
