//! Admitting members and traders, and the kill switch.

use super::{MOST_TRADERS, Member, Members, Trader};
use crate::{
    CancelReason, Engine, Event, Filter, MemberId, MemberTerms, Owner, Reject, Rights, TraderId, TraderTerms,
    require,
};

const MAX_HASH_BYTES: usize = 256;

impl Members {
    /// Returns the trader's member, if the trader has these rights and no kill switch stops it.
    #[inline]
    pub fn permit(&self, trader: TraderId, rights: Rights) -> Result<&Member, Reject> {
        let trader = &self[trader];
        let member = &self[trader.terms.member];
        require(!(trader.killed | member.killed), Reject::Killed)?;
        require(trader.terms.rights.contains(rights), Reject::NoRight)?;
        Ok(member)
    }

    pub fn traders_of(&self, owner: Owner) -> Result<Vec<TraderId>, Reject> {
        match owner {
            Owner::Trader(trader) => Ok(vec![self.trader(trader)?.id]),
            Owner::Member(member) => {
                self.member(member)?;
                Ok(self
                    .traders
                    .iter()
                    .filter(|trader| trader.terms.member == member)
                    .map(Trader::id)
                    .collect())
            }
        }
    }
}

impl Engine {
    pub(crate) fn define_member(&mut self, id: MemberId, terms: MemberTerms) -> Result<(), Reject> {
        require(id.index() < MemberId::COUNT, Reject::UnknownMember)?;
        if self.members.member(id).is_err() {
            let Members { members, places, .. } = &mut self.members;
            require(members.len() < MOST_TRADERS, Reject::TooManyTraders)?;
            places[id.index()].0 = members.len() as u16;
            members.push(Member { id, terms, killed: false, strategies: 0, exposures: Vec::new() });
            self.reserve_exposures(self.members.members.len() - 1);
        }
        self.members[id].terms = terms;
        self.recount(id);
        self.emit(Event::MemberDefined { member: id });
        Ok(())
    }

    pub(crate) fn define_trader(&mut self, id: TraderId, terms: TraderTerms) -> Result<(), Reject> {
        require(id.index() < TraderId::COUNT, Reject::UnknownTrader)?;
        if let Some(alias) = terms.fix_alias {
            let answers = |other: &Trader| {
                other.terms.fix_alias == Some(alias) || alias.as_str().parse() == Ok(other.id)
            };
            let free = !self.members.traders.iter().any(|other| other.id != id && answers(other));
            require(free, Reject::NameTaken)?;
        }
        if let Ok(known) = self.members.trader(id) {
            require(known.terms.member == terms.member, Reject::MemberFixed)?;
        } else {
            require(self.members.traders.len() < MOST_TRADERS, Reject::TooManyTraders)?;
            if self.members.member(terms.member).is_err() {
                self.define_member(terms.member, MemberTerms::default())?;
            }
            self.members.places[id.index()].1 = self.members.traders.len() as u16;
            self.members.traders.push(Trader {
                id,
                terms,
                password_hash: None,
                last_request: 0,
                logged_on: false,
                killed: false,
                replacement: None,
                guards: Vec::new(),
            });
        }
        self.members[id].terms = terms;
        self.emit(Event::TraderDefined { trader: id, member: terms.member });
        Ok(())
    }

    pub(crate) fn set_password(&mut self, trader: TraderId, hash: &str) -> Result<(), Reject> {
        let member = self.members.trader(trader)?.terms.member;
        require(hash.len() <= MAX_HASH_BYTES, Reject::BadHash)?;
        self.members[trader].password_hash = Some(hash.to_owned());
        self.emit(Event::TraderDefined { trader, member });
        Ok(())
    }

    /// A member can engage its own switch, but only Market Services can release one.
    pub(crate) fn request_kill(&mut self, by: TraderId, target: Option<TraderId>) -> Result<(), Reject> {
        let TraderTerms { member, rights, .. } = self.members[by].terms;
        require(target == Some(by) || rights.contains(Rights::RISK), Reject::NoRight)?;
        if let Some(target) = target {
            let colleague = self.members.trader(target).is_ok_and(|target| target.terms.member == member);
            require(colleague, Reject::OtherMember)?;
        }
        self.kill(target.map_or(Owner::Member(member), Owner::Trader), true)?;
        self.emit(Event::Done { trader: by });
        Ok(())
    }

    pub(crate) fn kill(&mut self, owner: Owner, engaged: bool) -> Result<(), Reject> {
        let traders = self.members.traders_of(owner)?;
        match owner {
            Owner::Member(member) => self.members[member].killed = engaged,
            Owner::Trader(trader) => self.members[trader].killed = engaged,
        }
        for trader in traders {
            if engaged {
                self.cancel_owned(trader, Filter::default(), CancelReason::KillSwitch);
            }
            let engaged = self.members.permit(trader, Rights::NONE).is_err();
            self.emit(Event::Killed { trader, by: owner, engaged });
        }
        Ok(())
    }
}
