//! The names that a file gives its spins.

use std::borrow::Cow;
use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::error::quote;
use crate::notes::Notes;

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

    /// Warns of names that differ only in case, width, spacing, the spelling of an accent or a last
    /// mark of punctuation.
    pub(crate) fn warn_of_lookalikes(&self, notes: &mut Notes) {
        const MOST_SHOWN: usize = 3;
        let Store::Names(names) = &self.0 else { return };
        let folded = |name: &str| {
            let plain: String = name.nfkc().flat_map(char::to_lowercase).collect();
            let words: Vec<&str> = plain
                .trim_end_matches(['.', ',', ';', ':', '!', '?', '。'])
                .split_whitespace()
                .collect();
            words.join(" ")
        };
        let mut seen = HashMap::with_capacity(names.len());
        let pairs = names.iter().filter_map(|name| Some((seen.insert(folded(name), name)?, name)));
        for (first, second) in pairs.filter(|(first, second)| first != second).take(MOST_SHOWN) {
            let accents =
                if first.nfc().eq(second.nfc()) { " (their accents are NFC and NFD)" } else { "" };
            let (first, second) = (quote(first), quote(second));
            notes
                .warn(format!("{first} and {second} look alike{accents}, but are different spins"));
        }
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
