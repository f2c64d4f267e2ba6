//! What the checks stand on, in our own words: a sentence of the standard with its chapter, or
//! what makes the reference server lose an incident.

use super::check::Basis;
use crate::running::syllabus::Probe;

#[derive(Clone, Copy)]
pub struct Rule {
    pub basis: Basis,
    pub words: &'static str,
}

const fn standard(words: &'static str) -> Rule {
    Rule {
        basis: Basis::Standard,
        words,
    }
}

const fn reference_server(words: &'static str) -> Rule {
    Rule {
        basis: Basis::ReferenceServer,
        words,
    }
}

/// Gives the basis of a check whose finding cites no rule.
pub fn basis_of(probe: Probe) -> Basis {
    use Probe::{LongStatus, OddEnvelope, Recipe, Restart, UnsupportedMessages};
    match probe {
        Recipe | UnsupportedMessages | Restart | LongStatus | OddEnvelope => Basis::ReferenceServer,
        _ => Basis::Standard,
    }
}

pub const STATUSES: Rule = standard(
    "every client must support transport_layer_messages 1.0, and take its delivery statuses (2.6.1, and that app's Partielle Umsetzung)",
);
pub const PARTIAL_SUPPORT: Rule = standard(
    "an entry may list as unsupported only what the app lets a participant do without (OpenAPI, appRef)",
);
pub const ANSWERING: Rule = standard(
    "the receiver of a request decides on it or responds to it (the app's Ablaufbeschreibung). The standard sets no time for that",
);
pub const ORDER: Rule = standard(
    "an app's flow says who sends which message, and after which (the app's Ablaufbeschreibung)",
);
pub const VALIDITY: Rule = standard(
    "a request must fit the OpenAPI file, and a message the schema of its app and the entry of its destination (4 and 4.1.5)",
);
pub const COMMITTING: Rule = standard(
    "a participant must commit what it has received before it polls again, or that comes again (4.1.6)",
);
pub const BATCHES: Rule =
    standard("a client handles the messages of a poll, and then commits them (4.1.6)");
pub const BLIND_COMMITS: Rule = standard(
    "a commit confirms what was received, and removes every message up to its number, read or not (4.1.7)",
);
pub const POLLING: Rule = standard(
    "a client must go on polling to count as available, and is offline after 60 s without a poll (4.1.6)",
);
pub const REPEATS: Rule =
    standard("a client must cope with duplicates, which it can know by their messageId (4.1.6)");
pub const RESENDING: Rule =
    standard("a message that is sent again must keep its messageId (4.1.5)");
pub const IDS: Rule =
    standard("a messageId is unique, and receivers filter duplicates by it (4.1.5 and 4.1.6)");
pub const SIGNING: Rule = standard(
    "a message must be signed, unless its sender's entry says transmitsUnsignedMessages (3.4.1, and OpenAPI, envelope)",
);
pub const VERIFYING: Rule = standard(
    "no server checks a client's signature. The receiver must check it with the sender's key from the registry, and compare its digest with that of the message (3.4.1 and 4.1.5)",
);
pub const CANONICAL_FORM: Rule = standard(
    "the digest is made from the RFC 8785 form, which is UTF-8, and in which `data` is a string as it came (3.4.1)",
);
pub const OPEN_ENVELOPE: Rule = standard(
    "an envelope may have optional properties, and a minor version may add more (2.6.1, and OpenAPI, envelope)",
);
pub const TIMES: Rule =
    standard("a timestamp is in UTC, unless it has an offset (the apps' Verwendete Datentypen)");
pub const IDENTITY: Rule = standard(
    "a request is known by its own id, such as the sharedIncidentId, and gets its own answer (the app's schema and Ablaufbeschreibung)",
);
pub const UNSIGNED_SENDERS: Rule =
    standard("signing is optional, and a sender's entry says whether it signs (3.4.1)");
pub const REGISTRY: Rule = standard(
    "participants come and go, so the registry should be read at least hourly, and at most every five minutes (4.1.3)",
);
pub const TOKENS: Rule =
    standard("every call needs a token, and one that has expired gets HTTP 401 (4.1.1 and 4.3.2)");

pub const RECIPE: Rule = reference_server(
    "the reference server and the standard's own example hash the canonical JSON written once more as a JSON string, so every incident that is signed like them is lost",
);
pub const UNSUPPORTED_MESSAGES: Rule = reference_server(
    "the server takes `unsupportedMessages` for what a participant cannot RECEIVE, and refuses those messages with 468. The apps' text names the opposite ones, so list only what your role does not receive",
);
pub const NUMBERS: Rule = reference_server(
    "the reference server numbers from 1 again after a restart, though the standard promises rising numbers. A system that knows messages by their sequenceId then loses incidents",
);
pub const LONG_STATUSES: Rule = reference_server(
    "the reference server sends statuses whose text is longer than the schema allows. A system that gets stuck at one loses every incident behind it",
);
pub const ODD_ENVELOPES: Rule = reference_server(
    "the reference server relays half an emoji in an envelope. A system that gets stuck at it loses every incident behind it",
);
pub const PLAIN_SIGNATURES: Rule = reference_server(
    "the standard's text has the plain recipe, but a receiver that verifies as the reference server does will not trust these messages",
);
