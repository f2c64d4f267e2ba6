//! Changes the white space of a JSON text, and nothing else. The text need not be readable as
//! values: duplicate keys, huge numbers and lone surrogates stay as they are.

use super::scan::{Scanner, Token};

pub fn compact(json: &str) -> String {
    tokens(json).collect()
}

/// Indents the text in the way that serde_json does.
pub fn indented(json: &str) -> String {
    /// Deeper levels are indented no further, so that the text stays in proportion.
    const MAX_LEVELS: usize = 128;
    let mut text = String::new();
    let mut depth = 0_usize;
    let mut previous = "";
    for token in tokens(json) {
        let opened = matches!(previous, "{" | "[");
        let closes = matches!(token, "}" | "]");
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

fn tokens(json: &str) -> impl Iterator<Item = &str> {
    let mut scanner = Scanner::default();
    std::iter::from_fn(move || {
        loop {
            let start = scanner.at;
            match scanner.next(json.as_bytes()) {
                Some((Token::LineEnd, _)) => {}
                Some((_, range)) => return json.get(range),
                // A string that never ends is kept too.
                None => {
                    return json
                        .get(start..)
                        .map(str::trim_ascii_start)
                        .filter(|it| !it.is_empty());
                }
            }
        }
    })
}
