use super::app_version::AppVersion;
use super::exchange::Exchange;
use super::key::ExchangeKey;
use super::violation::{Violation, ViolationKind};
use crate::generated::transport::v2_0::Oid;
use crate::message::{MessageType, Part};
use crate::wire::JsonRef;

/// A message, and what its envelope says. A side that is not known matches any.
pub(super) struct Step<'a> {
    pub message_type: MessageType,
    pub app: AppVersion,
    pub part: &'static Part,
    pub message: JsonRef<'a>,
    pub source: Option<&'a Oid>,
    pub destination: Option<&'a Oid>,
}

impl Step<'_> {
    pub fn id(&self) -> String {
        self.message.get(self.part.id).text().unwrap_or_default()
    }

    fn goes(&self, from: Option<&Oid>, to: Option<&Oid>) -> bool {
        let fits = |a: Option<&Oid>, b: Option<&Oid>| a.zip(b).is_none_or(|(a, b)| a == b);
        fits(self.source, from) && fits(self.destination, to)
    }

    pub fn goes_out(&self, exchange: &Exchange) -> bool {
        self.goes(exchange.initiator(), exchange.responder())
    }

    pub fn comes_back(&self, exchange: &Exchange) -> bool {
        self.goes(exchange.responder(), exchange.initiator())
    }

    pub fn breaks(&self, kind: ViolationKind, exchange: Option<ExchangeKey>) -> Violation {
        Violation {
            kind,
            message_type: self.message_type,
            exchange,
        }
    }

    pub fn incident(&self) -> Option<String> {
        let name = Some(self.part.incident).filter(|name| !name.is_empty())?;
        self.message.get(name).text()
    }

    /// The candidates whose sides fit. There is at least one.
    pub fn on_side<'a>(
        &self,
        mut candidates: Vec<&'a Exchange>,
        fits: impl Fn(&Exchange) -> bool,
    ) -> Result<Vec<&'a Exchange>, Violation> {
        let Some(newest) = candidates.first().map(|exchange| exchange.key) else {
            return Err(self.breaks(ViolationKind::NoRequest, None));
        };
        candidates.retain(|exchange| fits(exchange));
        match candidates.is_empty() {
            true => Err(self.breaks(ViolationKind::WrongSide, Some(newest))),
            false => Ok(candidates),
        }
    }
}
