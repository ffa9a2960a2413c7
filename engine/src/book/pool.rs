use std::ops::{Index, IndexMut};

/// A bounded store whose memory never moves. Number 0 is never given out.
pub(super) struct Pool<T> {
    items: Vec<T>,
    free: Vec<u32>,
    room: u32,
}

impl<T: Default> Pool<T> {
    pub fn new(capacity: u32) -> Self {
        let mut items = Vec::with_capacity(capacity as usize + 1);
        items.push(T::default());
        Self { items, free: Vec::with_capacity(capacity as usize), room: capacity }
    }

    pub fn warm(&mut self) {
        touch(&mut self.items);
        touch(&mut self.free);
    }

    #[inline]
    pub fn has_room(&self) -> bool {
        self.room > 0
    }

    pub fn used(&self) -> u32 {
        (self.items.len() - 1 - self.free.len()) as u32
    }

    /// The item is as its last user left it.
    #[inline]
    pub fn take(&mut self) -> u32 {
        self.room -= 1;
        self.free.pop().unwrap_or_else(|| {
            self.items.push(T::default());
            self.items.len() as u32 - 1
        })
    }

    #[inline]
    pub fn give_back(&mut self, number: u32) {
        self.room += 1;
        self.free.push(number);
    }
}

impl<T> Index<u32> for Pool<T> {
    type Output = T;

    #[inline]
    fn index(&self, number: u32) -> &T {
        &self.items[number as usize]
    }
}

impl<T> IndexMut<u32> for Pool<T> {
    #[inline]
    fn index_mut(&mut self, number: u32) -> &mut T {
        &mut self.items[number as usize]
    }
}

/// Writes to a vector's spare capacity, so that growing into it takes no page fault.
fn touch<T: Default>(items: &mut Vec<T>) {
    touch_up_to(items, usize::MAX);
}

pub(super) fn touch_up_to<T: Default>(items: &mut Vec<T>, most: usize) {
    let length = items.len();
    items.resize_with(items.capacity().min(most).max(length), T::default);
    std::hint::black_box(items.as_slice());
    items.truncate(length);
}
