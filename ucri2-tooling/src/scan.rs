//! Cuts bytes into the tokens of JSON. It judges nothing, so it serves for text that is cut off,
//! broken, or only partly JSON, and it can go on where a piece of input has ended.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token {
    /// `{` or `[`.
    Open(u8),
    /// `}` or `]`.
    Close(u8),
    Comma,
    Colon,
    /// A string, with its quotes.
    Text,
    /// A string that is still open at the end of its line. It ends there, so that a lost quote
    /// spoils only one line.
    BrokenText,
    /// Anything else between white space and signs.
    Word,
    LineEnd,
}

impl Token {
    /// Whether a value may follow.
    pub fn leads_to_value(self) -> bool {
        matches!(self, Self::Open(b'[') | Self::Comma | Self::Colon)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Scanner {
    /// The next token is looked for from this offset on.
    pub at: usize,
    /// This is set if the bytes have ended inside a string, and is true if they ended in an escape.
    open_string: Option<bool>,
}

impl Scanner {
    pub fn starting_at(at: usize) -> Self {
        Self {
            at,
            open_string: None,
        }
    }

    pub fn is_in_string(&self) -> bool {
        self.open_string.is_some()
    }

    /// Returns the next token, or `None` at the end of `bytes`, which may have grown by the next
    /// call. If a string began in an earlier call, its range covers only the part that this call
    /// has read.
    #[inline]
    pub fn next(&mut self, bytes: &[u8]) -> Option<(Token, Range<usize>)> {
        let is_blank = |byte: &u8| matches!(byte, b' ' | b'\t' | b'\x0c');
        if self.open_string.is_none() {
            self.at += bytes
                .get(self.at..)?
                .iter()
                .take_while(|it| is_blank(it))
                .count();
        }
        let start = self.at;
        let first = *bytes.get(self.at)?;
        let token = if let Some(is_escaped) = self.open_string.take() {
            self.string(bytes, is_escaped)?
        } else {
            self.at += 1;
            match first {
                b'{' | b'[' => Token::Open(first),
                b'}' | b']' => Token::Close(first),
                b',' => Token::Comma,
                b':' => Token::Colon,
                b'\n' | b'\r' => Token::LineEnd,
                b'"' => self.string(bytes, false)?,
                _ => {
                    let goes_on = |it: &&u8| !it.is_ascii_whitespace() && !b"{}[],:\"".contains(it);
                    self.at += bytes[self.at..].iter().take_while(goes_on).count();
                    Token::Word
                }
            }
        };
        Some((token, start..self.at))
    }

    fn string(&mut self, bytes: &[u8], mut is_escaped: bool) -> Option<Token> {
        for chunk in bytes.get(self.at..)?.chunks(CHUNK) {
            if let Ok(chunk) = chunk.try_into()
                && stays_in_string(u128::from_le_bytes(chunk), is_escaped)
            {
                self.at += CHUNK;
                is_escaped = chunk[CHUNK - 1] == b'\\';
                continue;
            }
            for &byte in chunk {
                if matches!(byte, b'\n' | b'\r') {
                    return Some(Token::BrokenText);
                }
                self.at += 1;
                if byte == b'"' && !is_escaped {
                    return Some(Token::Text);
                }
                is_escaped = byte == b'\\' && !is_escaped;
            }
        }
        self.open_string = Some(is_escaped);
        None
    }
}

const CHUNK: usize = size_of::<u128>();

/// Whether every quote is escaped and nothing else is, as in most of a payload's `data`.
fn stays_in_string(chunk: u128, is_escaped: bool) -> bool {
    let escaped = places_of(b'\\', chunk) << 8 | u128::from(is_escaped) << 7;
    places_of(b'"', chunk) == escaped && places_of(b'\n', chunk) | places_of(b'\r', chunk) == 0
}

/// Sets the top bit of each byte of `chunk` that equals `byte`, and clears all other bits.
fn places_of(byte: u8, chunk: u128) -> u128 {
    const LOW_BITS: u128 = u128::from_le_bytes([0x7f; CHUNK]);
    let differences = chunk ^ u128::from_le_bytes([byte; CHUNK]);
    !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS)
}
