//! The client's error.

use std::{fmt, time::Duration};

use ucri2_types::transport::v2_0;

pub(crate) const NO_ANSWER_IN_TIME: &str = "the server did not answer in time";

/// Why a call failed, or why a message cannot be taken.
///
/// `Display` and `Debug` show no password, token or message content, and so none of the server's
/// own words, which may quote those. [`server_error`](Self::server_error) has them. The
/// same holds for `source`. The name of an unknown property can appear, in a pointer.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    words: String,
    status: Option<u16>,
    server_error: Option<v2_0::Error>,
    source: Option<Source>,
    retry_after: Option<Duration>,
    /// This is set if trying again cannot help, though the kind alone would suggest that it can.
    is_lasting: bool,
    only_copies: Vec<String>,
}

#[derive(Clone)]
enum Source {
    Message(ucri2_types::Error),
    Other(Cause),
}

/// The words of another crate's error. The error itself could show a URL or a header in `Debug`.
#[derive(Clone, Debug)]
struct Cause {
    words: String,
    source: Option<Box<Cause>>,
}

impl Cause {
    fn of(error: &dyn std::error::Error) -> Self {
        Self {
            words: error.to_string(),
            source: error.source().map(|source| Self::of(source).into()),
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.words)
    }
}

impl std::error::Error for Cause {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.source.as_deref()?)
    }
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
    /// The response is not what the standard describes. It is a redirect or an HTML page, or is
    /// unreadable or too large.
    BadResponse,
    /// The server refuses the request, for the reason in [`Error::server_error`].
    Refused,
    /// The request is too large for the server. Send less in one message.
    TooLarge,
    /// A message or its envelope breaks its schema, is of an unknown app, or is encrypted.
    InvalidMessage,
    /// A received message's signature is missing, is invalid, or cannot be verified.
    NotAuthentic,
    /// A received item keeps failing in your handler, or the handler does not end.
    Unhandled,
    /// Serving has stopped with unfinished items that the server may no longer have. Keep
    /// [`Error::only_copies`], or they are lost.
    OnlyCopies,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, words: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            words: words.into(),
            status: None,
            server_error: None,
            source: None,
            retry_after: None,
            is_lasting: false,
            only_copies: Vec::new(),
        }))
    }

    pub(crate) fn answered(mut self, status: u16, server_error: Option<v2_0::Error>) -> Self {
        self.0.status = Some(status);
        self.0.server_error = server_error;
        self
    }

    /// Makes an error whose words include every cause, since reqwest's own text says little.
    pub(crate) fn caused(kind: ErrorKind, what: &str, cause: reqwest::Error) -> Self {
        let cause = cause.without_url();
        let causes =
            std::iter::successors(Some(&cause as &dyn std::error::Error), |it| it.source());
        let words = causes.fold(what.to_owned(), |words, cause| format!("{words}: {cause}"));
        Self::new(kind, words).with_source(&cause)
    }

    pub(crate) fn with_source(mut self, source: &dyn std::error::Error) -> Self {
        self.0.source = Some(Source::Other(Cause::of(source)));
        self
    }

    pub(crate) fn with_retry_after(mut self, pause: Option<Duration>) -> Self {
        self.0.retry_after = pause;
        self
    }

    pub(crate) fn with_only_copies(mut self, texts: Vec<String>) -> Self {
        self.0.only_copies = texts;
        self
    }

    pub(crate) fn lasting(mut self) -> Self {
        self.0.is_lasting = true;
        self
    }

    pub(crate) fn about(mut self, what: &str) -> Self {
        self.0.words = format!("{what}: {}", self.0.words);
        self
    }

    /// Whether the same call may succeed later, with nothing changed on your side.
    pub fn is_transient(&self) -> bool {
        use ErrorKind::{Interrupted, ServerFault, Starting, Unreachable};
        !self.0.is_lasting
            && matches!(
                self.kind(),
                Unreachable | Interrupted | Starting | ServerFault
            )
    }

    pub(crate) fn retry_after(&self) -> Option<Duration> {
        self.0.retry_after
    }

    /// Gives the library's error, with its code, pointer and rule, if the kind is
    /// [`ErrorKind::InvalidMessage`].
    pub fn message_error(&self) -> Option<&ucri2_types::Error> {
        match &self.0.source {
            Some(Source::Message(error)) => Some(error),
            _ => None,
        }
    }

    /// Gives the texts of the unfinished items that the server has lost, or could not be asked
    /// about. Any error of [`Serving::until`](crate::Serving::until) may have some, whatever its
    /// kind. They may never come again, so put them where a person will see them.
    pub fn only_copies(&self) -> &[String] {
        &self.0.only_copies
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

/// Makes the error for a setting that is wrong.
pub(crate) fn wrong(words: impl Into<String>) -> Error {
    Error::new(ErrorKind::Configuration, words)
}

pub(crate) fn unreadable(why: impl fmt::Display) -> Error {
    Error::new(
        ErrorKind::BadResponse,
        format!("the server's answer cannot be read: {why}"),
    )
}

impl From<ucri2_types::Error> for Error {
    fn from(error: ucri2_types::Error) -> Self {
        let mut wrapped = Self::new(ErrorKind::InvalidMessage, error.to_string());
        wrapped.0.source = Some(Source::Message(error));
        wrapped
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

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(match self.0.source.as_ref()? {
            Source::Message(error) => error,
            Source::Other(cause) => cause,
        })
    }
}
