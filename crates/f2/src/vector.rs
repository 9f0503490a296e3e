//! Vectors of any length, packed into words.

use std::fmt;

use rand::Rng;

use crate::Error;
use crate::error::{check_index, check_size};

/// A vector over F₂. It prints as `0`s and `1`s, entry 0 first.
///
/// ```
/// use forrelation_f2::Vector;
///
/// let (u, v) = (Vector::from_words(4, &[0b0011])?, Vector::from_words(4, &[0b0110])?);
/// assert!(u.dot(&v)?);
/// assert_eq!(u.sum(&v)?.to_string(), "1010");
/// # Ok::<(), forrelation_f2::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Vector {
    pub(crate) len: usize,
    pub(crate) words: Vec<u64>,
}

impl Vector {
    /// The zero vector.
    ///
    /// # Errors
    /// If it cannot be allocated.
    pub fn zeros(len: usize) -> Result<Self, Error> {
        Ok(Self { len, words: zero_words(1, len.div_ceil(64))? })
    }

    /// The vector of the first `len` bits of `words`.
    ///
    /// # Errors
    /// If there are not exactly `len.div_ceil(64)` words.
    pub fn from_words(len: usize, words: &[u64]) -> Result<Self, Error> {
        check_size("words", words.len(), len.div_ceil(64))?;
        let mut words = words.to_vec();
        clear_padding(&mut words, len);
        Ok(Self { len, words })
    }

    /// A uniformly random vector.
    ///
    /// # Errors
    /// If it cannot be allocated.
    pub fn random(len: usize, rng: &mut (impl Rng + ?Sized)) -> Result<Self, Error> {
        let mut vector = Self::zeros(len)?;
        vector.words.fill_with(|| rng.next_u64());
        clear_padding(&mut vector.words, len);
        Ok(vector)
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The packed entries.
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// An entry, or `None` beyond the end.
    #[inline]
    pub fn get(&self, index: usize) -> Option<bool> {
        (index < self.len).then(|| bit(&self.words, index))
    }

    /// Sets an entry.
    ///
    /// # Errors
    /// If the index is beyond the end.
    pub fn set(&mut self, index: usize, value: bool) -> Result<(), Error> {
        check_index("index", index, self.len)?;
        set_bit(&mut self.words, index, value);
        Ok(())
    }

    /// The entries in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = bool> + Clone {
        (0..self.len).map(|index| bit(&self.words, index))
    }

    /// The positions of the ones, in increasing order.
    pub fn support(&self) -> impl Iterator<Item = usize> + Clone {
        let words = self.words.iter().enumerate();
        words.flat_map(|(index, &word)| ones(word).map(move |position| 64 * index + position))
    }

    /// The number of ones.
    pub fn weight(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The inner product.
    ///
    /// # Errors
    /// If the lengths differ.
    pub fn dot(&self, other: &Self) -> Result<bool, Error> {
        check_size("entries", other.len, self.len)?;
        Ok(dot(&self.words, &other.words))
    }

    /// The sum, which is the entrywise exclusive or.
    ///
    /// # Errors
    /// If the lengths differ.
    pub fn sum(&self, other: &Self) -> Result<Self, Error> {
        check_size("entries", other.len, self.len)?;
        let mut sum = self.clone();
        add(&mut sum.words, &other.words);
        Ok(sum)
    }
}

impl FromIterator<bool> for Vector {
    fn from_iter<I: IntoIterator<Item = bool>>(entries: I) -> Self {
        let mut vector = Self::default();
        for entry in entries {
            if vector.len.is_multiple_of(64) {
                vector.words.push(0);
            }
            set_bit(&mut vector.words, vector.len, entry);
            vector.len += 1;
        }
        vector
    }
}

impl fmt::Display for Vector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|entry| f.write_str(if entry { "1" } else { "0" }))
    }
}

pub(crate) fn zero_words(rows: usize, stride: usize) -> Result<Vec<u64>, Error> {
    let (mut words, len) = (Vec::new(), rows.saturating_mul(stride));
    let needed = 8.0 * rows as f64 * stride as f64;
    words.try_reserve_exact(len).map_err(|_| Error::TooLarge { needed })?;
    words.resize(len, 0);
    Ok(words)
}

/// Zeroes the bits of the last word that lie beyond `len`.
pub(crate) fn clear_padding(words: &mut [u64], len: usize) {
    if let Some(last) = words.last_mut() {
        *last &= u64::MAX >> (len.wrapping_neg() % 64);
    }
}

#[inline]
pub(crate) fn bit(words: &[u64], index: usize) -> bool {
    words[index / 64] >> (index % 64) & 1 == 1
}

#[inline]
pub(crate) fn set_bit(words: &mut [u64], index: usize, value: bool) {
    let word = &mut words[index / 64];
    *word = *word & !(1 << (index % 64)) | u64::from(value) << (index % 64);
}

/// The positions of a word's ones, lowest first.
#[inline]
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let position = (word != 0).then_some(word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        position
    })
}

#[inline]
pub(crate) fn add(sum: &mut [u64], part: &[u64]) {
    sum.iter_mut().zip(part).for_each(|(sum, part)| *sum ^= part);
}

pub(crate) fn dot(left: &[u64], right: &[u64]) -> bool {
    left.iter().zip(right).fold(0, |sum, (left, right)| sum ^ left & right).count_ones() % 2 == 1
}

/// The word whose lowest `bits` bits are ones.
pub(crate) fn low_bits(bits: usize) -> u64 {
    !u64::MAX.unbounded_shl(bits as u32)
}
