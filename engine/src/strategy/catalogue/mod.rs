//! The recognised strategies (Annexe Two), and the check that a set of legs is one of them.

mod check;
mod offer;
mod shape;
mod table;
#[cfg(test)]
mod tests;

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Date, Group, Market, Price, ProductId, Right};
pub use check::recognise;
use offer::Offer;
use shape::Shape;
pub use table::CATALOGUE;

/// The most legs that any strategy has: a five-year bundle.
pub const MAX_LEGS: usize = 20;

/// The largest ratio that a leg of a futures strip may have.
pub const MAX_RATIO: i32 = 99;

/// One recognised strategy, seen from the buy side.
#[derive(Debug)]
pub struct Row {
    pub name: &'static str,
    /// The code that members trade it under. Several rows may share one, and case matters.
    pub code: char,
    pub clearing_code: char,
    pub implies: Implies,
    /// The leg in the underlying, which comes after the option legs.
    pub hedge: Option<Hedge>,
    shape: Shape,
    offer: Offer,
}

/// Which implied prices a strategy takes part in (note 1 of the annexe).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Implies {
    Nothing,
    In,
    InAndOut,
}

/// What the buyer of a strategy does in the underlying.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Hedge {
    /// Buys as much as the stated delta calls for.
    BuysDelta,
    /// Sells as much as the stated delta calls for.
    SellsDelta,
    /// Sells one for one, as in a reversal.
    SellsAll,
}

/// What is asked for, apart from the legs.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    /// The market of the first leg's product. With none, every strategy is allowed.
    pub market: Option<Market>,
    pub group: Option<Group>,
    /// The expiry of that product's nearest listed quarterly month, where packs and bundles count from.
    pub front_quarter: Option<Date>,
}

/// The facts about one leg that the catalogue has conditions on.
#[derive(Clone, Copy, Debug)]
pub struct LegFacts {
    /// Positive to buy. Only the sign of a hedge leg counts: its delta sizes it.
    pub ratio: i32,
    pub product: ProductId,
    /// The product at the end of this product's chain of underlyings.
    pub root: ProductId,
    pub contract: Contract,
}

/// What a leg trades.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contract {
    Future { expiry: Date },
    Option { right: Right, expiry: Date, strike: Price },
    Stock,
}

/// Why legs are not a recognised strategy. Legs count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[non_exhaustive]
pub enum Unrecognised {
    #[error("no recognised strategy has this code; `outcry strategies` lists them")]
    Code,
    #[error("a strategy with this code cannot have {0} legs")]
    LegCount(u8),
    #[error("leg {leg} {condition}")]
    Leg { leg: u8, condition: Condition },
    #[error("this strategy is not offered for this market and product group")]
    NotOffered,
}

/// A condition on one leg. A number names the earlier leg that it is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[non_exhaustive]
pub enum Condition {
    #[error("must be a future")]
    Future,
    #[error("must be a call")]
    Call,
    #[error("must be a put")]
    Put,
    #[error("must have the ratio {0:+}, as strategies are entered from the buy side")]
    Ratio(i8),
    #[error("must be bought, with a ratio from 1 to {MAX_RATIO}")]
    StripRatio,
    #[error("must be in the same product as leg 1")]
    SameProduct,
    #[error("must have the same expiry as leg {0}")]
    SameExpiry(u8),
    #[error("must expire later than leg {0}")]
    LaterExpiry(u8),
    #[error("must have the same strike as leg {0}")]
    SameStrike(u8),
    #[error("must have a higher strike than leg {0}")]
    HigherStrike(u8),
    #[error("must have a lower strike than leg {0}")]
    LowerStrike(u8),
    #[error("must have a different strike from leg {0}")]
    OtherStrike(u8),
    #[error("must follow leg {0}: a later expiry, or a higher strike in the same expiry")]
    Ascending(u8),
    #[error("must be a quarterly month: March, June, September or December")]
    Quarterly,
    #[error("must be the quarterly month that follows leg {0}")]
    NextQuarter(u8),
    #[error("must be the first quarterly month of a delivery year")]
    StartOfYear,
    #[error("must be the nearest quarterly month")]
    FrontQuarter,
    #[error("must be a future on the options' underlying or, for equity options, the stock")]
    Underlying,
    #[error("must buy the underlying")]
    BuysUnderlying,
    #[error("must sell the underlying")]
    SellsUnderlying,
    #[error("must have the same contract size as leg 1")]
    SameSize,
}

impl Row {
    /// The legs in the order of entry, such as `+1 call, -1 call >K1`, where `K1` is the strike of leg 1.
    pub fn structure(&self) -> impl fmt::Display {
        let hedge = match self.hedge {
            None => "",
            Some(Hedge::BuysDelta) => ", buy the underlying by delta",
            Some(Hedge::SellsDelta) => ", sell the underlying by delta",
            Some(Hedge::SellsAll) => ", -1 underlying",
        };
        format!("{}{hedge}", self.shape)
    }

    /// The annexe's columns that offer this strategy, with their restrictions.
    pub fn offered_in(&self) -> Vec<&'static str> {
        self.offer.columns()
    }
}
