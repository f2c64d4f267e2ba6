//! Puts the cause of a TLS failure, and its remedy, into plain words.

use rustls::{AlertDescription as Alert, CertificateError as Unfit};

use super::defect::{Defect, cause_of};
use crate::error::{Error, ErrorKind};

/// Returns `None` unless TLS has failed in a way that trying again cannot mend.
pub(crate) fn explain(failure: &reqwest::Error) -> Option<Error> {
    let causes = std::iter::successors(Some(failure as &dyn std::error::Error), |cause| {
        // `io::Error::source` skips the error that it wraps, which is the one from rustls.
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
        rustls::Error::PeerIncompatible(_) => NO_SAFE_TLS.into(),
        _ => return None,
    };
    Some(
        Error::new(ErrorKind::Unreachable, words)
            .with_source(cause)
            .lasting(),
    )
}

const NO_SAFE_TLS: &str = "the server offers no TLS that is safe today: ask its operator for TLS 1.2 \
     or 1.3 with ECDHE";

// These texts follow the words "the server's certificate", as do all that `of_certificate` returns.
const UNKNOWN_ISSUER: &str = "is from no authority that is trusted here: get the certificates of the \
     authority and of any intermediate one, or the server's own, from its operator, and give them as \
     the private CA (--ca). One that is not marked as an authority vouches only for itself";
const WRONG_PURPOSE: &str = "is not meant for a server, or its issuer may not vouch for servers: ask \
     its operator for one with the key usage serverAuth";
const OUTDATED: &str = "is malformed or uses an outdated algorithm: ask its operator for an X.509 \
     version 3 certificate that is signed with SHA-256 or better";
const UNUSUAL: &str = "is refused for an unusual reason: look at its chain with \
     `openssl s_client -showcerts`, and ask its operator";

fn of_certificate(why: &Unfit) -> &'static str {
    if let Some(defect) = cause_of(why) {
        return of_defect(defect);
    }
    if let Some(error) = cause_of(why) {
        return of_chain(error);
    }
    match why {
        Unfit::Expired | Unfit::ExpiredContext { .. } => {
            "has expired, or one in its chain has: ask its operator to renew it, and check this \
             machine's clock"
        }
        Unfit::NotValidYet | Unfit::NotValidYetContext { .. } => {
            "is not valid yet, or one in its chain is not: check this machine's clock"
        }
        Unfit::NotValidForNameContext { presented, .. } if presented.is_empty() => {
            "lists no host in a subjectAltName, and so may be for another host: ask its operator to \
             list the URL's host there. A common name counts only if this very certificate is given \
             as the private CA (--ca)"
        }
        Unfit::NotValidForName | Unfit::NotValidForNameContext { .. } => {
            "is for another host than the URL names: use a name from its subjectAltName in the \
             URL, or ask its operator to add this one"
        }
        Unfit::Revoked => "has been revoked: ask its operator for a new one",
        Unfit::InvalidPurpose | Unfit::InvalidPurposeContext { .. } => WRONG_PURPOSE,
        // The system's verifier reports a wrong purpose with a type that it does not export.
        Unfit::Other(other) if format!("{:?}", other.0) == "EkuError" => WRONG_PURPOSE,
        Unfit::UnknownIssuer => UNKNOWN_ISSUER,
        Unfit::BadSignature => {
            "comes with a signature that does not hold. Either the trusted authority only has the \
             same name as its issuer, or an RSA key in the chain has fewer than 2,048 bits: get the \
             present authority's certificate from its operator, and give it as the private CA (--ca)"
        }
        Unfit::BadEncoding
        | Unfit::UnsupportedSignatureAlgorithmContext { .. }
        | Unfit::UnsupportedSignatureAlgorithmForPublicKeyContext { .. } => OUTDATED,
        _ => UNUSUAL,
    }
}

fn of_defect(defect: &Defect) -> &'static str {
    match defect {
        Defect::ShortKey => {
            "has an RSA key of fewer than 2,048 bits: ask its operator for one with a longer key"
        }
        Defect::IssuedAsAuthority => {
            "is marked as an authority (CA:TRUE), so its issuer cannot vouch for it as a server's: \
             ask its operator for one without that mark, or give this very certificate as the \
             private CA (--ca)"
        }
    }
}

fn of_chain(error: &webpki::Error) -> &'static str {
    use webpki::Error as Broken;
    match error {
        // Such a certificate is usually self-signed, and is accepted once the caller names it.
        Broken::CaUsedAsEndEntity => UNKNOWN_ISSUER,
        Broken::EndEntityUsedAsCa => {
            "was issued by a certificate that is not marked as an authority: ask its operator for \
             one from an authority"
        }
        Broken::NameConstraintViolation => {
            "names a host that its authority may not vouch for: ask its operator for one within \
             the authority's name constraints"
        }
        Broken::PathLenConstraintViolated | Broken::MaximumPathDepthExceeded => {
            "has more intermediate authorities than its chain allows: ask its operator for one \
             with a shorter chain"
        }
        Broken::UnsupportedCriticalExtension => {
            "has a critical extension that is unknown here, or one in its chain has: ask its \
             operator for one without it"
        }
        Broken::EmptyEkuExtension => WRONG_PURPOSE,
        Broken::UnsupportedCertVersion
        | Broken::SignatureAlgorithmMismatch
        | Broken::MalformedExtensions
        | Broken::ExtensionValueInvalid => OUTDATED,
        _ => UNUSUAL,
    }
}

fn of_alert(alert: Alert) -> Option<&'static str> {
    Some(match alert {
        Alert::CertificateRequired => {
            "the server wants a client certificate: get one from its operator, and give it \
             (--client-cert). If you have given one, the server does not take its kind of key"
        }
        Alert::CertificateExpired => {
            "the server says that your client certificate has expired: renew it"
        }
        // Some servers send this alert also when they get no certificate at all.
        Alert::BadCertificate => {
            "the server refuses your client certificate, or wants one and has got none: ask its \
             operator which one it expects, and give that (--client-cert)"
        }
        Alert::UnknownCA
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
        Alert::ProtocolVersion | Alert::InsufficientSecurity => NO_SAFE_TLS,
        Alert::HandshakeFailure => {
            "the server ends the TLS handshake without a reason. Ask its operator whether it wants \
             a client certificate, whether it offers TLS 1.2 or 1.3 with ECDHE, and whether its key \
             is for RSA-PSS alone or on a Brainpool curve, which cannot be used here"
        }
        _ => return None,
    })
}

/// Explains why rustls does not take a client certificate with its key.
pub(super) fn of_identity(refusal: &rustls::Error) -> &'static str {
    match refusal {
        rustls::Error::InconsistentKeys(_) => {
            "the client certificate must come first in its file, with the key that fits it"
        }
        rustls::Error::InvalidCertificate(_) => {
            "the client certificate is not of X.509 version 3, or has a critical extension that is \
             unknown here: ask its issuer for another"
        }
        _ => {
            "the client certificate's key is damaged or of a kind that cannot be used here: it must \
             be RSA of at least 2,048 bits, ECDSA on a NIST curve, or Ed25519"
        }
    }
}
