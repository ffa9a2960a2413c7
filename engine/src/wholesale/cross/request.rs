//! A Request for Cross, from its entry until its period is over (TP 3.4.5A).

use serde::{Deserialize, Serialize};

use crate::{
    Audit, CancelReason, ClientOrderId, Contract, Engine, InstrumentId, Ratio, Reject, Rights, Side,
    Timestamp, TradeKind, TraderId,
    wholesale::{
        Cross, CrossId, Event, Refusal, Response,
        diary::Timer,
        orders::{Draft, Holder, Unseen},
        require,
    },
};

/// How many may run at once, for one trader and in all. Every order is held against each.
const MAX_RUNNING: (usize, usize) = (32, 512);

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::wholesale) struct Running {
    /// The initiator's buy, then its sell.
    pub(super) sides: [Unseen; 2],
    /// Oldest first.
    pub responses: Vec<Unseen>,
    pub(super) share: Ratio,
    clients: [Audit; 2],
    until: Timestamp,
}

impl Running {
    pub fn announcement(&self, cross: CrossId) -> Event {
        let order = self.sides[0].order;
        Event::CrossAnnounced {
            trader: order.trader,
            client: order.client,
            cross,
            instrument: order.instrument,
            until: self.until,
        }
    }

    fn is_for(&self, audit: &Audit) -> bool {
        self.clients.iter().any(|client| {
            !client.client_account.is_empty() && client.client_account == audit.client_account
                || client.client_code != 0 && client.client_code == audit.client_code
        })
    }
}

impl Engine {
    /// The instrument of a request that is running.
    #[doc(hidden)]
    pub fn instrument_of_cross(&self, cross: CrossId) -> Option<InstrumentId> {
        self.wholesale.crosses.get(&cross).map(|running| running.sides[0].order.instrument)
    }

    pub(in crate::wholesale) fn request_cross(
        &mut self,
        trader: TraderId,
        cross: &Cross,
    ) -> Result<(), Reject> {
        let Cross { client, instrument: id, lots, price, .. } = *cross;
        self.check_client_id(trader, client)?;
        let instrument = self.reference.instrument(id)?;
        let product = &self.reference[instrument.product()];
        let rules = product.facility(TradeKind::RequestForCross)?;
        require(!matches!(instrument.contract(), Contract::Efp { .. }), Refusal::UnsuitableContract)?;
        self.members.permit(trader, Rights::WHOLESALE)?;
        let drafts = [(Side::Buy, &cross.buyer), (Side::Sell, &cross.seller)].map(|(side, booking)| Draft {
            trader,
            client,
            instrument: id,
            side,
            lots,
            price,
            booking,
        });
        // Responses may take either side alone.
        drafts.iter().try_for_each(|draft| self.check_as_order(draft, false))?;
        require(instrument.phase.is_continuous(), Refusal::FacilityClosed)?;
        self.check_open(product, TradeKind::RequestForCross, &rules)?;
        require(lots >= rules.minimum, Refusal::BelowMinimum)?;
        require(!self.is_outside_spread(instrument, price), Refusal::OutsideSpread)?;
        self.wholesale.check_room(trader)?;
        let own = self.wholesale.waiting(trader).filter(|waiting| matches!(waiting.1, Holder::Cross(_)));
        require(
            own.count() < MAX_RUNNING.0 && self.wholesale.crosses.len() < MAX_RUNNING.1,
            Refusal::TooManyPending,
        )?;

        let product = product.id;
        let running = Running {
            sides: drafts.map(|draft| self.accept_unseen(&draft, product)),
            responses: Vec::new(),
            share: rules.share,
            clients: [cross.buyer.audit, cross.seller.audit],
            until: self.now + rules.period,
        };
        self.wholesale.counters.crosses += 1;
        let id = CrossId(self.wholesale.counters.crosses);
        self.tell(running.announcement(id));
        self.set_timer(running.until, Timer::Cross(id));
        self.wholesale.live.insert((trader, client), Holder::Cross(id));
        self.wholesale.crosses.insert(id, running);
        Ok(())
    }

    pub(in crate::wholesale) fn respond(
        &mut self,
        trader: TraderId,
        response: &Response,
    ) -> Result<(), Reject> {
        let Response { client, cross, side, lots, price, ref booking } = *response;
        self.check_client_id(trader, client)?;
        let Unseen { order, product, .. } =
            self.wholesale.crosses.get(&cross).ok_or(Refusal::UnknownCross)?.sides[0];
        let draft = Draft { trader, client, instrument: order.instrument, side, lots, price, booking };
        self.check_as_order(&draft, false)?;
        let rules = self.reference[product].facility(TradeKind::RequestForCross)?;
        require(lots >= rules.response_minimum, Refusal::BelowMinimum)?;
        self.wholesale.check_room(trader)?;

        let unseen = self.accept_unseen(&draft, product);
        self.wholesale.live.insert((trader, client), Holder::Response(cross));
        self.wholesale.crosses.entry(cross).and_modify(|running| running.responses.push(unseen));
        Ok(())
    }

    /// A lock-out also covers the instrument's legs, and the strategies that it is a leg of.
    #[cold]
    pub(in crate::wholesale) fn check_lock_out(
        &self,
        trader: TraderId,
        id: InstrumentId,
        audit: &Audit,
    ) -> Result<(), Reject> {
        let member = self.members.member_of(trader);
        let has_leg = |strategy: InstrumentId, leg| self.reference[strategy].parts().any(|part| part == leg);
        let locks = |running: &Running| {
            let Unseen { order, member: initiator, .. } = running.sides[0];
            (order.trader == trader || initiator == member && running.is_for(audit))
                && (order.instrument == id || has_leg(order.instrument, id) || has_leg(id, order.instrument))
        };
        require(!self.wholesale.crosses.values().any(locks), Refusal::LockedOut)
    }

    pub(in crate::wholesale) fn response(
        &self,
        cross: CrossId,
        trader: TraderId,
        client: ClientOrderId,
    ) -> Option<&Unseen> {
        self.wholesale.crosses.get(&cross)?.responses.iter().find(|unseen| unseen.key() == (trader, client))
    }

    /// Returns how many orders went.
    pub(in crate::wholesale) fn withdraw_response(
        &mut self,
        cross: CrossId,
        trader: TraderId,
        client: ClientOrderId,
        reason: CancelReason,
    ) -> u32 {
        let Some(&unseen) = self.response(cross, trader, client) else { return 0 };
        self.wholesale
            .crosses
            .entry(cross)
            .and_modify(|running| running.responses.retain(|other| other.order != unseen.order));
        self.wholesale.live.remove(&unseen.key());
        self.close_unseen(&unseen, reason);
        1
    }

    pub(in crate::wholesale) fn finish_cross(&mut self, id: CrossId) {
        if let Some(mut running) = self.wholesale.crosses.remove(&id) {
            let product = &self.reference[running.sides[0].product];
            if self.check_not_suspended(product, TradeKind::RequestForCross).is_err() {
                return self.close_cross(id, &running, CancelReason::Operator);
            }
            let first = self.events.len();
            self.allocate_cross(&mut running);
            self.count_volumes(first);
            self.close_cross(id, &running, CancelReason::Unfilled);
        }
    }

    /// Ends the `chosen` requests with no trade.
    pub(in crate::wholesale) fn abort_crosses(
        &mut self,
        reason: CancelReason,
        chosen: impl Fn(&Self, &Unseen) -> bool,
    ) {
        let doomed = self.wholesale.crosses.iter().filter(|(_, running)| chosen(self, &running.sides[0]));
        for id in doomed.map(|(&id, _)| id).collect::<Vec<_>>() {
            if let Some(running) = self.wholesale.crosses.remove(&id) {
                self.close_cross(id, &running, reason);
            }
        }
    }

    fn close_cross(&mut self, cross: CrossId, running: &Running, reason: CancelReason) {
        for unseen in running.sides.iter().chain(&running.responses) {
            self.wholesale.live.remove(&unseen.key());
            self.close_unseen(unseen, reason);
        }
        self.tell(Event::CrossEnded { cross, instrument: running.sides[0].order.instrument });
    }
}
