//! What a request must pass, in the reference server's order.

use ucri2_types::transport::v2_0::{
    CommParticipant, ContentType, ErrorCode, Oid, Payload, SenderRequest,
};
use ucri2_types::{Data, Message, MessageType, Mode};

use super::queue::{MAX_BYTES, MAX_ITEMS};
use super::{Refusal, Server};

/// Reads a request's body as strictly as the reference server's validator does.
pub fn read<T: Data>(body: &[u8]) -> Result<T, Refusal> {
    let text = str::from_utf8(body)
        .map_err(|_| Refusal::new(400, ErrorCode::NOT_JSON, "the body is not UTF-8"))?;
    Refusal::unless_valid(ucri2_types::inspect(text, Mode::Strict))
}

/// Says whether a server would deliver a message of this type to the participant.
pub fn takes(entry: &CommParticipant, kind: MessageType) -> bool {
    let payload = Payload::new(
        kind.app_id(),
        kind.app_version(),
        kind.schema_id(),
        ContentType::ApplicationJson,
        "",
    );
    entry.accepts(&payload).is_ok()
}

impl Server {
    /// Checks a send request, and gives its message. `oids` are those that the sender may use.
    pub fn check_send(&self, request: &SenderRequest, oids: &[Oid]) -> Result<Message, Refusal> {
        if !oids.contains(&request.source) {
            return Err(Refusal::forbidden_oid("/source"));
        }
        let payload = &request.payload;
        payload.check_client_may_send()?;
        let kind = payload.message_type()?;
        let destination = request
            .destinations
            .first()
            .and_then(|oid| self.registry.get(oid));
        let destination =
            destination.ok_or_else(|| Refusal::unknown_oid(400, "/destinations/0"))?;
        destination.accepts(payload)?;
        let message = Refusal::unless_valid(kind.inspect(&payload.data, Mode::Strict))?;
        if self
            .queue(&destination.id)
            .is_some_and(|queue| queue.is_full(1))
        {
            let reason = format!(
                "the destination's queue is full: the sandbox holds {MAX_ITEMS} messages or {} MiB for each participant",
                MAX_BYTES >> 20
            );
            return Err(Refusal::internal(reason));
        }
        Ok(message)
    }

    pub fn check_receive(&self, wanted: &[Oid], oids: &[Oid]) -> Result<(), Refusal> {
        wanted.iter().enumerate().try_for_each(|(index, oid)| {
            let pointer = || format!("/destinations/{index}");
            match self.registry.get(oid) {
                None => Err(Refusal::unknown_oid(400, &pointer())),
                Some(_) if oids.contains(oid) => Ok(()),
                Some(_) => Err(Refusal::forbidden_oid(&pointer())),
            }
        })
    }
}
