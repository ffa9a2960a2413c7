//! Finding orders by the member's identifiers, and telling a repeated message from a new one.

use outcry_engine::{Reject, TraderId};
use outcry_transport::fix::{Fault, Fields, tag};

use super::{Problem, Refusal, Requests, terms};
use crate::fix::{ledger::Change, office::Office, order::Order};

impl Office {
    /// The order that goes by a label, or is about to.
    pub(super) fn labelled(&self, trader: TraderId, label: &[u8]) -> Option<&Order> {
        let memory = self.store.session(trader);
        let pending = memory.pending.values().rev().find_map(|pending| pending.asked.names(label));
        pending.or_else(|| memory.orders.get(memory.labels.get(label)?))
    }

    /// The latest state of an order that may have been pending when it was copied.
    pub(super) fn current(&self, trader: TraderId, order: &Order) -> Option<&Order> {
        let memory = self.store.session(trader);
        let key = order.id.map(|id| (order.partition, id)).or_else(|| memory.once_labelled(&order.label))?;
        memory.orders.get(&key).filter(|found| found.client == order.client)
    }

    /// The order that keeps a new one from having a label. For a resend, that is any that has had it.
    pub(super) fn holder(&self, trader: TraderId, label: &[u8], is_resend: bool) -> Option<&Order> {
        let memory = self.store.session(trader);
        match self.labelled(trader, label).filter(|order| order.is_live() || order.id.is_none()) {
            Some(order) if order.id.is_none() && order.label == label => Some(order),
            Some(order) => self.current(trader, order).or(Some(order)),
            None => memory.orders.get(&memory.once_labelled(label).filter(|_| is_resend)?),
        }
    }

    /// Answers a message whose orders repeat a ClOrdID, and says whether it is one. The answer gives the state
    /// of the order that exists, or the member would take it for dead (FIX 4.4's matrices F.1.a and F.1.b).
    pub(super) fn answer_repeat(
        &mut self,
        trader: TraderId,
        fields: Fields,
        orders: &[Order],
    ) -> Result<bool, Fault> {
        let is_resend = fields.flag(tag::POSS_RESEND)?;
        if orders.iter().all(|order| self.holder(trader, &order.label, is_resend).is_none()) {
            return Ok(false);
        }
        let refusal = Refusal::of(Reject::DuplicateOrder);
        for order in orders {
            match self.holder(trader, &order.label, is_resend).cloned() {
                Some(holder) if is_resend => self.post.push((trader, self.status_of(&holder, &order.label))),
                Some(mut holder) => {
                    holder.label.clone_from(&order.label);
                    self.send_rejection(trader, &holder, &refusal);
                }
                None => self.reject_orders(trader, vec![order.clone()], &refusal),
            }
        }
        Ok(true)
    }

    /// Whether a message may give an order this label.
    pub(super) fn check_label(&self, trader: TraderId, fields: Fields, label: &[u8]) -> Result<(), Problem> {
        terms::check_label(label)?;
        if self.holder(trader, label, false).is_some() {
            return Err(Reject::DuplicateOrder.into());
        }
        check_resend(fields, self.store.session(trader).once_labelled(label).is_some())
    }

    /// Lets through the requests of a message that labels no order, unless it is a repeat.
    pub(super) fn once(
        &mut self,
        trader: TraderId,
        fields: Fields,
        label: &[u8],
        requests: Requests,
    ) -> Result<Requests, Problem> {
        terms::check_label(label)?;
        let name = (terms::label(fields, tag::MSG_TYPE)?, label.to_vec());
        check_resend(fields, self.store.session(trader).executed.get(&name).is_some())?;
        self.store.record(trader, Change::Executed(name.0, name.1));
        Ok(requests)
    }
}

fn check_resend(fields: Fields, is_known: bool) -> Result<(), Problem> {
    if fields.flag(tag::POSS_RESEND)? && is_known {
        let text = "a request with this identifier has been taken already, and PossResend (97) is set".into();
        return Err(Problem::Refused(Refusal { reason: Some(Reject::DuplicateOrder), text }));
    }
    Ok(())
}
