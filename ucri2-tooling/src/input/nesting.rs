//! Counts the brackets of a document that spans lines.

use crate::scan::{Scanner, Token};

#[derive(Default)]
pub struct Nesting {
    pub depth: isize,
    last: Option<Token>,
    /// A string was open at the end of a line, so the count cannot be trusted.
    pub has_broken_string: bool,
}

impl Nesting {
    pub fn scan(&mut self, line: &[u8]) {
        let mut scanner = Scanner::default();
        while let Some((token, range)) = scanner.next(line) {
            match token {
                Token::Word if line[range].windows(2).any(|it| it == b"//") => return,
                Token::Open(_) => self.depth += 1,
                Token::Close(_) => self.depth -= 1,
                _ => {}
            }
            self.last = Some(token);
        }
        self.has_broken_string |= scanner.is_in_string();
    }

    pub fn is_closed(&self) -> bool {
        self.depth <= 0 && !self.has_broken_string
    }

    pub fn may_open_object(&self) -> bool {
        self.last.is_some_and(Token::leads_to_value) && !self.has_broken_string
    }
}
