//! Members and their traders: who they are, what they may do, and what protects them.

mod exposure;
mod protection;
mod register;
mod seat;
mod session;

use std::ops::{Index, IndexMut};

use exposure::Exposure;
use protection::Guard;
pub(crate) use seat::Seat;
use serde::{Deserialize, Serialize};

use crate::{MemberId, MemberTerms, Reject, TraderId, TraderTerms};

/// A member firm.
#[derive(Clone, Serialize, Deserialize)]
pub struct Member {
    id: MemberId,
    pub(crate) terms: MemberTerms,
    killed: bool,
    /// How many listed strategy markets it created.
    pub(crate) strategies: u32,
    /// By product, as far as the last that it has used.
    exposures: Vec<Exposure>,
}

impl Member {
    pub fn id(&self) -> MemberId {
        self.id
    }

    pub fn terms(&self) -> &MemberTerms {
        &self.terms
    }

    pub fn killed(&self) -> bool {
        self.killed
    }
}

/// One of a member's trading mnemonics (ITMs).
#[derive(Clone, Serialize, Deserialize)]
pub struct Trader {
    id: TraderId,
    pub(crate) terms: TraderTerms,
    password_hash: Option<String>,
    last_request: u64,
    logged_on: bool,
    killed: bool,
    replacement: Option<TraderId>,
    guards: Vec<Guard>,
}

impl Trader {
    pub fn id(&self) -> TraderId {
        self.id
    }

    pub fn terms(&self) -> &TraderTerms {
        &self.terms
    }

    #[doc(hidden)]
    pub fn password_hash(&self) -> Option<&str> {
        self.password_hash.as_deref()
    }

    pub fn last_request(&self) -> u64 {
        self.last_request
    }

    pub fn logged_on(&self) -> bool {
        self.logged_on
    }

    /// Whether its own kill switch is engaged. Its member has another.
    pub fn killed(&self) -> bool {
        self.killed
    }
}

/// Indexing is for mnemonics that the engine itself holds. Those from outside go through the look-ups.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Members {
    pub members: Vec<Member>,
    pub traders: Vec<Trader>,
    /// By mnemonic: the places of the member and of the trader that have it.
    #[serde(skip, default = "nowhere")]
    places: Box<[(u16, u16); 1 << 16]>,
}

/// There may be as many members.
pub(crate) const MOST_TRADERS: usize = 8192;
const NOWHERE: u16 = u16::MAX;

/// Every `u16` has an entry, so a look-up needs no check.
fn nowhere() -> Box<[(u16, u16); 1 << 16]> {
    vec![(NOWHERE, NOWHERE); 1 << 16].try_into().expect("the lengths agree")
}

impl Members {
    pub fn new() -> Self {
        Self { members: Vec::new(), traders: Vec::new(), places: nowhere() }
    }

    pub fn find_places(&mut self) {
        (0..).zip(&self.members).for_each(|(place, member)| self.places[member.id.index()].0 = place);
        (0..).zip(&self.traders).for_each(|(place, trader)| self.places[trader.id.index()].1 = place);
    }

    #[inline]
    fn member_place(&self, id: MemberId) -> usize {
        self.places[id.index()].0.into()
    }

    #[inline]
    fn trader_place(&self, id: TraderId) -> usize {
        self.places[id.index()].1.into()
    }

    #[inline]
    pub fn member(&self, id: MemberId) -> Result<&Member, Reject> {
        self.members.get(self.member_place(id)).ok_or(Reject::UnknownMember)
    }

    #[inline]
    pub fn trader(&self, id: TraderId) -> Result<&Trader, Reject> {
        self.traders.get(self.trader_place(id)).ok_or(Reject::UnknownTrader)
    }

    #[inline]
    pub fn member_of(&self, trader: TraderId) -> MemberId {
        self[trader].terms.member
    }
}

macro_rules! index {
    ($id:ty => $output:ty, $table:ident, $place:ident) => {
        impl Index<$id> for Members {
            type Output = $output;

            #[inline]
            fn index(&self, id: $id) -> &$output {
                &self.$table[self.$place(id)]
            }
        }

        impl IndexMut<$id> for Members {
            #[inline]
            fn index_mut(&mut self, id: $id) -> &mut $output {
                let place = self.$place(id);
                &mut self.$table[place]
            }
        }
    };
}

index!(MemberId => Member, members, member_place);
index!(TraderId => Trader, traders, trader_place);
