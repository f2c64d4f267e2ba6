//! Reading and writing JSON text, with limits and with the library's own error type.

pub(crate) mod outline;
pub(crate) mod salvage;

use serde::{Serialize, de::DeserializeOwned};

use crate::error::{Error, ErrorKind};
use crate::report::{Mode, Report};
use crate::wire;

/// A struct that a schema defines: a message, a block such as an address, or a transport object.
///
/// Only this crate implements it.
#[allow(private_bounds)]
pub trait Data: Writable + DeserializeOwned + wire::Read {}

impl<T: Writable + DeserializeOwned + wire::Read> Data for T {}

/// What [`to_string`] and [`check`] take: any [`Data`], or a [`Message`](crate::Message).
///
/// Only this crate implements it.
#[allow(private_bounds)]
pub trait Writable: Serialize + wire::Document {}

impl<T: Serialize + wire::Document> Writable for T {}

/// Reads and validates a value.
///
/// This takes what `serde_json::from_str` takes, but enforces [`MAX_BYTES`](crate::MAX_BYTES) and
/// gives an [`Error`] that a program can act on.
///
/// # Errors
///
/// The first violation, unless the text is not JSON or breaks a limit.
///
/// ```
/// use ucri2_types::incident_transfer::v1_0::Address;
///
/// let address: Address = ucri2_types::from_str(r#"{"street": "Möwenstieg"}"#)?;
/// assert_eq!(address, Address::new("Möwenstieg"));
/// # Ok::<(), ucri2_types::Error>(())
/// ```
pub fn from_str<T: Data>(text: &str) -> Result<T, Error> {
    wire::parse(text, T::CODE, Mode::Normal, T::read)
}

/// Like [`from_str`], in [`Mode::Strict`]: it takes only what the reference server takes.
///
/// # Errors
///
/// As for [`from_str`], and [`ErrorKind::RefusedSpelling`].
pub fn from_str_strict<T: Data>(text: &str) -> Result<T, Error> {
    wire::parse(text, T::CODE, Mode::Strict, T::read)
}

/// Like [`from_str`], for bytes such as an HTTP body.
///
/// # Errors
///
/// As for [`from_str`]. Bytes that are not UTF-8 are [`ErrorKind::NotJson`].
pub fn from_slice<T: Data>(bytes: &[u8]) -> Result<T, Error> {
    wire::check_size(bytes.len())?;
    from_str(str::from_utf8(bytes).map_err(|_| Error::new(ErrorKind::NotJson, "is not UTF-8"))?)
}

/// Reads a value, and lists every violation and warning instead of only the first error.
///
/// ```
/// use ucri2_types::{Mode, incident_transfer::v1_0::Address};
///
/// let report = ucri2_types::inspect::<Address>(r#"{"stret": "x", "country": "de"}"#, Mode::Normal);
/// let pointers: Vec<_> = report.errors.iter().map(|error| error.pointer()).collect();
/// assert_eq!(pointers, ["/stret", "/country", "/street"]);
/// assert_eq!(report.errors[0].suggestion(), Some("street"));
/// ```
pub fn inspect<T: Data>(text: &str, mode: Mode) -> Report<T> {
    wire::inspect(text, T::CODE, mode, T::read)
}

/// Checks a value and writes it as compact JSON.
///
/// # Errors
///
/// The error that reading the text would give.
///
/// ```
/// use ucri2_types::incident_transfer::v1_0::Location;
///
/// let error = ucri2_types::to_string(&Location::new()).unwrap_err();
/// assert_eq!(error.rule(), "must have `address` or `coordinate`");
/// ```
pub fn to_string<T: Writable>(value: &T) -> Result<String, Error> {
    wire::to_text(value, T::CODE)
}

/// Checks the rules that a value's type cannot hold, such as "a coordinate or an address".
///
/// Writing does this too. Call it first where a failure would panic, as in `serde_json::json!`.
///
/// # Errors
///
/// The error that writing the value would give, apart from the limit on the size of its text.
///
/// ```
/// use ucri2_types::incident_transfer::v1_0::{Address, Location};
///
/// assert!(ucri2_types::check(&Location::new()).is_err());
/// ucri2_types::check(&Location::new().with_address(Address::new("Am Probekai")))?;
/// # Ok::<(), ucri2_types::Error>(())
/// ```
pub fn check<T: Writable>(value: &T) -> Result<(), Error> {
    wire::check(value.as_json(), T::CODE)
}
