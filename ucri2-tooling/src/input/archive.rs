//! Unpacks gzip, and refuses other archives by name. A format is recognised by the file's content.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::GzDecoder;

const GZIP: &[u8] = b"\x1f\x8b";

/// Each entry has a format's name, the offset of its magic bytes, and those bytes. No JSON text has
/// any of them.
const ARCHIVES: [(&str, usize, &[u8]); 10] = [
    ("a 7z archive", 0, b"7z\xbc\xaf"),
    ("a RAR archive", 0, b"Rar!\x1a"),
    ("a ZIP archive", 0, b"PK\x03\x04"),
    ("a ZIP archive", 0, b"PK\x05\x06"),
    ("a tar archive", 256, b"\0ustar"),
    ("compressed with LZ4", 0, b"\x04\x22\x4d\x18"),
    ("compressed with bzip2", 4, b"1AY&SY"),
    ("compressed with gzip twice", 0, GZIP),
    ("compressed with xz", 0, b"\xfd7zXZ"),
    ("compressed with zstd", 0, b"\x28\xb5\x2f\xfd"),
];

pub fn unpacked<'a>(source: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
    let (mut head, mut source) = with_head(Box::new(source))?;
    if head.starts_with(GZIP) {
        (head, source) = with_head(Box::new(Gzip(Some(GzDecoder::new(BufReader::new(source))))))?;
    }
    let has = |at: usize, mark| head.get(at..).is_some_and(|rest| rest.starts_with(mark));
    match ARCHIVES.iter().find(|(_, at, mark)| has(*at, mark)) {
        Some((name, ..)) => Err(io::Error::other(format!("it is {name}: unpack it first"))),
        None => Ok(source),
    }
}

/// Returns the source's first bytes, and a reader that still yields the whole source.
fn with_head<'a>(mut source: Box<dyn Read + 'a>) -> io::Result<(Vec<u8>, Box<dyn Read + 'a>)> {
    let mut head = Vec::new();
    source.by_ref().take(1).read_to_end(&mut head)?;
    // A short line of JSON from a pipe must not wait for more.
    if !matches!(head[..], [b'{' | b'[']) {
        source.by_ref().take(261).read_to_end(&mut head)?;
    }
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
}

/// Reads all members of a gzip file in turn. Tapes and some copy tools pad a file with zeros, which
/// are skipped.
struct Gzip<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Gzip<R> {
    fn read_members(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = pass_zeros(member.get_mut())?;
            let rest = self.0.take().filter(|_| has_more);
            self.0 = rest.map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}

/// Skips zero bytes, and returns whether anything follows them.
fn pass_zeros(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => source.consume(zeros),
        }
    }
}

impl<R: BufRead> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
        self.read_members(buffer)
            .map_err(|error| match error.kind() {
                InvalidData | InvalidInput | UnexpectedEof => {
                    io::Error::other(format!("its gzip is damaged or cut off: {error}"))
                }
                _ => error,
            })
    }
}
