//! PEM as people keep it.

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
    /// From a file's content.
    pub fn new(file: &[u8]) -> Self {
        Self(ascii(file).replace("\\r", "").replace("\\n", "\n"))
    }

    /// The text, which is ASCII.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Words to follow the file's name, if it holds more than one private key.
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

/// PEM and a JWK are ASCII. Leaving out the rest takes care of byte-order marks, UTF-16 and comments.
pub(super) fn ascii(file: &[u8]) -> String {
    let kept = file.iter().filter(|byte| (1..0x80).contains(*byte));
    kept.map(|&byte| char::from(byte)).collect()
}
