//! The rules that the checks stand on, in our own words, each with its chapter of the standard.

pub const ANSWERING: &str = "an app's flow has each request answered, with the request's joining id, to its sender (the app's description)";
pub const COMMITTING: &str =
    "a participant must commit what it has received (Client-API, /messaging/commit)";
pub const POLLING: &str = "a participant must poll without pause, or it counts as offline (Client-API, /messaging/receive)";
pub const REPEATS: &str = "a participant must cope with duplicates, which it knows by their messageId (Client-API, /messaging/receive)";
pub const RESENDING: &str =
    "a message that is sent again must keep its messageId (Client-API, /messaging/send)";
pub const SIGNING: &str = "a participant signs unless its registry entry says transmitsUnsignedMessages (Kommunikationsprotokoll, Signierung)";
pub const VERIFYING: &str = "no server checks a client's signature, so the receiver must (Kommunikationsprotokoll, Signierung)";
pub const TOKENS: &str =
    "a token expires, and HTTP 401 with code 475 then asks for a new one (Client-API, /token)";
pub const NUMBERS: &str = "a sequenceId serves to commit, and only the messageId tells a duplicate (Client-API, /messaging/receive)";
pub const VALIDITY: &str = "a request must fit the transport schema, and a message the schema of its app (Client-API, /messaging/send)";
pub const ORDER: &str =
    "an app's flow says who sends which message, and after which (the app's description)";
pub const IDS: &str =
    "a messageId names one message, and receivers filter by it (Client-API, /messaging/send)";
