//! A map that forgets its oldest entries.

use std::{borrow::Borrow, collections::BTreeMap};

use serde::{Deserialize, Serialize};

/// Holds the `MOST` keys that were inserted last. It is a stored format.
#[derive(Serialize, Deserialize)]
pub struct Recent<K: Ord, V, const MOST: usize> {
    /// Each value with its key's place in `turns`.
    entries: BTreeMap<K, (u64, V)>,
    turns: BTreeMap<u64, K>,
}

impl<K: Ord, V, const MOST: usize> Default for Recent<K, V, MOST> {
    fn default() -> Self {
        Self { entries: BTreeMap::new(), turns: BTreeMap::new() }
    }
}

impl<K: Ord + Clone, V, const MOST: usize> Recent<K, V, MOST> {
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.entries.get(key).map(|entry| &entry.1)
    }

    pub fn insert(&mut self, key: K, value: V) {
        let turn = self.turns.last_key_value().map_or(0, |(last, _)| last + 1);
        if let Some((earlier, _)) = self.entries.insert(key.clone(), (turn, value)) {
            self.turns.remove(&earlier);
        }
        self.turns.insert(turn, key);
        if self.turns.len() > MOST
            && let Some((_, oldest)) = self.turns.pop_first()
        {
            self.entries.remove(&oldest);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_key_that_was_inserted_longest_ago_makes_way() {
        let mut recent = Recent::<char, usize, 2>::default();
        "abac".chars().enumerate().for_each(|(value, key)| recent.insert(key, value));
        assert_eq!(['a', 'b', 'c'].map(|key| recent.get(&key).copied()), [Some(2), None, Some(3)]);
    }
}
