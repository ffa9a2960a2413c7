//! Reference data: products, their terms, and the instruments listed in them.

mod adjustment;
mod definition;
mod instrument;
mod listing;
mod product;
mod soundness;
mod terms;
mod ticks;

use std::{
    collections::{BTreeMap, VecDeque},
    ops::{Index, IndexMut},
};

pub(crate) use adjustment::adjusted_listing;
pub use instrument::{Instrument, Statistics};
pub use product::Product;
use serde::{Deserialize, Serialize};
pub use terms::Terms;
pub(crate) use ticks::Ticks;

use crate::{InstrumentId, Name, ProductId, Reject};

/// Indexing is for ids that the engine itself holds. Those from outside go through the look-ups.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Reference {
    pub products: Vec<Product>,
    /// By [`InstrumentId::index`]. The first is never used.
    pub instruments: Vec<Option<Instrument>>,
    /// The ids that delisting has freed, oldest first.
    vacant: VecDeque<InstrumentId>,
    names: BTreeMap<Name, InstrumentId>,
}

impl Reference {
    pub fn new() -> Self {
        Self {
            products: Vec::new(),
            instruments: vec![None],
            vacant: VecDeque::new(),
            names: BTreeMap::new(),
        }
    }

    pub fn listed(&self) -> u32 {
        self.names.len() as u32
    }

    #[inline(always)]
    pub fn product(&self, id: ProductId) -> Result<&Product, Reject> {
        self.products.get(usize::from(id.0)).ok_or(Reject::UnknownProduct)
    }

    #[inline(always)]
    pub fn instrument(&self, id: InstrumentId) -> Result<&Instrument, Reject> {
        match self.instruments.get(id.index()) {
            Some(Some(instrument)) if instrument.id() == id => Ok(instrument),
            _ => Err(Reject::UnknownInstrument),
        }
    }

    #[inline(always)]
    pub fn instrument_mut(&mut self, id: InstrumentId) -> Option<&mut Instrument> {
        self.instruments.get_mut(id.index())?.as_mut().filter(|instrument| instrument.id() == id)
    }

    pub fn named(&self, name: &Name) -> Option<&Instrument> {
        self.names.get(name).map(|&id| &self[id])
    }

    #[inline(always)]
    pub fn product_of(&self, id: InstrumentId) -> &Product {
        &self[self[id].product()]
    }

    pub fn product_ids(&self) -> impl Iterator<Item = ProductId> + use<> {
        (0..self.products.len() as u16).map(ProductId)
    }

    /// The product itself, its underlying, and so on.
    pub fn chain(&self, id: ProductId) -> impl Iterator<Item = &Product> {
        std::iter::successors(Some(&self[id]), |product| product.terms.underlying.map(|id| &self[id]))
    }

    pub fn root(&self, id: ProductId) -> &Product {
        self.chain(id).last().unwrap_or(&self[id])
    }

    /// The stock or index that a product derives from.
    pub fn cash(&self, id: ProductId) -> Option<&Instrument> {
        self.chain(id).find(|product| product.is_cash()).map(|product| &self[product.outrights[0]])
    }

    fn next_id(&self) -> InstrumentId {
        self.vacant.front().copied().unwrap_or(InstrumentId(self.instruments.len() as u32))
    }

    /// The instrument must have the next id.
    fn insert(&mut self, instrument: Instrument) {
        let id = instrument.id();
        self.names.insert(instrument.name(), id);
        if self.vacant.pop_front().is_none() {
            self.instruments.push(None);
        }
        self.instruments[id.index()] = Some(instrument);
    }

    fn remove(&mut self, id: InstrumentId) {
        let name = self[id].name();
        self.names.remove(&name);
        self.instruments[id.index()] = None;
        self.vacant.push_back(id.successor());
    }
}

impl Index<InstrumentId> for Reference {
    type Output = Instrument;

    #[inline(always)]
    fn index(&self, id: InstrumentId) -> &Instrument {
        self.instruments[id.index()].as_ref().expect("the instrument is listed")
    }
}

impl IndexMut<InstrumentId> for Reference {
    #[inline(always)]
    fn index_mut(&mut self, id: InstrumentId) -> &mut Instrument {
        self.instruments[id.index()].as_mut().expect("the instrument is listed")
    }
}

impl Index<ProductId> for Reference {
    type Output = Product;

    #[inline(always)]
    fn index(&self, id: ProductId) -> &Product {
        &self.products[usize::from(id.0)]
    }
}

impl IndexMut<ProductId> for Reference {
    #[inline(always)]
    fn index_mut(&mut self, id: ProductId) -> &mut Product {
        &mut self.products[usize::from(id.0)]
    }
}
