//! Undoes what a proxy may have done to a response.

use std::io::Read;

use crate::error::{Error, ErrorKind, unreadable};

/// Gives the body as plain UTF-8, of at most `max_bytes`.
pub(crate) fn decoded(
    mut body: Vec<u8>,
    content_type: &str,
    max_bytes: usize,
) -> Result<Vec<u8>, Error> {
    if body.starts_with(b"\x1f\x8b") {
        let packed = std::mem::take(&mut body);
        let mut unpacked =
            flate2::read::MultiGzDecoder::new(&packed[..]).take(max_bytes as u64 + 1);
        unpacked
            .read_to_end(&mut body)
            .map_err(|_| unreadable("its gzip is damaged or cut off"))?;
    }
    if body.len() > max_bytes {
        return Err(too_large(max_bytes));
    }
    if body.starts_with(b"\xef\xbb\xbf") {
        body.drain(..3);
    // Valid UTF-8 stays as it is, since some servers declare Latin-1 whatever they send, and
    // decoding would break signatures.
    } else if is_western(content_type) && str::from_utf8(&body).is_err() {
        let (text, _) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(&body);
        return Ok(text.into_owned().into());
    }
    Ok(body)
}

fn is_western(content_type: &str) -> bool {
    content_type
        .split(';')
        .filter_map(|it| it.split_once('='))
        .any(|(name, value)| {
            let encoding =
                encoding_rs::Encoding::for_label(value.trim().trim_matches('"').as_bytes());
            name.trim().eq_ignore_ascii_case("charset")
                && encoding == Some(encoding_rs::WINDOWS_1252)
        })
}

pub(crate) fn is_html(body: &[u8]) -> bool {
    body.trim_ascii_start().starts_with(b"<")
}

pub(crate) fn too_large(max_bytes: usize) -> Error {
    let words = format!("the answer is larger than the limit of {max_bytes} bytes");
    Error::new(ErrorKind::BadResponse, words)
}
