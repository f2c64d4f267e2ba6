//! The rules as tables, and what is found when a value breaks one. Reading and writing both judge
//! by these, and so give the same error.

mod automaton;
mod cursor;
mod findings;
mod garbled;
mod judge;
mod limits;
mod number;
mod object;
mod scalar;

pub(crate) use automaton::Automaton;
pub(crate) use cursor::{Cursor, pointer_step};
pub(crate) use findings::{Collect, Findings};
pub(crate) use garbled::advice_on_garbled;
pub(crate) use judge::{duplicate, judge_count, judge_presence};
pub(crate) use limits::{ADVISED_TEXT_CHARS, check_size, too_deep};
pub use limits::{MAX_BYTES, MAX_DEPTH};
pub(crate) use number::{Number, finite, overflow};
pub(crate) use object::{
    Branch, Field, FieldSet, ObjectRules, PlacementRules, Presence, field_set, indices,
};
pub(crate) use scalar::{NumberRules, TextRules, is_run, not_a_choice};
