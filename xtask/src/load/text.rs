//! The text of a file, in the encodings in which people save it.

use std::{fs, path::Path};

use anyhow::{Result, anyhow, bail, ensure};
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

pub struct Text {
    /// Without a byte-order mark.
    pub content: String,
    /// No file says that it is, so this is a guess.
    pub is_windows_1252: bool,
}

pub fn read(path: &Path) -> Result<Text> {
    let text = decode(&fs::read(path)?)?;
    let content = text.content.trim_start_matches('\u{feff}').to_owned();
    ensure!(!content.trim().is_empty(), "the file is empty");
    Ok(Text { content, ..text })
}

fn decode(bytes: &[u8]) -> Result<Text> {
    // A schema starts with ASCII, so zero bytes give a wide encoding away even without a mark.
    let utf16 = match bytes {
        [0xff, 0xfe, 0, 0, ..]
        | [0, 0, 0xfe, 0xff, ..]
        | [1..=127, 0, 0, 0, ..]
        | [0, 0, 0, 1..=127, ..] => {
            bail!("the file is UTF-32: save it as UTF-8")
        }
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => UTF_16BE,
        _ => return decode_narrow(bytes),
    };
    let content = utf16.decode_without_bom_handling_and_without_replacement(bytes);
    Ok(Text {
        content: content
            .ok_or_else(|| anyhow!("the file is UTF-16, but damaged or cut off"))?
            .into_owned(),
        is_windows_1252: false,
    })
}

fn decode_narrow(bytes: &[u8]) -> Result<Text> {
    let fault = match str::from_utf8(bytes) {
        Ok(content) => {
            return Ok(Text {
                content: content.to_owned(),
                is_windows_1252: false,
            });
        }
        Err(fault) => fault,
    };
    // Other characters arise by chance in Windows-1252, as from the end of `„Roß“`.
    let proves_utf8 = |c| matches!(c, '\u{a0}'..='ÿ' | '\u{2010}'..='€' | '\u{feff}');
    if bytes
        .utf8_chunks()
        .any(|chunk| chunk.valid().contains(proves_utf8))
    {
        let line = bytes[..fault.valid_up_to()]
            .split(|&byte| byte == b'\n')
            .count();
        bail!("the file is UTF-8, but line {line} is in another encoding: type its umlauts again");
    }
    Ok(Text {
        content: WINDOWS_1252
            .decode_without_bom_handling(bytes)
            .0
            .into_owned(),
        is_windows_1252: true,
    })
}

/// What people leave in JSON, if that is where the parser has stopped.
pub fn name_the_fault(text: &str, error: serde_json::Error) -> anyhow::Error {
    let line = text
        .split('\n')
        .nth(error.line().saturating_sub(1))
        .unwrap_or_default();
    let rest = line.as_bytes().get(error.column().saturating_sub(1)..);
    let cause = match rest.filter(|_| error.is_syntax()).unwrap_or_default() {
        [b'/', b'/' | b'*', ..] | [b'#', ..] => "comments are not allowed in JSON: use `$comment`",
        [b'`', b'`', b'`', ..] => FENCE,
        [b'\'', ..] | [0xe2, 0x80, 0x98..=0x9f, ..] => "strings need straight double quotes",
        [b'N', b'a', b'N', ..] | [b'I', b'n', b'f', ..] => "NaN and Infinity are not allowed",
        [0xc2, 0xa0, ..] => "a no-break space is not white space",
        _ => return error.into(),
    };
    anyhow!(
        "{cause}, at line {} column {}",
        error.line(),
        error.column()
    )
}

pub const FENCE: &str = "a Markdown fence is not allowed";
