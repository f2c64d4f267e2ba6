//! Cleans up PEM as people keep it.

/// The text of a file with keys or certificates, made fit for a PEM parser.
///
/// The file may be in UTF-16, have byte-order marks and comments in any encoding, and stand on one
/// line with `\n` spelt out. `Debug` shows nothing of it.
///
/// ```
/// use ucri2_types::signing::PemText;
///
/// let text = PemText::new(b"\xef\xbb\xbf-----BEGIN X-----\\nAAAA\\n-----END X-----");
/// assert_eq!(text.as_str(), "-----BEGIN X-----\nAAAA\n-----END X-----");
/// ```
pub struct PemText(String);

impl PemText {
    /// Cleans up a file's content.
    pub fn new(file: &[u8]) -> Self {
        Self(ascii(file).replace("\\r", "").replace("\\n", "\n"))
    }

    /// The text, which is ASCII.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Returns a warning if the file holds more than one private key. Print it after the file's
    /// name.
    pub fn warning(&self) -> Option<String> {
        let blocks = self.0.split("-----BEGIN ").skip(1);
        let labels = blocks.filter_map(|block| Some(block.split_once("-----")?.0));
        let keys = labels.filter(|it| it.ends_with("PRIVATE KEY")).count();
        (keys > 1).then(|| {
            format!("holds {keys} private keys, and the first that can be read is used: remove the others")
        })
    }
}

impl std::fmt::Debug for PemText {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("PemText").finish_non_exhaustive()
    }
}

/// Drops every byte that is not ASCII, which PEM and a JWK never need. That removes byte-order
/// marks, the zeros of UTF-16, and umlauts in comments.
pub(super) fn ascii(file: &[u8]) -> String {
    let kept = file.iter().filter(|byte| (1..0x80).contains(*byte));
    kept.map(|&byte| char::from(byte)).collect()
}
