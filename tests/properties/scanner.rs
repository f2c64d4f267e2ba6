//! The scanner takes a long string in chunks, which must change nothing.

use fastrand::Rng;
use ucri2_tooling::scan::Scanner;

#[test]
fn a_string_ends_in_the_same_place_when_it_comes_byte_by_byte() {
    let mut rng = Rng::with_seed(crate::SEED);
    for _ in 0..5_000 {
        let mut text = String::from('"');
        for _ in 0..60 {
            text += match rng.u8(..30) {
                0 => rng.choice(["\"", "\\", "\\\\", "\\n", "\n", "\r"]).unwrap(),
                1..8 => "\\\"",
                _ => "x",
            };
        }
        let bytes = text.as_bytes();
        let mut scanner = Scanner::default();
        let slowly = (1..=bytes.len()).find_map(|end| scanner.next(&bytes[..end]));
        let [slowly, at_once] = [slowly, Scanner::default().next(bytes)]
            .map(|found| found.map(|(token, range)| (token, range.end)));
        assert_eq!(slowly, at_once, "{text:?}");
    }
}
