//! Defines the results of verifying a signature.

use std::fmt;

use super::Recipe;

/// Whether a message is from its `source`. Only `Verified` and `Unsigned` may be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use = "a message may be trusted only if `is_trusted` says so"]
pub enum Verdict {
    /// The sender's key signed exactly this content, with the recipe that is given.
    Verified(Recipe),
    /// The sender's registry entry declares that it does not sign.
    Unsigned,
    /// There is no signature, though the sender should sign.
    Missing,
    /// There is a signature, and it does not hold.
    Invalid(Flaw),
    /// There is no usable key to verify the signature with.
    NoKey(KeyProblem),
}

/// Why a signature does not hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flaw {
    /// The signature is not a compact JWS.
    Malformed,
    /// The signature's header names another algorithm than RS256, or a critical extension.
    UnsupportedHeader,
    /// The signature was not made with the key in the registry, or was damaged since.
    WrongKey,
    /// The key fits, but the digest is of something else.
    ContentChanged,
    /// The key and the digest fit, but the digest is given as raw bytes.
    RawDigest,
    /// The key and the digest fit, but the digest is given in upper case.
    UpperCaseDigest,
    /// The envelope's signed part is missing, or has no canonical form.
    UnreadableEnvelope,
    /// The message is one that only a server may send, and its sender's registry entry does not
    /// have the type `ucrm`.
    NotFromServer,
    /// The message is addressed to another participant than the one who received it. Only a
    /// receiver can know that, so [`verify`](super::verify) never finds it.
    WrongDestination,
}

/// Why there is no usable key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KeyProblem {
    /// There is no registry entry for the `source`.
    UnknownSender,
    /// The entry has no key.
    NotListed,
    /// The entry's key is no RSA key of 2,048 to 8,192 bits.
    Unusable,
}

impl Verdict {
    /// Whether the message is verified, or unsigned as its sender declares.
    #[must_use]
    pub fn is_trusted(self) -> bool {
        matches!(self, Self::Verified(_) | Self::Unsigned)
    }

    /// Returns a name for programs, such as `no_key`. It never changes.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Verified(_) => "verified",
            Self::Unsigned => "unsigned",
            Self::Missing => "missing",
            Self::Invalid(_) => "invalid",
            Self::NoKey(_) => "no_key",
        }
    }
}

/// The text completes a sentence that starts with "the signature".
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Verified(Recipe::Quoted) => f.write_str("is verified"),
            Self::Verified(Recipe::Plain) => f.write_str(
                "is verified, but by the plain recipe, which the reference server refuses: \
                 write the canonical JSON once more as a JSON string before hashing it",
            ),
            Self::Unsigned => {
                f.write_str("is not needed: the sender declares that it does not sign")
            }
            Self::Missing => {
                f.write_str("is missing, though the sender's registry entry says that it signs")
            }
            Self::Invalid(flaw) => write!(f, "is invalid: {flaw}"),
            Self::NoKey(problem) => write!(f, "cannot be verified: {problem}"),
        }
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Malformed => "it must be a compact JWS, three parts in base64url without padding",
            Self::UnsupportedHeader => "its header must have `alg` RS256, and no `crit`",
            Self::WrongKey => "the key in the registry does not fit it",
            Self::ContentChanged => {
                "the key fits, but the content was changed after signing, or was not hashed as \
                 SHA3-256 of `source`, `destinations` and `payload` in RFC 8785 form"
            }
            Self::RawDigest => {
                "it holds the right digest as raw bytes, not as 64 lower-case hex digits"
            }
            Self::UpperCaseDigest => {
                "it holds the right digest in upper-case hex, not in lower case"
            }
            Self::UnreadableEnvelope => "the signed part of the envelope cannot be read",
            Self::NotFromServer => {
                "only a server may send this message, and the sender's registry entry is not of \
                 the type `ucrm`"
            }
            Self::WrongDestination => "the message is addressed to another participant",
        })
    }
}

impl fmt::Display for KeyProblem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::UnknownSender => "no registry entry is known for the sender",
            Self::NotListed => "the sender's registry entry has no key",
            Self::Unusable => "the sender's key is no RSA key of 2,048 to 8,192 bits",
        })
    }
}
