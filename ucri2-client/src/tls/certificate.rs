//! What a certificate says of itself, where webpki does not ask.

use rustls::pki_types::ServerName;
use x509_parser::prelude::{GeneralName, X509Certificate, X509Version};

fn parse(der: &[u8]) -> Option<X509Certificate<'_>> {
    Some(x509_parser::parse_x509_certificate(der).ok()?.1)
}

/// Whether the certificate may vouch for others.
pub(super) fn is_authority(der: &[u8]) -> bool {
    let Some(certificate) = parse(der) else {
        return false;
    };
    let Ok(constraints) = certificate.basic_constraints() else {
        return false;
    };
    let Ok(usage) = certificate.key_usage() else {
        return false;
    };
    match (constraints, usage.map(|it| it.value.key_cert_sign())) {
        (_, Some(false)) => false,
        (Some(constraints), _) => constraints.value.ca,
        (None, Some(true)) => true,
        // Version 1 has no way to say it, and old roots are of that version.
        (None, None) => {
            certificate.version() == X509Version::V1
                && certificate.subject() == certificate.issuer()
        }
    }
}

/// A certificate that lists no hosts has its host as the subject's common name.
pub(super) fn has_common_name(der: &[u8], host: &ServerName<'_>) -> bool {
    let Some(certificate) = parse(der) else {
        return false;
    };
    let Ok(alternatives) = certificate.subject_alternative_name() else {
        return false;
    };
    let mut listed = alternatives.iter().flat_map(|it| &it.value.general_names);
    let lists_hosts =
        listed.any(|it| matches!(it, GeneralName::DNSName(_) | GeneralName::IPAddress(_)));
    let host = host.to_str();
    let mut names = certificate.subject().iter_common_name();
    !lists_hosts && names.any(|name| name.as_slice().eq_ignore_ascii_case(host.as_bytes()))
}
