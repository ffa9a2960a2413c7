use crate::Price;

/// The prices at which an instrument may trade.
#[derive(Clone, Copy)]
pub(crate) struct Ticks<'a> {
    pub tick: Price,
    /// Where each coarser tick begins, lowest first.
    pub bands: &'a [(Price, Price)],
}

impl Ticks<'_> {
    #[inline]
    pub fn at(self, price: Price) -> Price {
        self.bands.iter().rev().find(|&&(from, _)| from <= price).map_or(self.tick, |&(_, tick)| tick)
    }

    pub fn floor(self, price: Price) -> Price {
        price.floor_to(self.at(price))
    }

    pub fn ceil(self, price: Price) -> Price {
        let above = price.ceil_to(self.at(price));
        self.bands.iter().find(|&&(from, _)| from > price).map_or(above, |&(from, _)| above.min(from))
    }

    /// Half way goes up.
    pub fn nearest(self, price: Price) -> Price {
        let (below, above) = (self.floor(price), self.ceil(price));
        if price - below < above - price { below } else { above }
    }
}
