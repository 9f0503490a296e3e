//! Items grouped by a small key, in one array.

use std::ops::Range;

/// Up to 2³² items, each under a key. Those of one key keep the order in which they came.
#[derive(Clone, Debug)]
pub struct Groups<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Groups<T> {
    /// Sorts pairs of a key below `keys` and an item, in two passes.
    #[inline]
    pub fn new(keys: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        // Counts stand two places late, so that filling moves each start to where it belongs.
        let mut starts = vec![0_u32; keys + 2];
        pairs.clone().for_each(|(key, _)| starts[key + 2] += 1);
        (2..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut items = vec![T::default(); starts[keys + 1] as usize];
        pairs.for_each(|(key, item)| {
            items[starts[key + 1] as usize] = item;
            starts[key + 1] += 1;
        });
        Self { starts, items }
    }

    /// All items, by increasing key.
    #[inline(always)]
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Where the items of a key stand among all.
    #[inline(always)]
    pub fn span(&self, key: usize) -> Range<usize> {
        self.starts[key] as usize..self.starts[key + 1] as usize
    }

    /// The items of a key.
    #[inline(always)]
    pub fn of(&self, key: usize) -> &[T] {
        &self.items[self.span(key)]
    }
}
