//! Mass quotes, their cancellation, and requests for quote.

use std::collections::BTreeMap;

use outcry_engine::{
    Account, Filter, Lots, MAX_QUOTES, Quote, Reject, Request, SelfTrade, TraderId, wholesale,
};
use outcry_transport::fix::{Body, Fault, Fields, Reason, tag};

use super::{Asked, Outcome, Problem, Refusal, Requests, terms};
use crate::fix::{ledger::Label, office::Office};

/// The most instruments in a QuoteCancel or a QuoteRequest. Each is a request of its own to the engine.
const MAX_SYMBOLS: usize = 20;
/// How many refused sides an acknowledgement spells out.
const MAX_EXPLAINED: usize = 10;
/// A quote stands until it is replaced or cancelled.
const UNSUPPORTED: &[(i32, &str)] =
    &[(tag::VALID_UNTIL_TIME, "ValidUntilTime"), (tag::QUOTE_SET_VALID_UNTIL_TIME, "QuoteSetValidUntilTime")];

impl Office {
    pub(super) fn mass_quote(&mut self, trader: TraderId, fields: Fields) -> Result<(), Fault> {
        let label = terms::label(fields, tag::QUOTE_ID)?;
        let wants_answer = fields.optional::<u64>(tag::QUOTE_RESPONSE_LEVEL)?.is_none_or(|level| level == 2);
        let requests =
            self.read_quotes(fields).and_then(|requests| self.once(trader, fields, &label, requests));
        self.proceed(trader, Asked::MassQuote { label, wants_answer }, requests)
    }

    fn read_quotes(&self, fields: Fields) -> Result<Requests, Problem> {
        terms::refuse_any(fields, UNSUPPORTED, "a quote")?;
        let mut entries = Vec::new();
        for set in fields.group(tag::NO_QUOTE_SETS, tag::QUOTE_SET_ID)? {
            entries.extend(set.group(tag::NO_QUOTE_ENTRIES, tag::QUOTE_ENTRY_ID)?);
        }
        if !(1..=MAX_QUOTES).contains(&entries.len()) {
            return Err(Reject::QuoteCount.into());
        }
        let sizes = (
            terms::optional_lots(fields, tag::DEF_BID_SIZE)?,
            terms::optional_lots(fields, tag::DEF_OFFER_SIZE)?,
        );
        let mut partitions = BTreeMap::<u16, Vec<Quote>>::new();
        for entry in entries {
            let symbol = entry.required(tag::SYMBOL)?;
            let (partition, instrument) = self.instrument(symbol).map_err(|reason| {
                let text = format!("{}: {reason}", String::from_utf8_lossy(symbol));
                Problem::Refused(Refusal { reason: Some(reason), text })
            })?;
            let side = |price, size, default: Option<Lots>| -> Result<_, Problem> {
                let Some(price) = entry.optional(price)? else { return Ok(None) };
                Ok(Some((
                    price,
                    terms::optional_lots(entry, size)?.or(default).ok_or(Reason::MissingTag.at(size))?,
                )))
            };
            let (bid, ask) =
                (side(tag::BID_PX, tag::BID_SIZE, sizes.0)?, side(tag::OFFER_PX, tag::OFFER_SIZE, sizes.1)?);
            partitions.entry(partition).or_default().push(Quote { instrument, bid, ask });
        }
        let booking = terms::booking(fields)?;
        let states_account = fields.optional::<u64>(tag::ACCOUNT_TYPE)?.is_some();
        let (account, audit) =
            (if states_account { booking.account } else { Account::MarketMaker }, booking.audit);
        let request = |quotes: Vec<_>| Request::MassQuote {
            quotes: quotes.into(),
            account,
            self_trade: SelfTrade::Allow,
            audit,
        };
        Ok(partitions.into_iter().map(|(partition, quotes)| (partition, request(quotes))).collect())
    }

    pub(super) fn cancel_quotes(&mut self, trader: TraderId, fields: Fields) -> Result<(), Fault> {
        let (label, kind) = (terms::label(fields, tag::QUOTE_ID)?, fields.required(tag::QUOTE_CANCEL_TYPE)?);
        let filter = Filter { quotes_only: true, ..Filter::default() };
        let requests = match kind {
            1 => {
                let entries = instruments(fields, tag::NO_QUOTE_ENTRIES)?;
                let each = entries
                    .iter()
                    .map(|entry| self.cancel_in_instrument(entry.required(tag::SYMBOL)?, filter));
                each.collect::<Result<Vec<_>, _>>().map(|requests| requests.concat())
            }
            4 => Ok(self.cancel_everywhere(filter)),
            _ => Err("QuoteCancelType (298) must be 1 (symbols) or 4 (all)".into()),
        };
        let requests = requests.and_then(|requests| self.once(trader, fields, &label, requests));
        self.proceed(trader, Asked::QuoteCancel { label, kind }, requests)
    }

    pub(super) fn request_quote(&mut self, trader: TraderId, fields: Fields) -> Result<(), Fault> {
        let label = terms::label(fields, tag::QUOTE_REQ_ID)?;
        let entries = instruments(fields, tag::NO_RELATED_SYM)?;
        let symbols: Vec<_> =
            entries.iter().map(|&entry| terms::label(entry, tag::SYMBOL)).collect::<Result<_, _>>()?;
        let request = |(&entry, symbol): (_, &Label)| {
            let ((partition, instrument), lots) =
                (self.instrument(symbol)?, terms::optional_lots(entry, tag::ORDER_QTY)?);
            Ok((partition, Request::Wholesale(wholesale::Request::RequestQuote { instrument, lots })))
        };
        let requests = entries.iter().zip(&symbols).map(request).collect();
        self.proceed(trader, Asked::QuoteRequest { label, symbols }, requests)
    }
}

fn instruments(fields: Fields<'_>, count: i32) -> Result<Vec<Fields<'_>>, Fault> {
    let entries = fields.group(count, tag::SYMBOL)?;
    if (1..=MAX_SYMBOLS).contains(&entries.len()) { Ok(entries) } else { Err(Reason::OutOfRange.at(count)) }
}

/// QuoteRejectReason (300) and QuoteRequestRejectReason (658) agree on these.
fn reason(refusal: &Refusal) -> u8 {
    match refusal.reason {
        Some(Reject::UnknownInstrument) => 1,
        Some(Reject::MarketClosed | Reject::Suspended) => 2,
        _ => 99,
    }
}

/// `status` is the QuoteStatus (297) of success. Each side of a quote stands or falls by itself.
pub fn acknowledgement(label: &[u8], status: u64, outcome: &Outcome) -> Body {
    let refused = outcome.refusals.first().filter(|_| outcome.accepted == 0);
    let mut causes: Vec<_> =
        outcome.refusals.iter().take(MAX_EXPLAINED).map(|refusal| refusal.text.clone()).collect();
    causes.extend(
        outcome.refusals.get(MAX_EXPLAINED).map(|_| format!("{} refused in all", outcome.refusals.len())),
    );
    Body::new("b")
        .with_bytes(tag::QUOTE_ID, label)
        .with(tag::QUOTE_STATUS, if refused.is_some() { 5 } else { status })
        .with_some(tag::QUOTE_REJECT_REASON, outcome.refusals.first().map(reason))
        .with(tag::TEXT, causes.join("; "))
}

pub fn request_reject(label: &[u8], symbols: &[Label], refusal: &Refusal) -> Body {
    let body = Body::new("AG")
        .with_bytes(tag::QUOTE_REQ_ID, label)
        .with(tag::QUOTE_REQUEST_REJECT_REASON, reason(refusal))
        .with(tag::TEXT, &refusal.text)
        .with(tag::NO_RELATED_SYM, symbols.len());
    symbols.iter().fold(body, |body, symbol| body.with_bytes(tag::SYMBOL, symbol))
}
