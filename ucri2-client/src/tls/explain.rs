//! The cause of a TLS failure, and its remedy.

use rustls::{AlertDescription as Alert, CertificateError as Unfit};

use super::verifier::lacks_only_an_issuer;
use crate::error::{Error, ErrorKind};

/// `None` unless TLS has failed in a way that trying again cannot mend.
pub(crate) fn explain(failure: &reqwest::Error) -> Option<Error> {
    let causes = std::iter::successors(Some(failure as &dyn std::error::Error), |cause| {
        // An I/O error leaves its own content out of its sources.
        match cause
            .downcast_ref::<std::io::Error>()
            .and_then(|it| it.get_ref())
        {
            Some(content) => Some(content),
            None => cause.source(),
        }
    });
    let cause = causes
        .into_iter()
        .find_map(|it| it.downcast_ref::<rustls::Error>())?;
    let words = match cause {
        rustls::Error::InvalidCertificate(why) => format!("the server's certificate {}", of_certificate(why)),
        rustls::Error::AlertReceived(alert) => of_alert(*alert)?.into(),
        rustls::Error::InvalidMessage(_) if failure.is_connect() => {
            "the server does not speak TLS on this port: check the port, or whether the URL should start with http://".into()
        }
        rustls::Error::PeerIncompatible(_) => NOTHING_IN_COMMON.into(),
        _ => return None,
    };
    Some(
        Error::new(ErrorKind::Unreachable, words)
            .with_source(cause)
            .lasting(),
    )
}

const NOTHING_IN_COMMON: &str = "the server offers no TLS that is safe today, or it wants a client \
     certificate: ask its operator for TLS 1.2 or 1.3 with ECDHE, and whether you need a certificate";

fn of_certificate(why: &Unfit) -> &'static str {
    match why {
        Unfit::Expired | Unfit::ExpiredContext { .. } => {
            "has expired: ask its operator to renew it, and check this machine's clock"
        }
        Unfit::NotValidYet | Unfit::NotValidYetContext { .. } => {
            "is not valid yet: check this machine's clock"
        }
        Unfit::NotValidForName | Unfit::NotValidForNameContext { .. } => {
            "is for another host than the URL names: use a name from its subjectAltName in the \
             URL, or ask its operator to add this one"
        }
        Unfit::Revoked => "has been revoked: ask its operator for a new one",
        Unfit::InvalidPurpose | Unfit::InvalidPurposeContext { .. } => {
            "is not meant for a server: ask its operator for one with the key usage serverAuth"
        }
        why if *why == Unfit::BadSignature || lacks_only_an_issuer(why) => {
            "is from no authority that is trusted here: get the authority's certificate, or the \
             server's own, from its operator, and give it as the private CA (--ca). One \
             that is not marked as an authority vouches only for itself"
        }
        _ => {
            "is malformed or uses an outdated algorithm: ask its operator for an X.509 version 3 \
              certificate that is signed with SHA-256 or better"
        }
    }
}

fn of_alert(alert: Alert) -> Option<&'static str> {
    Some(match alert {
        Alert::CertificateRequired => {
            "the server wants a client certificate: get one from its operator, and give it (--client-cert)"
        }
        Alert::CertificateExpired => {
            "the server says that your client certificate has expired: renew it"
        }
        Alert::BadCertificate
        | Alert::UnknownCA
        | Alert::CertificateUnknown
        | Alert::CertificateRevoked
        | Alert::UnsupportedCertificate
        | Alert::DecryptError
        | Alert::AccessDenied => {
            "the server refuses your client certificate: ask its operator which one it expects"
        }
        Alert::UnrecognisedName => {
            "the server does not serve the host that the URL names: check the URL"
        }
        Alert::HandshakeFailure | Alert::ProtocolVersion | Alert::InsufficientSecurity => {
            NOTHING_IN_COMMON
        }
        _ => return None,
    })
}
