//! The names that a file gives its spins.

use std::borrow::Cow;

/// The name of each spin or vertex, in the order of their positions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Labels(Store);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Store {
    /// Small integers, the usual case in a large file, take four bytes each.
    Numbers(Vec<u32>),
    Names(Vec<String>),
}

impl Labels {
    pub(crate) fn numbers(numbers: Vec<u32>) -> Self {
        Self(Store::Numbers(numbers))
    }

    pub(crate) fn names(names: Vec<String>) -> Self {
        Self(Store::Names(names))
    }

    /// The name of the spin at a position, if there is such a spin.
    pub fn get(&self, position: usize) -> Option<Cow<'_, str>> {
        match &self.0 {
            Store::Numbers(numbers) => numbers.get(position).map(|id| id.to_string().into()),
            Store::Names(names) => names.get(position).map(Cow::from),
        }
    }

    /// The number of names.
    pub fn len(&self) -> usize {
        match &self.0 {
            Store::Numbers(numbers) => numbers.len(),
            Store::Names(names) => names.len(),
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// All the names, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Cow<'_, str>> {
        (0..self.len()).map(|position| self.get(position).unwrap_or_default())
    }
}
