//! Recognises the ways in which a logger puts JSON into a string, and takes the JSON out again.

/// An object's first quote is looked for within so many bytes after its brace.
const LOOKAHEAD: usize = 1 << 10;

/// What follows a `{`.
#[derive(Clone, Copy, PartialEq)]
pub enum Opening {
    Plain,
    /// An object follows whose quotes are escaped with backslashes, once or more.
    Escaped,
    /// An object follows whose quotes are doubled, as in CSV.
    Doubled,
    /// Only white space has come so far.
    Undecided,
    NoObject,
}

pub fn opening(after_brace: &[u8]) -> Opening {
    let mut rest = &after_brace[..after_brace.len().min(LOOKAHEAD)];
    let mut is_escaped = false;
    loop {
        rest = rest.trim_ascii_start();
        let backslashes = rest.iter().take_while(|&&byte| byte == b'\\').count();
        is_escaped |= backslashes > 0;
        rest = match &rest[backslashes..] {
            [] if !is_escaped && after_brace.len() < LOOKAHEAD => return Opening::Undecided,
            [b'n' | b'r' | b't', rest @ ..] if backslashes > 0 => rest,
            [b'"', b'"', next, ..] if *next != b':' => return Opening::Doubled,
            [b'"', ..] if !is_escaped => return Opening::Plain,
            [b'"', ..] | [b'u', b'0', b'0', b'2', b'2', ..] | [b'x', b'2', b'2', ..]
                if backslashes > 0 =>
            {
                return Opening::Escaped;
            }
            _ => return Opening::NoObject,
        };
    }
}

/// Removes one level of escapes, up to an unescaped quote or the end of the line. Returns the text,
/// and how many bytes were consumed.
pub fn unescaped(bytes: &[u8]) -> (Vec<u8>, usize) {
    let mut text = Vec::new();
    let mut at = 0;
    loop {
        let rest = &bytes[at..];
        let run = memchr::memchr3(b'\\', b'"', b'\n', rest).unwrap_or(rest.len());
        text.extend(&rest[..run]);
        at += run;
        let (byte, length) = match &bytes[at..] {
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', b'r' | b't', ..] => (b' ', 2),
            [b'\\', sign @ (b'\\' | b'"' | b'/' | b'\''), ..] => (*sign, 2),
            [b'\\', b'x', digits @ ..] => hex(digits, 2).map_or((b'\\', 1), |it| (it as u8, 4)),
            escape @ [b'\\', ..] => {
                let (sign, length) = unicode(escape).unwrap_or(('\\', 1));
                text.extend(sign.encode_utf8(&mut [0; 4]).bytes());
                at += length;
                continue;
            }
            _ => return (text, at),
        };
        text.push(byte);
        at += length;
    }
}

fn hex(digits: &[u8], count: usize) -> Option<u16> {
    u16::from_str_radix(str::from_utf8(digits.get(..count)?).ok()?, 16).ok()
}

/// Decodes a `\u` escape, or a pair of them. A lone surrogate gives `None`, and so stays escaped.
fn unicode(escapes: &[u8]) -> Option<(char, usize)> {
    let units = escapes
        .chunks(6)
        .take(2)
        .map_while(|it| hex(it.strip_prefix(b"\\u")?, 4));
    let sign = char::decode_utf16(units).next()?.ok()?;
    Some((sign, 6 * sign.len_utf16()))
}

/// Finds the first quote from `at` on that is not doubled.
pub fn lone_quote(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr::memchr(b'"', bytes.get(at..)?)?;
        match bytes.get(at + 1) {
            Some(b'"') => at += 2,
            _ => return Some(at),
        }
    }
}

/// Replaces each pair of `sign` by a single one.
pub fn undoubled(bytes: &[u8], sign: u8) -> Vec<u8> {
    let mut is_second = false;
    let is_kept = |&byte: &u8| {
        let is_dropped = is_second && byte == sign;
        is_second = byte == sign && !is_dropped;
        !is_dropped
    };
    bytes.iter().copied().filter(is_kept).collect()
}
