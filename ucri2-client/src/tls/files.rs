//! Certificates as operators have them: DER, or PEM with any text around it.

use base64::{Engine, engine::general_purpose::STANDARD};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use ucri2_types::signing::PemText;

use crate::error::{Error, wrong};

struct Part {
    label: String,
    /// Absent if the part is damaged or cut off.
    der: Option<Vec<u8>>,
}

fn parts(file: &[u8]) -> Vec<Part> {
    if let [0x30, 0x80..=0x84, ..] = file {
        let mut rest = file;
        let mut found = Vec::new();
        while !rest.trim_ascii().is_empty() {
            let der = first_value(rest);
            rest = der.map_or(&[], |der| &rest[der.len()..]);
            found.push(Part {
                label: "CERTIFICATE".into(),
                der: der.map(Vec::from),
            });
        }
        return found;
    }
    let text = PemText::new(file);
    let parts = text.as_str().split("-----BEGIN ").skip(1).map(|block| {
        let (label, rest) = block.split_once("-----").unwrap_or_default();
        let body = rest.split_once("-----END ").map(|(body, _)| body);
        let base64 = body.map(|body| String::from_iter(body.split_ascii_whitespace()));
        Part {
            label: label
                .chars()
                .take(40)
                .filter(|it| !it.is_control())
                .collect(),
            der: base64.and_then(|text| STANDARD.decode(text).ok()),
        }
    });
    parts.collect()
}

/// The sequence that `der` starts with.
fn first_value(der: &[u8]) -> Option<&[u8]> {
    let [0x30, form @ 0x81..=0x83, rest @ ..] = der else {
        return None;
    };
    let digits = rest.get(..usize::from(form - 0x80))?;
    let length = digits
        .iter()
        .fold(0, |length, &it| length << 8 | usize::from(it));
    der.get(..2 + digits.len() + length)
}

/// Every certificate in a file. `what` names the file in an error.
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
            // OpenSSL's TRUSTED CERTIFICATE has more behind it.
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
        } else if label.starts_with("PKCS") || label == "CMS" {
            return Err(unfit(
                "cannot be read: convert it with `openssl pkcs7 -print_certs`",
            ));
        }
    }
    match found.is_empty() {
        true => Err(wrong(format!("{what} holds no certificate in PEM or DER"))),
        false => Ok(found),
    }
}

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
