//! Why a request is refused.

use ucri2_types::Report;
use ucri2_types::transport::v2_0::{self, ErrorCode};

#[derive(Clone)]
pub struct Refusal {
    pub status: u16,
    pub error: Box<v2_0::Error>,
}

impl Refusal {
    pub fn new(status: u16, code: ErrorCode, reason: impl Into<String>) -> Self {
        Self {
            status,
            error: Box::new(v2_0::Error::new(code, reason.into())),
        }
    }

    pub fn expired_token() -> Self {
        let reason = "the token has expired: fetch a new one";
        Self::new(401, ErrorCode::UNAUTHORIZED, reason)
    }

    pub fn unknown_oid(status: u16, pointer: &str) -> Self {
        let reason = format!("{pointer}: the registry has no participant with this OID");
        Self::new(status, ErrorCode::UNKNOWN_DESTINATION, reason)
    }

    pub fn forbidden_oid(pointer: &str) -> Self {
        Self::new(
            400,
            ErrorCode::FORBIDDEN_OID,
            format!("{pointer}: this account may not use this OID"),
        )
    }

    /// Gives the report's value, or else a refusal that lists every violation with its pointer.
    pub fn unless_valid<T>(report: Report<T>) -> Result<T, Self> {
        let Some(first) = report.errors.first() else {
            return report
                .value
                .ok_or_else(|| Self::internal("a request has no value"));
        };
        let mut listed = Vec::from_iter(report.errors.iter().map(ToString::to_string));
        listed.extend(
            (report.omitted_errors > 0).then(|| format!("and {} more", report.omitted_errors)),
        );
        Err(Self {
            status: 400,
            error: Box::new(v2_0::Error::from(first).with_message(listed.join("\n"))),
        })
    }

    /// Describes the refusal for the log, with a line for each violation.
    pub fn in_words(&self) -> String {
        let error = &self.error;
        let detail = error.message.as_ref().unwrap_or(&error.reason);
        let detail = detail.replace(&format!(" (UCRI2 {})", error.code), "");
        format!("refused with {}: {detail}", error.code)
    }

    pub fn internal(why: impl ToString) -> Self {
        Self::new(500, ErrorCode::INTERNAL_ERROR, why.to_string())
    }
}

impl From<ucri2_types::Error> for Refusal {
    fn from(error: ucri2_types::Error) -> Self {
        Self {
            status: 400,
            error: Box::new(error.into()),
        }
    }
}
