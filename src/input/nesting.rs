/// Counts brackets outside strings. It judges nothing: that is left to the JSON parser.
#[derive(Default)]
pub struct Nesting {
    pub depth: isize,
    last: u8,
    /// A string was open at the end of a line, so the count cannot be trusted.
    pub has_broken_string: bool,
}

impl Nesting {
    pub fn scan(&mut self, line: &[u8]) {
        let (mut bytes, mut in_string) = (line.iter().peekable(), false);
        while let Some(&byte) = bytes.next() {
            match (in_string, byte) {
                (_, b'"') => in_string = !in_string,
                (true, b'\\') => _ = bytes.next(),
                (true, _) | (false, b' ' | b'\t') => continue,
                (false, b'/') if bytes.peek() == Some(&&b'/') => break,
                (false, b'{' | b'[') => self.depth += 1,
                (false, b'}' | b']') => self.depth -= 1,
                (false, _) => {}
            }
            self.last = byte;
        }
        self.has_broken_string |= in_string;
    }

    pub fn is_closed(&self) -> bool {
        self.depth <= 0 && !self.has_broken_string
    }

    pub fn may_open_object(&self) -> bool {
        matches!(self.last, b'[' | b',' | b':') && !self.has_broken_string
    }
}
