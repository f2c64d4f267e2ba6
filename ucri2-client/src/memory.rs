//! What another program has received.

use ucri2_types::transport::v2_0::SenderRequest;

/// The store of another program that receives for the same OID, and so may take an answer before
/// [`Client::inquire_beside`](crate::Client::inquire_beside) sees it.
///
/// That program must store each answer and delivery status before it commits it. The methods are
/// called from async code, so they must be quick. They report their own errors.
pub trait Memory {
    /// Gives the texts of the answers and delivery statuses that were stored since the last call,
    /// oldest first. The first call gives all. Those about other requests may be left out.
    ///
    /// It is called before the request leaves, ten times a second after that, and before the
    /// inquiry ends. The client verifies each item itself, and takes what it is first given after the
    /// request has left for new. So if the store could not be read before that, leave out what is
    /// older than the request, and say that you [have forgotten](Self::has_forgotten) it.
    fn taken(&mut self) -> Vec<String>;

    /// Gives the texts of the answers that had come when `request` was first sent.
    ///
    /// It is called just before the request leaves, unless the queue could not be seen. `known` are
    /// the answers that have come by now. Store them at a request's first try, and give them back
    /// when the very same request is sent again. An answer that came in between then counts.
    fn earlier_answers(&mut self, request: &SenderRequest, known: Vec<String>) -> Vec<String> {
        _ = request;
        known
    }

    /// Whether the other program received this answer so long ago that [`taken`](Self::taken) no
    /// longer gives its text. `item` is then the repeat of an old answer, and does not count.
    ///
    /// Implement this if your store keeps the ids of messages for longer than their texts.
    fn has_forgotten(&mut self, item: &str) -> bool {
        _ = item;
        false
    }
}
