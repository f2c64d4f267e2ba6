//! Spells the signs that carry meaning, so that `A+` and `A-` get names of their own.

pub fn spelt_out(text: &str) -> String {
    let chars: Vec<_> = text.chars().collect();
    let spelt = chars.iter().enumerate().map(|(index, &c)| {
        let before = index.checked_sub(1).map(|index| chars[index]);
        word(before, c, chars.get(index + 1).copied())
            .map_or(c.to_string(), |word| format!(" {word} "))
    });
    spelt.collect()
}

fn word(before: Option<char>, sign: char, after: Option<char>) -> Option<&'static str> {
    let [follows_digit, leads_digit] =
        [before, after].map(|c| c.is_some_and(|c| c.is_ascii_digit()));
    let [follows_word, leads_word] =
        [before, after].map(|c| c.is_some_and(|c| c.is_ascii_alphanumeric()));
    let stands_apart = before == Some(' ') && after == Some(' ');
    Some(match sign {
        // Between digits nothing else would mark the gap: 1.5 is not 15.
        '.' if follows_digit && leads_digit => "point",
        ',' if follows_digit && leads_digit => "comma",
        ':' if follows_digit && leads_digit => "colon",
        '/' if follows_digit && leads_digit => "slash",
        '-' if follows_digit && leads_digit => "dash",
        // Between words it is a hyphen.
        '-' if !(follows_word && leads_word || stands_apart) => "minus",
        '=' if matches!(before, Some('<' | '>')) => "or equal",
        '=' => "equal",
        '+' => "plus",
        '<' => "less than",
        '>' => "greater than",
        '!' if !follows_word => "not",
        '!' => "exclamation",
        '?' => "question",
        '*' => "star",
        '%' => "percent",
        '&' => "and",
        '|' => "or",
        '#' => "hash",
        '@' => "at",
        '$' => "dollar",
        '~' => "tilde",
        '^' => "caret",
        _ => return None,
    })
}
