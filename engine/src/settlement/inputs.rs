//! What an instrument's settlement price is computed from.

use serde::{Deserialize, Serialize};

use crate::{Contract, Lots, Price, Timestamp};

const MINUTE: u64 = 60;
const SECONDS_KEPT: usize = 64;

/// Trades summed, up to and including one second of the clock.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Sum {
    /// Price units × lots.
    pub value: i128,
    pub lots: u64,
    second: u64,
}

impl Sum {
    #[inline]
    fn add(&mut self, price: Price, lots: i64) {
        self.value += i128::from(price.units()) * i128::from(lots);
        self.lots = self.lots.saturating_add_signed(lots);
    }

    /// Takes back lots of an invalidated trade, if they were in this minute.
    pub fn remove_from_minute(&mut self, time: Timestamp, price: Price, lots: Lots) {
        if self.lots > 0 && in_minute(time.seconds(), self.second) {
            self.add(price, -i64::from(lots.get()));
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Inputs {
    /// A future's trades in each of the latest seconds, so that any minute's average needs no list of trades.
    seconds: Box<[Sum]>,
    /// When a stock or an index last had its official closing price.
    pub official_close: Option<Timestamp>,
}

impl Inputs {
    pub fn new(contract: Contract) -> Self {
        let kept = if matches!(contract, Contract::Future { .. }) { SECONDS_KEPT } else { 0 };
        Self { seconds: vec![Sum::default(); kept].into(), official_close: None }
    }

    #[inline]
    pub fn add(&mut self, time: Timestamp, price: Price, lots: Lots) {
        let second = time.seconds();
        let Some(sum) = self.seconds.get_mut(second as usize % SECONDS_KEPT) else { return };
        if sum.second != second {
            *sum = Sum { second, ..Sum::default() };
        }
        sum.add(price, lots.get().into());
    }

    /// Takes back lots of an invalidated trade.
    pub fn remove(&mut self, time: Timestamp, price: Price, lots: Lots) {
        let second = time.seconds();
        if let Some(sum) =
            self.seconds.get_mut(second as usize % SECONDS_KEPT).filter(|sum| sum.second == second)
        {
            sum.add(price, -i64::from(lots.get()));
        }
    }

    /// This second and the sixty before it.
    pub(super) fn last_minute(&self, now: Timestamp) -> Sum {
        let minute = self.seconds.iter().filter(|sum| in_minute(sum.second, now.seconds()));
        minute.fold(Sum { second: now.seconds(), ..Sum::default() }, |total, sum| Sum {
            value: total.value + sum.value,
            lots: total.lots + sum.lots,
            ..total
        })
    }
}

fn in_minute(second: u64, end: u64) -> bool {
    (end.saturating_sub(MINUTE)..=end).contains(&second)
}
