//! Pro-rata, weighted by time.
//!
//! With L lots to share, V the level's volume and Q the volume of an order and all behind it, the order
//! gets L × (Q^k − (Q − its size)^k) / V^k, rounded down. A k of 1 is plain pro-rata.

use bnum::{cast::As, types::U1024};

use super::{Pipeline, Share};
use crate::Lots;

/// Returns how many of `lots` were given.
pub(super) fn give(queue: &mut [Share], lots: Lots, pipeline: Pipeline) -> Lots {
    let volume: u64 = queue.iter().map(|share| u64::from(share.1)).sum();
    let (lots, weight) = (u64::from(lots.at_most(volume)), u32::from(pipeline.time_weight.max(1)));
    if lots == 0 {
        return Lots::ZERO;
    }
    let narrow =
        u128::from(volume).checked_pow(weight).filter(|whole| whole.checked_mul(lots.into()).is_some());
    let formula = |from: u64, behind: u64| match narrow {
        _ if weight == 1 => lots * (from - behind) / volume,
        Some(whole) => {
            (u128::from(lots) * (u128::from(from).pow(weight) - u128::from(behind).pow(weight)) / whole)
                as u64
        }
        None => {
            let power = |volume: u64| volume.as_::<U1024>().pow(weight);
            (lots.as_::<U1024>() * (power(from) - power(behind)) / power(volume)).as_()
        }
    };

    let (mut from, mut given) = (volume, Lots::ZERO);
    for (_, left) in queue {
        let behind = from - u64::from(*left);
        let share = left.at_most(formula(from, behind));
        if share >= pipeline.min_share {
            *left -= share;
            given += share;
        }
        from = behind;
    }
    given
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::book::Slot;

    #[test]
    fn the_largest_orders_and_weight_do_not_overflow() {
        let mut queue = [(Slot::NONE, Lots::MAX); 2];
        let given = give(&mut queue, Lots::new(256), Pipeline { time_weight: 8, ..Pipeline::default() });
        assert_eq!((given.get(), queue.map(|share| (Lots::MAX - share.1).get())), (256, [255, 1]));
    }
}
