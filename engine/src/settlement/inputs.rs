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
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Inputs {
    /// A future's trades in each of the latest seconds, so that any minute's average needs no list of trades.
    seconds: Box<[Sum]>,
    /// The minute that the present settlement price was taken from.
    pub(super) used: Sum,
    /// When a stock or an index last had its official closing price.
    pub official_close: Option<Timestamp>,
}

impl Inputs {
    pub fn new(contract: Contract) -> Self {
        let kept = if matches!(contract, Contract::Future { .. }) { SECONDS_KEPT } else { 0 };
        Self { seconds: vec![Sum::default(); kept].into(), used: Sum::default(), official_close: None }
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

    /// Takes back an invalidated trade, and says whether the present settlement price counted it.
    pub(super) fn remove(&mut self, time: Timestamp, price: Price, lots: Lots) -> bool {
        let (second, lots) = (time.seconds(), -i64::from(lots.get()));
        if let Some(sum) =
            self.seconds.get_mut(second as usize % SECONDS_KEPT).filter(|sum| sum.second == second)
        {
            sum.add(price, lots);
        }
        let used = self.used.lots > 0 && in_minute(second, self.used.second);
        if used {
            self.used.add(price, lots);
        }
        used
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
