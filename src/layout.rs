//! Changes the white space of a JSON text, and nothing else. The text need not be readable as
//! values: duplicate keys, huge numbers and lone surrogates stay as they are.

pub fn compact(json: &str) -> String {
    tokens(json).collect()
}

/// As serde_json indents.
pub fn indented(json: &str) -> String {
    /// Deeper levels are indented no further, so that the text stays in proportion.
    const MAX_LEVELS: usize = 128;
    let (mut text, mut depth, mut previous) = (String::new(), 0_usize, "");
    for token in tokens(json) {
        let (opened, closes) = (matches!(previous, "{" | "["), matches!(token, "}" | "]"));
        depth = depth.saturating_sub(closes.into());
        if opened != closes || previous == "," {
            text.push('\n');
            text.extend(std::iter::repeat_n("  ", depth.min(MAX_LEVELS)));
        } else if previous == ":" {
            text.push(' ');
        }
        depth += usize::from(matches!(token, "{" | "["));
        text += token;
        previous = token;
    }
    text
}

fn tokens(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        rest = rest.trim_ascii_start();
        let ends_word = |c: &u8| c.is_ascii_whitespace() || b"{}[],:\"".contains(c);
        let length = match rest.as_bytes() {
            [] => return None,
            [b'"', string @ ..] => 1 + string_end(string).unwrap_or(string.len()),
            [first, ..] if ends_word(first) => 1,
            word => word.iter().position(ends_word).unwrap_or(word.len()),
        };
        let token;
        (token, rest) = rest.split_at(length);
        Some(token)
    })
}

/// The length of a string whose opening quote has been read, with its closing quote.
fn string_end(bytes: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr::memchr2(b'"', b'\\', bytes.get(at..)?)?;
        match bytes[at] {
            b'"' => return Some(at + 1),
            _ => at += 2,
        }
    }
}
