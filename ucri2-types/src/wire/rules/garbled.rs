//! Recognises text whose UTF-8 was once read in a legacy code page.
//!
//! Any text in such a page may happen to be UTF-8 in places, as Czech `ÍŽ` or Icelandic `ðá` is. So a
//! place counts only if it spells a character that messages are likely to hold, or is a long one.

use std::collections::BTreeMap;
use std::sync::LazyLock;

/// What the bytes from 0x80 on stand for.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ\
     \u{a0}¡¢£¤¥¦§¨©ª«¬\u{ad}®¯°±²³´µ¶·¸¹º»¼½¾¿\
     ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÐÑÒÓÔÕÖ×ØÙÚÛÜÝÞß\
     àáâãäåæçèéêëìíîïðñòóôõö÷øùúûüýþÿ";
const DOS_850: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒ\
     áíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐\
     └┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀\
     ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u{ad}±‗¾¶§÷¸°¨·¹³²■\u{a0}";
const DOS_437: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒ\
     áíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
     └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀\
     αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}";

type CodePage = BTreeMap<char, u8>;

static CODE_PAGES: LazyLock<[CodePage; 3]> = LazyLock::new(|| {
    // Latin-1 differs from Windows-1252 only in having control characters at the start.
    let latin_1 = ('\u{80}'..='\u{9f}').zip(0x80..=0xff);
    let bytes_of = |page: &'static str| page.chars().zip(0x80..=0xff);
    [
        bytes_of(WINDOWS_1252).chain(latin_1).collect(),
        bytes_of(DOS_850).collect(),
        bytes_of(DOS_437).collect(),
    ]
});

/// So many bytes in a row are not UTF-8 by chance. They are three Greek letters, or two Chinese.
const LONG_RUN: usize = 6;

/// What may follow a word's last letter.
const CLOSING_SIGNS: &str = "“”‘’«»‹›…—†®™\u{a0}";
/// What may follow a capital within a name.
const INNER_SIGNS: &str = "–•·´\u{ad}ŠŽšž";

/// Advice, if the text is garbled.
pub(crate) fn advice_on_garbled(text: &str) -> Option<&'static str> {
    if text.is_ascii() {
        return None;
    }
    if text.contains(char::REPLACEMENT_CHARACTER) {
        return Some(
            "seems garbled: it holds U+FFFD, which stands for a character that was lost when the \
             text was read in the wrong encoding",
        );
    }
    if has_swallowed_sharp_s(text) {
        return Some(
            "seems garbled: it was saved as Windows-1252, and a `ß` with the sign after it was read \
             as one letter of UTF-8; save it as UTF-8",
        );
    }
    let shows = |page| text.split(' ').any(|word| is_misread(word, page));
    CODE_PAGES.iter().any(shows).then_some(
        "seems garbled: its UTF-8 was read as Windows-1252 or as code page 850 or 437, as `>` and \
         `|` do in Windows PowerShell 5.1; keep it in UTF-8 all the way, or write `\\u` escapes",
    )
}

/// In Windows-1252, the end of `Fuß…` is the UTF-8 of an N'Ko letter, which no Latin word has.
fn has_swallowed_sharp_s(text: &str) -> bool {
    let mut pairs = text.chars().zip(text.chars().skip(1));
    pairs.any(|(before, it)| before.is_ascii_alphabetic() && matches!(it, '\u{7c0}'..='\u{7ff}'))
}

fn is_misread(word: &str, page: &CodePage) -> bool {
    let mut run = 0;
    let mut at = 0;
    while let Some(first) = word[at..].chars().next() {
        let Some((meant, shown)) = spelt_at_start(&word[at..], page) else {
            run = 0;
            at += first.len_utf8();
            continue;
        };
        let before = word[..at].chars().next_back();
        at += shown.len();
        let after = word[at..].chars().next();
        run += meant.len_utf8();
        if run >= LONG_RUN || (is_likely(meant) && !may_be_meant(before, shown, after)) {
            return true;
        }
    }
    false
}

/// The character whose UTF-8 the text starts with in this code page, and that start.
fn spelt_at_start<'a>(text: &'a str, page: &CodePage) -> Option<(char, &'a str)> {
    let mut bytes = [0; 4];
    for (count, (at, shown)) in text.char_indices().take(bytes.len()).enumerate() {
        if shown.is_ascii() {
            return None;
        }
        bytes[count] = *page.get(&shown)?;
        if let Ok(meant) = str::from_utf8(&bytes[..=count]) {
            return Some((meant.chars().next()?, &text[..at + shown.len_utf8()]));
        }
    }
    None
}

fn is_likely(meant: char) -> bool {
    matches!(meant,
        '\u{a0}'..='\u{17f}' // The Latin letters and signs of Europe.
        | 'Ș'..='ț'
        | '\u{308}' // The dots of a decomposed umlaut.
        | '\u{1e9e}'..='\u{1ef9}' // The capital ß, and Vietnamese.
        | '\u{2010}'..='\u{2027}' // Dashes and quotation marks.
        | '€' | '™' | '→'
        | '\u{feff}' | '\u{fffd}'
        | '\u{1f300}'..='\u{1faff}' // Emoji.
    )
}

/// Whether someone may have written `shown` on purpose, as in `»UMEÅ«` or in a drawn table.
fn may_be_meant(before: Option<char>, shown: &str, after: Option<char>) -> bool {
    let is_drawing = |c: char| matches!(c, '\u{2500}'..='\u{259f}');
    let ends_word = !after.is_some_and(char::is_alphabetic);
    let mut rest = shown.chars();
    let first = rest.next().unwrap_or_default();
    let is_closing = |c| CLOSING_SIGNS.contains(c);
    match first {
        _ if is_drawing(first) => {
            rest.all(is_drawing) && ends_word && !before.is_some_and(char::is_alphanumeric)
        }
        'á' => ends_word && rest.all(is_closing),
        _ if before.is_some_and(char::is_lowercase) => false,
        // Garbled umlauts start so, and so these get the least benefit of the doubt.
        'Â' | 'Ã' => before.is_some_and(char::is_uppercase) && ends_word && rest.all(is_closing),
        _ => rest.all(|c| is_closing(c) || INNER_SIGNS.contains(c)),
    }
}
