//! A vector that only grows, with its own type of index.

use std::{
    marker::PhantomData,
    ops::{Index, IndexMut},
};

use super::pool::touch_up_to;

pub(super) trait Place: Copy {
    fn place(self) -> usize;
}

pub(super) struct Table<P, T>(Vec<T>, PhantomData<P>);

impl<P, T: Clone + Default> Table<P, T> {
    pub fn new(length: usize, capacity: usize) -> Self {
        let mut items = Vec::with_capacity(capacity);
        items.resize(length, T::default());
        Self(items, PhantomData)
    }

    pub fn warm(&mut self, most: usize) {
        touch_up_to(&mut self.0, most);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn grow(&mut self, by: usize) {
        self.0.resize(self.0.len() + by, T::default());
    }
}

impl<P: Place, T> Index<P> for Table<P, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, place: P) -> &T {
        &self.0[place.place()]
    }
}

impl<P: Place, T> IndexMut<P> for Table<P, T> {
    #[inline(always)]
    fn index_mut(&mut self, place: P) -> &mut T {
        &mut self.0[place.place()]
    }
}
