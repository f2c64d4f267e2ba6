//! Runs the automaton that the generator has made of a pattern: one step for each byte.

pub(crate) struct Automaton {
    class_of: [u8; 256],
    width: usize,
    /// For each state from [`START`] on, the next state for each class and for the end of the text.
    rows: &'static [u16],
}

const FAILED: u16 = 0;
const MATCHED: u16 = 1;
const START: u16 = 2;

impl Automaton {
    /// A class of bytes goes from one of `class_starts` to the next.
    pub const fn new(class_starts: &[u8], rows: &'static [u16]) -> Self {
        let mut class_of = [0; 256];
        let mut byte = 0;
        let mut class = 0;
        while byte < 256 {
            if class + 1 < class_starts.len() && class_starts[class + 1] as usize == byte {
                class += 1;
            }
            class_of[byte] = class as u8;
            byte += 1;
        }
        Self {
            class_of,
            width: class_starts.len() + 1,
            rows,
        }
    }

    pub fn matches(&self, text: &str) -> bool {
        let next = |state: u16, column| self.rows[usize::from(state - START) * self.width + column];
        let mut state = START;
        for byte in text.bytes() {
            state = next(state, self.class_of[usize::from(byte)].into());
            if matches!(state, FAILED | MATCHED) {
                return state == MATCHED;
            }
        }
        next(state, self.width - 1) == MATCHED
    }
}
