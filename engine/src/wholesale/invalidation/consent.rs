//! Cancellation by mutual consent (notice 2942, section 5).

use serde::{Deserialize, Serialize};

use super::Cuts;
use crate::{
    Engine, InstrumentId, Kind, Lots, Price, ProductId, Reject, Side, Timestamp, TradeId, TradeKind,
    TraderId,
    wholesale::{Alert, ConsentStage, Event, Refusal, history::Record, require, rules::MINUTE},
};

/// How many requests may wait, from one trader and in all.
const MAX_PETITIONS: (usize, usize) = (500, 8_000);

/// A request to cancel, with who has agreed to it.
#[derive(Clone, Serialize, Deserialize)]
pub(in crate::wholesale) struct Petition {
    product: ProductId,
    cuts: Cuts,
    /// The one who asked is first.
    parties: Vec<Signatory>,
    since: Timestamp,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Signatory {
    trader: TraderId,
    /// A trade of its own among those to be cut, by which it is told.
    trade: TradeId,
    agreed: bool,
}

/// A request to cancel that Market Services has yet to complete or decline.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BustRequest {
    pub trade: TradeId,
    pub instrument: InstrumentId,
    pub price: Price,
    pub lots: Lots,
    pub since: Timestamp,
    /// Each party and whether it has agreed. The one who asked is first.
    pub parties: Vec<(TraderId, bool)>,
}

impl Petition {
    fn is_agreed(&self) -> bool {
        self.parties.iter().all(|party| party.agreed)
    }

    fn overlaps(&self, cuts: &Cuts) -> bool {
        self.cuts.keys().any(|id| cuts.contains_key(id))
    }

    fn notice(&self, party: &Signatory, stage: ConsentStage) -> Event {
        Event::Consent { trader: party.trader, trade: party.trade, lots: self.cuts[&party.trade], stage }
    }
}

impl Engine {
    pub(in crate::wholesale) fn request_bust(
        &mut self,
        trader: TraderId,
        id: TradeId,
        lots: Option<Lots>,
    ) -> Result<(), Reject> {
        self.check_party(trader, id)?;
        let record = *self.standing(id)?;
        require(self.now <= record.time + 30 * MINUTE, Refusal::RequestTooLate)?;
        let mut cuts = self.scope(id)?;
        let trades = || cuts.keys().filter_map(|&id| Some((id, self.wholesale.history.get(id)?)));
        require(trades().any(|(_, record)| self.may_be_requested(record)), Refusal::FuturesStand)?;
        let mut parties = vec![Signatory { trader, trade: id, agreed: true }];
        for (trade, record) in [(id, &record)].into_iter().chain(trades()) {
            for trader in record.traders() {
                if parties.iter().all(|party| party.trader != trader) {
                    parties.push(Signatory { trader, trade, agreed: false });
                }
            }
        }

        let (asked, standing) = (u64::from(lots.unwrap_or(record.lots)), u64::from(record.lots));
        require((1..=standing).contains(&asked), Refusal::BustLots)?;
        for cut in cuts.values_mut() {
            let share = u64::from(*cut) * asked;
            require(share.is_multiple_of(standing), Refusal::BustLots)?;
            *cut = cut.at_most(share / standing);
        }
        let petitions = &self.wholesale.petitions;
        require(!petitions.iter().any(|petition| petition.overlaps(&cuts)), Refusal::AlreadyRequested)?;
        let own = petitions.iter().filter(|petition| petition.parties[0].trader == trader).count();
        require(own < MAX_PETITIONS.0 && petitions.len() < MAX_PETITIONS.1, Refusal::TooManyPending)?;

        let petition = Petition { product: record.product, cuts, parties, since: self.now };
        if petition.is_agreed() {
            self.announce_agreement(&petition);
        } else {
            for party in &petition.parties {
                self.tell(
                    petition
                        .notice(party, if party.agreed { ConsentStage::Noted } else { ConsentStage::Asked }),
                );
            }
        }
        self.wholesale.petitions.push(petition);
        Ok(())
    }

    /// Someone else's trade is no different from one that does not exist.
    fn check_party(&self, trader: TraderId, id: TradeId) -> Result<(), Reject> {
        let own = self
            .wholesale
            .history
            .get(id)
            .is_some_and(|record| record.traders().any(|party| party == trader));
        require(own, Refusal::UnknownTrade)
    }

    /// A future's trade must be a cross, a wholesale trade or an EFP (notice 2942, 5.4; TP 3.9.4).
    fn may_be_requested(&self, record: &Record) -> bool {
        let [buyer, seller] =
            Side::BOTH.map(|side| record.trader(side).map(|trader| self.members.member_of(trader)));
        self.reference[record.product].kind == Kind::Option
            || !record.kind.is_on_book()
            || record.kind == TradeKind::Efp
            || record.kind != TradeKind::Implied && buyer == seller
    }

    pub(in crate::wholesale) fn consent(
        &mut self,
        trader: TraderId,
        id: TradeId,
        agreed: bool,
    ) -> Result<(), Reject> {
        self.check_party(trader, id)?;
        if !agreed {
            return self.decline_bust(id);
        }
        let place = self.petition_for(id).ok_or(Refusal::NotRequested)?;
        let petition = &mut self.wholesale.petitions[place];
        let already = petition.is_agreed();
        let party =
            petition.parties.iter_mut().find(|party| party.trader == trader).ok_or(Refusal::UnknownTrade)?;
        party.agreed = true;
        let (party, petition) = (*party, petition.clone());
        match (already, petition.is_agreed()) {
            (false, true) => self.announce_agreement(&petition),
            (true, _) => self.tell(petition.notice(&party, ConsentStage::Agreed)),
            (false, false) => self.tell(petition.notice(&party, ConsentStage::Noted)),
        }
        Ok(())
    }

    pub(in crate::wholesale) fn decline_bust(&mut self, id: TradeId) -> Result<(), Reject> {
        let place = self.petition_for(id).ok_or(Refusal::NotRequested)?;
        let petition = self.wholesale.petitions.remove(place);
        self.tell_parties(&petition, ConsentStage::Declined);
        Ok(())
    }

    fn petition_for(&self, id: TradeId) -> Option<usize> {
        self.wholesale.petitions.iter().position(|petition| petition.cuts.contains_key(&id))
    }

    pub(super) fn agreed_cuts(&self, id: TradeId) -> Option<&Cuts> {
        let petition = &self.wholesale.petitions[self.petition_for(id)?];
        petition.is_agreed().then_some(&petition.cuts)
    }

    fn announce_agreement(&mut self, petition: &Petition) {
        self.tell_parties(petition, ConsentStage::Agreed);
        let trade = petition.parties[0].trade;
        self.alert(petition.product, Alert::BustAgreed { trade, lots: petition.cuts[&trade] });
    }

    fn tell_parties(&mut self, petition: &Petition, stage: ConsentStage) {
        petition.parties.iter().for_each(|party| self.tell(petition.notice(party, stage)));
    }

    /// Drops the requests that an invalidation has completed, or overtaken.
    pub(super) fn settle_petitions(&mut self, cuts: &Cuts, by_consent: bool) {
        let ended: Vec<_> =
            self.wholesale.petitions.extract_if(.., |petition| petition.overlaps(cuts)).collect();
        ended
            .iter()
            .filter(|_| !by_consent)
            .for_each(|petition| self.tell_parties(petition, ConsentStage::Lapsed));
    }

    /// Drops the requests for trades that can no longer be invalidated.
    pub(in crate::wholesale) fn lapse_petitions(&mut self) {
        for petition in std::mem::take(&mut self.wholesale.petitions) {
            if petition.cuts.keys().all(|&id| self.standing(id).is_ok()) {
                self.wholesale.petitions.push(petition);
            } else {
                self.tell_parties(&petition, ConsentStage::Lapsed);
            }
        }
    }

    /// The requests for cancellation that are waiting, oldest first.
    #[doc(hidden)]
    pub fn bust_requests(&self) -> impl Iterator<Item = BustRequest> {
        self.wholesale.petitions.iter().filter_map(|petition| {
            let trade = petition.parties[0].trade;
            let Record { instrument, price, .. } = *self.wholesale.history.get(trade)?;
            let parties = petition.parties.iter().map(|party| (party.trader, party.agreed)).collect();
            Some(BustRequest {
                trade,
                instrument,
                price,
                lots: petition.cuts[&trade],
                since: petition.since,
                parties,
            })
        })
    }
}
