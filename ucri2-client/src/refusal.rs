//! Explains a response that is not a success. The HTTP status comes first, since the reference server
//! gives code 475 to much more than a wrong password.

use ucri2_types::transport::v2_0::{self, ErrorCode};

use crate::error::{Error, ErrorKind};

pub(crate) fn explain(status: u16, body: &[u8]) -> Error {
    let object = ucri2_types::from_slice::<v2_0::Error>(body).ok();
    let code = object.as_ref().map(|object| object.code);
    let is_html = crate::body::is_html(body);
    let (kind, words) = match (status, code.and_then(meaning)) {
        (300..=399, _) => (
            ErrorKind::BadResponse,
            "the server redirects, which is not followed: check the URL",
        ),
        (401, _) => (
            ErrorKind::ServerFault,
            "the server refuses the token that it has just given",
        ),
        (413, _) => (
            ErrorKind::TooLarge,
            "the request is too large: the reference server takes 102,400 bytes",
        ),
        // The reference server gives an HTML 500 for an invalid request, but we send none.
        (408 | 429 | 500.., _) if is_html => (
            ErrorKind::ServerFault,
            "the server is failing or busy, says an HTML error page, perhaps a proxy's",
        ),
        (408 | 429 | 500.., _) => (ErrorKind::ServerFault, "the server is failing or busy"),
        (_, Some(meaning)) => (ErrorKind::Refused, meaning),
        (404 | 405, None) => (
            ErrorKind::BadResponse,
            "the server has no such endpoint: the URL should end like /ucrm/client/v0",
        ),
        _ if object.is_some() => (ErrorKind::Refused, "the server refuses the request"),
        _ if is_html => (
            ErrorKind::BadResponse,
            "the answer is an HTML page, perhaps a proxy's login page",
        ),
        _ => (ErrorKind::BadResponse, "the answer is not the standard's"),
    };
    Error::new(kind, words).answered(status, object)
}

fn meaning(code: ErrorCode) -> Option<&'static str> {
    Some(match code {
        ErrorCode::INVALID_REQUEST => "the request breaks the server's transport schema",
        ErrorCode::UNKNOWN_APP => "the server does not know this app",
        ErrorCode::UNKNOWN_VERSION => "the server does not know this version of the app",
        ErrorCode::UNKNOWN_MESSAGE => "the server does not know this message of the app",
        ErrorCode::INVALID_MESSAGE => "the message breaks the server's schema",
        ErrorCode::NOT_JSON => "the server cannot read the message as JSON",
        ErrorCode::UNSUPPORTED_APP => "the destination does not list this app version",
        ErrorCode::FORBIDDEN_APP => "only a server may send messages of this app",
        ErrorCode::UNSUPPORTED_MESSAGE => "the destination lists this message as unsupported",
        ErrorCode::UNKNOWN_DESTINATION => "the server does not know this OID",
        ErrorCode::FORBIDDEN_OID => "this account may not use this OID",
        ErrorCode::WRONG_SIGNATURE => "the server refuses the signature",
        _ => return None,
    })
}
