//! A UCRI2 message server and a partner centre for tests, and made-up messages of any type.
//!
//! It is never for production: it keeps everything in memory, and has no peers.
//!
//! ```
//! # #[cfg(feature = "server")] {
//! let (sandbox, settings) = ucri2_sandbox::Sandbox::start()?;
//! // Client::builder(settings.url, settings.user, settings.password, settings.oid)
//! //     .signing_key(settings.key)
//! assert!(settings.url.starts_with("http://127.0.0.1:"));
//! sandbox.start_flow("incident_transfer", "1.0", &settings.oid)?;
//! sandbox.cause(ucri2_sandbox::Fault::ExpiredToken);
//! # }
//! # Ok::<(), ucri2_sandbox::Error>(())
//! ```

#![deny(missing_docs)]
#![cfg_attr(
    not(test),
    deny(clippy::unwrap_used, clippy::expect_used, clippy::panic)
)]

mod error;
mod generate;

#[cfg(feature = "server")]
mod running;

pub use error::Error;
pub use generate::{Generator, Invalid, Style};
#[cfg(feature = "server")]
pub use running::{
    Answer, Basis, Builder, Check, Config, Event, Fault, Grade, Sandbox, Settings, Verdict,
};

/// What the `ucri2` command and the project's tests share with this crate. It is no public API,
/// and may change in any release.
#[doc(hidden)]
pub mod tooling {
    pub use crate::generate::{Style, Values, invalid_document, valid_document};
    #[cfg(feature = "server")]
    pub use crate::running::{
        Coverage, Hold, Results, held,
        kept::{CERTIFICATE, KEY},
        results_of,
    };
}
