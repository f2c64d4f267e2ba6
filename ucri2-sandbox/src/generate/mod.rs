//! Makes messages from the rules of their type.
//!
//! Each layer imports only from those below it:
//!
//! | Layer | Job |
//! |---|---|
//! | `answers`, `generator` | Try until the library accepts a whole message |
//! | `walk`, `breaking` | Go through a schema to make a value, or to break one rule of it |
//! | `suggestions` | Takes values from `plausible.json` and from examples |
//! | `scalars`, `texts`, `numbers`, `formats` | Make one value from its rules |
//! | `values` | Holds what all of those share while a message is made |
//! | The rest | Are helpers that know nothing of a whole message |

#[cfg(feature = "server")]
mod answers;
mod awkward;
mod breaking;
mod formats;
mod generator;
mod numbers;
mod pattern;
mod presence;
mod scalars;
mod schema;
mod story;
mod style;
mod suggestions;
mod texts;
mod times;
mod uuids;
#[allow(missing_docs, reason = "it is public only to `tooling`")]
mod values;
mod walk;

#[cfg(feature = "server")]
pub(crate) use answers::dated;
pub use generator::{Generator, Invalid, invalid_document, valid_document};
pub use style::Style;
pub use values::Values;
