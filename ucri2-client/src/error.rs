//! The client's error.

use std::fmt;

use ucri2_types::transport::v2_0;

/// Why a call failed, or why a message cannot be taken.
///
/// `Display` and `Debug` show no password, token or message content, and so none of the server's
/// own words, which may quote those. [`server_error`](Self::server_error) has them.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    words: String,
    status: Option<u16>,
    server_error: Option<v2_0::Error>,
}

/// The class of an [`Error`], by what you can do about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A setting of the builder is wrong.
    Configuration,
    /// The server refuses the user or the password. Trying again will not help.
    Credentials,
    /// No connection could be made: name, route or TLS. Nothing reached the server.
    Unreachable,
    /// The connection broke, or the answer did not come in time.
    Interrupted,
    /// The server is starting, and does not know every participant yet.
    Starting,
    /// The server, or a proxy before it, is failing or busy.
    ServerFault,
    /// The answer is not the standard's: a redirect, an HTML page, unreadable or too large.
    BadResponse,
    /// The server refuses the request, for the reason in [`Error::server_error`].
    Refused,
    /// The request is too large for the server. Send less in one message.
    TooLarge,
    /// A message or its envelope breaks its schema, is of an unknown app, or is encrypted.
    InvalidMessage,
    /// A received message's signature is missing, is invalid, or cannot be verified.
    NotAuthentic,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, words: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            words: words.into(),
            status: None,
            server_error: None,
        }))
    }

    pub(crate) fn answered(mut self, status: u16, server_error: Option<v2_0::Error>) -> Self {
        (self.0.status, self.0.server_error) = (Some(status), server_error);
        self
    }

    /// With each cause, since reqwest's own text says little.
    pub(crate) fn caused(kind: ErrorKind, what: &str, cause: reqwest::Error) -> Self {
        let cause = cause.without_url();
        let causes =
            std::iter::successors(Some(&cause as &dyn std::error::Error), |it| it.source());
        let words = causes.fold(what.to_owned(), |words, cause| format!("{words}: {cause}"));
        Self::new(kind, words)
    }

    /// Whether the same request may succeed a moment later.
    pub(crate) fn may_pass(&self) -> bool {
        use ErrorKind::{Interrupted, ServerFault, Starting, Unreachable};
        matches!(
            self.kind(),
            Unreachable | Interrupted | Starting | ServerFault
        )
    }

    pub(crate) fn code(&self) -> Option<v2_0::ErrorCode> {
        self.server_error().map(|error| error.code)
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The HTTP status, if the server answered.
    pub fn status(&self) -> Option<u16> {
        self.0.status
    }

    /// The error object that the server answered with. Its words may quote the request. The
    /// reference server gives code 475 to every error that has no code of its own.
    pub fn server_error(&self) -> Option<&v2_0::Error> {
        self.0.server_error.as_ref()
    }
}

impl From<ucri2_types::Error> for Error {
    fn from(error: ucri2_types::Error) -> Self {
        Self::new(ErrorKind::InvalidMessage, error.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.words)?;
        match (self.status(), self.code()) {
            (Some(status), Some(code)) => write!(f, " (HTTP {status}, UCRI2 {code})"),
            (Some(status), None) => write!(f, " (HTTP {status})"),
            (None, _) => Ok(()),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Error({:?}, {self})", self.kind())
    }
}

impl std::error::Error for Error {}
