//! Reads certificates and keys as operators keep them: as DER, or as PEM with any text around it.

use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use ucri2_types::signing::PemText;
use x509_parser::asn1_rs::{Any, FromBer, FromDer, Header};

use crate::error::{Error, wrong};

/// One certificate, key or other block of a file.
struct Part {
    label: String,
    /// The content is absent if the part is damaged or cut off.
    der: Option<Vec<u8>>,
}

fn parts(file: &[u8]) -> Vec<Part> {
    match file {
        // These bytes open a long DER sequence, and no text starts with them.
        [0x30, 0x80..=0x84, ..] => der_parts(file),
        _ => pem_parts(PemText::new(file).as_str()),
    }
}

fn der_parts(mut file: &[u8]) -> Vec<Part> {
    let mut found = Vec::new();
    while !file.trim_ascii().is_empty() {
        let label = label_of(file).into();
        let der = first_value(file);
        file = der.map_or(&[], |der| &file[der.len()..]);
        found.push(Part {
            label,
            der: der.map(Vec::from),
        });
    }
    found
}

/// Tells by its first field what a binary part is, and returns the label that PEM would give it.
fn label_of(der: &[u8]) -> &'static str {
    match Header::from_ber(der).map(|(content, _)| content) {
        // PKCS#12 starts with its version, and PKCS#7 with an object identifier.
        Ok([2, 1, 3, ..]) => "PKCS12",
        Ok([6, ..]) => "PKCS7",
        _ => "CERTIFICATE",
    }
}

/// Parses each block alone, since `pem::parse_many` silently skips one that is cut off.
fn pem_parts(text: &str) -> Vec<Part> {
    const BEGIN: &str = "-----BEGIN ";
    let parts = text.split(BEGIN).skip(1).map(|block| {
        let (label, _) = block.split_once("-----").unwrap_or_default();
        let printable = label.chars().take(40).filter(|it| !it.is_control());
        // Copying often adds blank lines, and the parser would take one for the end of headers.
        let on_one_line = block.replace(['\r', '\n'], "");
        let parsed = pem::parse(format!("{BEGIN}{on_one_line}"));
        Part {
            label: printable.collect(),
            der: parsed.ok().map(pem::Pem::into_contents),
        }
    });
    parts.collect()
}

/// Cuts off whatever follows the first DER value.
fn first_value(der: &[u8]) -> Option<&[u8]> {
    let (rest, _) = Any::from_der(der).ok()?;
    Some(&der[..der.len() - rest.len()])
}

/// Reads every certificate in a file. `what` names the file in an error.
pub(super) fn certificates(file: &[u8], what: &str) -> Result<Vec<CertificateDer<'static>>, Error> {
    let parts = parts(file);
    let mut found = Vec::new();
    for (index, Part { label, der }) in parts.iter().enumerate() {
        let unfit = |why| {
            wrong(format!(
                "part {} of {} in {what}, `{label}`, {why}",
                index + 1,
                parts.len()
            ))
        };
        if label.ends_with("CERTIFICATE") {
            // In OpenSSL's TRUSTED CERTIFICATE, trust settings follow the certificate.
            let certificate = der
                .as_deref()
                .and_then(first_value)
                .map(CertificateDer::from);
            let sound = certificate.filter(|it| webpki::anchor_from_trusted_cert(it).is_ok());
            found.push(
                sound
                    .ok_or_else(|| unfit("is damaged, cut off, or no certificate"))?
                    .into_owned(),
            );
        } else if label == "PKCS12" {
            return Err(unfit(
                "cannot be read here: convert it to PEM with `openssl pkcs12`, using `-nokeys` for \
                 a private CA or `-nodes` for a client certificate",
            ));
        } else if label.starts_with("PKCS") || label == "CMS" {
            return Err(unfit(
                "cannot be read: convert it with `openssl pkcs7 -print_certs`, and `-inform DER` if \
                 the file is binary",
            ));
        }
    }
    match found.is_empty() {
        true => Err(wrong(format!("{what} holds no certificate in PEM or DER"))),
        false => Ok(found),
    }
}

/// Reads the chain and the private key of a client certificate.
pub(super) fn identity(
    file: &[u8],
) -> Result<(Vec<CertificateDer<'static>>, PrivateKeyDer<'static>), Error> {
    let chain = certificates(file, "the client certificate")?;
    if let Some(warning) = PemText::new(file).warning() {
        tracing::warn!("the client certificate's file {warning}");
    }
    let mut keys = parts(file)
        .into_iter()
        .filter(|it| it.label.ends_with("PRIVATE KEY"));
    let key = keys.find_map(|part| PrivateKeyDer::try_from(part.der?).ok());
    let words =
        "the client certificate needs its chain and its unencrypted private key, in one PEM text";
    Ok((chain, key.ok_or_else(|| wrong(words))?))
}
