//! Strategy markets and implied trading (TP 3.6 to 3.9).

pub mod catalogue;
mod efp;
mod hedge;
mod implied;
mod legs;
mod markets;

use hedge::Hedge;
pub(crate) use implied::{Implied, Implieds};
pub(crate) use markets::Directory;
use serde::{Deserialize, Serialize};

use crate::{Leg, MemberId, catalogue::Implies};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Strategy {
    pub legs: Vec<Leg>,
    /// If there is one, it is the last leg.
    pub hedge: Option<Hedge>,
    implies: Implies,
    creator: MemberId,
    /// It has orders, so its legs know of it.
    linked: bool,
}

impl Strategy {
    #[inline]
    fn implies_out(&self) -> bool {
        self.implies == Implies::InAndOut
    }

    /// The legs whose prices make up the strategy's. A hedge has a price of its own.
    pub fn priced_legs(&self) -> &[Leg] {
        &self.legs[..self.legs.len() - usize::from(self.hedge.is_some())]
    }

    /// The lots of its own product that buying one lot buys, net.
    pub fn net_ratio(&self) -> i32 {
        self.priced_legs().iter().map(|leg| leg.ratio).sum()
    }
}
