//! Reads the facts of a certificate that webpki does not check or does not report.

use rustls::pki_types::ServerName;
use x509_parser::prelude::{GeneralName, X509Certificate, X509Version};
use x509_parser::public_key::PublicKey;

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
        // Old roots are of version 1, which cannot mark a certificate as an authority.
        (None, None) => certificate.version() == X509Version::V1 && is_self_issued(der),
    }
}

pub(super) fn is_self_issued(der: &[u8]) -> bool {
    parse(der).is_some_and(|it| it.subject() == it.issuer())
}

/// Whether a server may use the certificate. One that lists no purposes is fit for all.
pub(super) fn is_for_servers(der: &[u8]) -> bool {
    parse(der).is_some_and(|certificate| match certificate.extended_key_usage() {
        Ok(Some(purposes)) => purposes.value.server_auth || purposes.value.any,
        Ok(None) => true,
        Err(_) => false,
    })
}

/// Whether the certificate has an RSA key whose modulus has fewer bytes than one of 2,048 bits.
pub(super) fn has_short_key(der: &[u8]) -> bool {
    parse(der).is_some_and(|certificate| match certificate.public_key().parsed() {
        Ok(PublicKey::RSA(key)) => key.modulus.iter().skip_while(|it| **it == 0).count() < 256,
        _ => false,
    })
}

/// Whether the certificate lists no hosts, and has `host` as its subject's common name instead.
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
