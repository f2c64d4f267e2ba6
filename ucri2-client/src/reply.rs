//! Answers an item.

use ucri2_types::AnyMessage;
use ucri2_types::flow::answer_to;
use ucri2_types::transport::v2_0::{SenderRequest, SenderResponse};

use crate::client::Client;
use crate::error::Error;
use crate::inbox::Arrival;
use crate::send::SendError;

impl Client {
    /// Sends `answer` to where `arrival` came from. An answer to the item's request leaves in the
    /// version of that request, since its sender would see no other.
    ///
    /// If you have sent the same answer for this item before, as in an attempt that then failed,
    /// the very request of that time goes out again, and its receiver knows the repeat. Answers
    /// are the same if they differ only in their own date. A changed decision is a new message.
    /// This holds for as long as the client has the item, and so not when your program starts again.
    ///
    /// # Errors
    ///
    /// As for [`send`](Self::send), and if `arrival` is not trusted. Also if `answer` bears the
    /// request's id but is of another app, or cannot be said in the request's version.
    pub async fn reply(
        &self,
        arrival: &Arrival,
        answer: &impl AnyMessage,
    ) -> Result<SenderResponse, SendError> {
        let request = self.prepare_reply(arrival, answer);
        self.send_request(request.map_err(|error| SendError::unsent(error, None))?)
            .await
    }

    fn prepare_reply(
        &self,
        arrival: &Arrival,
        answer: &impl AnyMessage,
    ) -> Result<SenderRequest, Error> {
        let envelope = arrival.envelope()?;
        let answer = envelope.reply(answer)?.payload.decode()?;
        let request = self.prepare(&answer, &envelope.source)?;
        let asked = arrival.message();
        let is_decision = asked.is_ok_and(|asked| answer_to(&asked, &answer).is_some());
        Ok(arrival.replies.first_of(request, &answer, is_decision))
    }
}
