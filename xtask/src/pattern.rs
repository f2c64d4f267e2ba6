//! Translates ECMA-262 patterns, as Ajv reads them (with the `u` flag), into the `regex`
//! crate's syntax, which holds only what can be matched in linear time.

use std::{iter::Peekable, str::Chars};

use regex_syntax::hir::{Class, Hir, HirKind, Look};

const DIGIT: &str = "0-9";
const WORD: &str = "0-9A-Za-z_";
const SPACE: &str =
    r"\t-\r \xA0\x{1680}\x{2000}-\x{200A}\x{2028}\x{2029}\x{202F}\x{205F}\x{3000}\x{FEFF}";
const EVERYTHING: &str = r"\x00-\x{10FFFF}";

/// The same language in the `regex` crate's syntax, with every class spelt out.
///
/// # Errors
///
/// Why the pattern is invalid, or cannot be matched in linear time.
pub fn translate(source: &str) -> Result<String, String> {
    regress::Regex::with_flags(source, "u").map_err(|why| format!("is not ECMA-262: {why}"))?;
    let mut scanner = Scanner(source.chars().peekable());
    let mut translated = String::new();
    while let Some(c) = scanner.0.next() {
        translated += &match c {
            '\\' => match scanner.escape(false)? {
                Atom::Char(code) => literal(code)?,
                Atom::Syntax(syntax) => syntax,
            },
            '[' => scanner.class()?,
            '(' => scanner.group()?.to_owned(),
            '.' => r"[^\n\r\x{2028}\x{2029}]".to_owned(),
            _ => c.to_string(),
        };
    }
    let unsupported = |why: &dyn std::fmt::Display| format!("is not supported: {why}");
    let parsed = regex_syntax::parse(&translated).map_err(|why| unsupported(&why))?;
    let spelt_out = parsed.to_string();
    regex::Regex::new(&spelt_out).map_err(|why| unsupported(&why))?;
    Ok(spelt_out)
}

/// A pattern like `^[0-9]+$`, which needs no engine.
pub struct AsciiRun {
    /// One bit for each ASCII character.
    pub allowed: u128,
    pub min: u32,
    pub max: Option<u32>,
}

/// Recognises a run in what [`translate`] gave.
pub fn ascii_run(translated: &str) -> Option<AsciiRun> {
    let HirKind::Concat(parts) = regex_syntax::parse(translated).ok()?.into_kind() else {
        return None;
    };
    let parts: Vec<_> = parts.iter().map(Hir::kind).collect();
    let [
        HirKind::Look(Look::Start),
        HirKind::Repetition(run),
        HirKind::Look(Look::End),
    ] = parts[..]
    else {
        return None;
    };
    let HirKind::Class(Class::Unicode(class)) = run.sub.kind() else {
        return None;
    };
    let class = class.to_byte_class()?;
    let bytes = class.iter().flat_map(|range| range.start()..=range.end());
    Some(AsciiRun {
        allowed: bytes.fold(0, |bits, byte| bits | 1 << byte),
        min: run.min,
        max: run.max,
    })
}

enum Atom {
    Char(u32),
    Syntax(String),
}

fn literal(code: u32) -> Result<String, String> {
    let c = char::from_u32(code).ok_or("has a lone surrogate, which is not supported")?;
    Ok(format!(r"\x{{{:X}}}", u32::from(c)))
}

/// Reads a pattern whose syntax is known to be valid.
struct Scanner<'a>(Peekable<Chars<'a>>);

impl Scanner<'_> {
    fn eat(&mut self, wanted: char) -> bool {
        self.0.next_if_eq(&wanted).is_some()
    }

    fn until(&mut self, end: char) -> String {
        self.0.by_ref().take_while(|&c| c != end).collect()
    }

    fn group(&mut self) -> Result<&'static str, String> {
        if self.eat('?') && !self.eat(':') {
            let named = self.eat('<');
            if self.eat('=') || self.eat('!') {
                return Err("has a look-around, which cannot be matched in linear time".into());
            } else if !named {
                return Err("has a group with flags, which is not supported".into());
            }
            self.until('>');
        }
        // Capturing, because regex-syntax would print `(?:a+)?` as the different `a+?`.
        Ok("(")
    }

    fn class(&mut self) -> Result<String, String> {
        let negated = self.eat('^');
        let mut members = String::new();
        while let Some(first) = self.class_atom()? {
            let mut ahead = self.0.clone();
            let is_range = ahead.next() == Some('-') && ahead.next() != Some(']');
            members += &first;
            if is_range && self.eat('-') {
                members += &format!("-{}", self.class_atom()?.unwrap_or_default());
            }
        }
        // In ECMA-262, `[]` matches nothing and `[^]` matches everything.
        let negation = if negated != members.is_empty() {
            "^"
        } else {
            ""
        };
        let members = if members.is_empty() {
            EVERYTHING
        } else {
            &members
        };
        Ok(format!("[{negation}{members}]"))
    }

    fn class_atom(&mut self) -> Result<Option<String>, String> {
        let atom = match self.0.next() {
            None | Some(']') => return Ok(None),
            Some('\\') => self.escape(true)?,
            Some(c) => Atom::Char(c.into()),
        };
        match atom {
            Atom::Char(code) => literal(code).map(Some),
            Atom::Syntax(syntax) => Ok(Some(syntax)),
        }
    }

    fn escape(&mut self, in_class: bool) -> Result<Atom, String> {
        let c = self.0.next().unwrap_or('\\');
        let set = |members| {
            let negation = if c.is_uppercase() { "^" } else { "" };
            Atom::Syntax(format!("[{negation}{members}]"))
        };
        Ok(match c {
            'd' | 'D' => set(DIGIT),
            'w' | 'W' => set(WORD),
            's' | 'S' => set(SPACE),
            'p' | 'P' => Atom::Syntax(format!(r"\{c}{}}}", self.until('}'))),
            'b' if in_class => Atom::Char(8),
            'b' | 'B' => Atom::Syntax(format!(r"(?-u:\{c})")),
            '1'..='9' | 'k' => {
                return Err("has a back-reference, which cannot be matched in linear time".into());
            }
            '0' => Atom::Char(0),
            't' => Atom::Char(9),
            'n' => Atom::Char(10),
            'v' => Atom::Char(11),
            'f' => Atom::Char(12),
            'r' => Atom::Char(13),
            'c' => Atom::Char(self.0.next().map_or(0, u32::from) % 32),
            'x' => Atom::Char(self.hex(2)),
            'u' => Atom::Char(self.unicode()),
            _ => Atom::Char(c.into()),
        })
    }

    fn hex(&mut self, digits: usize) -> u32 {
        let digits: String = self.0.by_ref().take(digits).collect();
        u32::from_str_radix(&digits, 16).unwrap_or(u32::MAX)
    }

    fn unicode(&mut self) -> u32 {
        if self.eat('{') {
            return u32::from_str_radix(&self.until('}'), 16).unwrap_or(u32::MAX);
        }
        let high = self.hex(4);
        let mut ahead = Self(self.0.clone());
        if (0xD800..0xDC00).contains(&high) && ahead.eat('\\') && ahead.eat('u') {
            let low = ahead.hex(4);
            if (0xDC00..0xE000).contains(&low) {
                *self = ahead;
                return 0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00);
            }
        }
        high
    }
}
