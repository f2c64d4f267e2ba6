//! Detects the encoding. No byte is ever replaced silently.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, UTF_16BE, UTF_16LE, WINDOWS_1252};
use ucri2_types::MAX_BYTES;

use super::record::Unreadable;

const BUFFER_BYTES: usize = 64 << 10;

/// This byte never occurs in UTF-8, so it marks the record in which UTF-16 was damaged.
const DAMAGE_MARK: u8 = 0xff;

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    /// The file has no byte-order mark, so it is read as UTF-8, or else as Windows-1252.
    Undeclared,
    Utf8,
    Utf16,
    Utf32,
}

/// Returns the source's encoding, and its bytes with UTF-16 turned into UTF-8.
pub fn detect<'a>(mut source: impl Read + 'a) -> io::Result<(Encoding, Box<dyn Read + 'a>)> {
    let mut head = Vec::new();
    source.by_ref().take(4).read_to_end(&mut head)?;
    // JSON starts with ASCII, so zero bytes give a wide encoding away even without a mark.
    let (encoding, utf16) = match head[..] {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] | [1..=127, 0, 0, 0] | [0, 0, 0, 1..=127] => {
            (Encoding::Utf32, None)
        }
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => (Encoding::Utf16, Some(UTF_16LE)),
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => (Encoding::Utf16, Some(UTF_16BE)),
        [0xef, 0xbb, 0xbf, ..] => (Encoding::Utf8, None),
        _ => (Encoding::Undeclared, None),
    };
    let bytes = BufReader::with_capacity(BUFFER_BYTES, Cursor::new(head).chain(source));
    let Some(utf16) = utf16 else {
        return Ok((encoding, Box::new(bytes)));
    };
    let decoder = Some(utf16.new_decoder_without_bom_handling());
    let transcoded = BufReader::with_capacity(BUFFER_BYTES, Utf16 { bytes, decoder });
    Ok((encoding, Box::new(transcoded)))
}

/// Reads all of a small source, and drops its byte-order mark.
pub fn whole_text(source: impl Read) -> io::Result<String> {
    let (encoding, source) = detect(source)?;
    let mut bytes = Vec::new();
    source.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    let text = match encoding {
        Encoding::Utf32 => Err(Unreadable::Utf32),
        _ if bytes.len() > MAX_BYTES => Err(Unreadable::TooLarge),
        _ => decode(bytes, encoding),
    };
    let (text, _) = text.map_err(|why| io::Error::other(format!("it {}", why.reason())))?;
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

/// Returns the text of one record, and whether it had to be read as Windows-1252.
pub fn decode(bytes: Vec<u8>, encoding: Encoding) -> Result<(String, bool), Unreadable> {
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return Ok((text, false)),
        Err(error) => error.into_bytes(),
    };
    let mut chars = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let has_utf8 = chars.any(|c| !c.is_ascii() && !may_be_by_chance(c));
    match encoding {
        Encoding::Undeclared if !has_utf8 => {
            let text = WINDOWS_1252.decode_without_bom_handling(&bytes).0;
            Ok((text.into_owned(), true))
        }
        Encoding::Utf16 => Err(Unreadable::BrokenUtf16),
        _ => Err(Unreadable::BrokenUtf8),
    }
}

/// Whether `c` may really be German text in Windows-1252 that happens to be valid UTF-8 too. That
/// holds for a letter that punctuation follows, as in `Roß“`. As UTF-8, those bytes would be of a
/// script that is far less likely in these messages.
fn may_be_by_chance(c: char) -> bool {
    let mut bytes = [0; 4];
    let text = WINDOWS_1252
        .decode_without_bom_handling(c.encode_utf8(&mut bytes).as_bytes())
        .0;
    let mut chars = text.chars();
    match chars.next() {
        Some('ß' | 'Ü' | 'Ö' | 'É' | 'ä' | 'é') => {
            chars.all(|c| "“”‘’«»‹›…–—•·°²³´®©™€§\u{a0}\u{ad}".contains(c))
        }
        // The bytes of `Ä` and any other sign are the UTF-8 of a Polish, Turkish or Croatian
        // letter.
        Some('Ä') => chars.all(|c| "“”«".contains(c)),
        _ => false,
    }
}

/// Turns UTF-16 into UTF-8. It must be read through a `BufReader`, so that the buffer always has
/// room for a character and the damage mark.
struct Utf16<R> {
    bytes: R,
    /// The decoder is dropped once the input has ended.
    decoder: Option<Decoder>,
}

impl<R: BufRead> Read for Utf16<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let bytes = self.bytes.fill_buf()?;
            let is_last = bytes.is_empty();
            let room = buffer.len() - 1;
            let (result, read, mut written) =
                decoder.decode_to_utf8_without_replacement(bytes, &mut buffer[..room], is_last);
            self.bytes.consume(read);
            match result {
                DecoderResult::Malformed(..) => {
                    buffer[written] = DAMAGE_MARK;
                    written += 1;
                }
                DecoderResult::InputEmpty if is_last => self.decoder = None,
                _ => {}
            }
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}
