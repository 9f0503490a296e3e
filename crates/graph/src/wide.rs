//! Weights as long whole numbers, whose sums are exact however different their sizes.

use std::cmp::Ordering;
use std::ops::{Add, Sub};

/// A double as `mantissa·2^exponent`, with an odd mantissa. It is not zero.
#[inline]
fn split(number: f64) -> (u64, i32) {
    let (bits, fraction) = (number.abs().to_bits(), (1 << 52) - 1);
    let (mantissa, exponent) = match (bits >> 52) as i32 {
        0 => (bits, -1074),
        biased => (bits & fraction | 1 << 52, biased - 1075),
    };
    (mantissa >> mantissa.trailing_zeros(), exponent + mantissa.trailing_zeros() as i32)
}

/// The places of the bits that sums of some weights can have.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    /// Every weight is a whole multiple of 2 to this power.
    pub lowest: i32,
    /// Four times the total weight is below 2 to this power.
    pub end: i32,
}

impl Span {
    /// The span of weights whose magnitudes have a finite sum.
    pub fn of(weights: impl Iterator<Item = f64>) -> Self {
        let (mut lowest, mut total) = (i32::MAX, 0.0);
        for weight in weights.filter(|&weight| weight != 0.0) {
            (lowest, total) = (lowest.min(split(weight).1), total + weight.abs());
        }
        if total == 0.0 {
            return Self { lowest: 0, end: 0 };
        }
        let (mantissa, exponent) = split(total);
        Self { lowest, end: exponent + mantissa.ilog2() as i32 + 4 }
    }

    /// How many places there are.
    pub fn bits(self) -> u32 {
        self.end.abs_diff(self.lowest)
    }
}

/// A weight that is not zero, in units of `2^unit` and without its lower bits.
#[inline]
pub fn truncated(weight: f64, unit: i32) -> i128 {
    let (mantissa, exponent) = split(weight);
    let size = match exponent - unit {
        up @ 0.. => i128::from(mantissa) << up,
        down => i128::from(mantissa) >> (-down).min(64),
    };
    if weight < 0.0 { -size } else { size }
}

/// A number of N words in two's complement, lowest first. With 34 it holds any sum of doubles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wide<const N: usize>(pub [u64; N]);

impl<const N: usize> Wide<N> {
    pub(crate) const ZERO: Self = Self([0; N]);
    pub(crate) const MAX: Self = {
        let mut words = [u64::MAX; N];
        words[N - 1] >>= 1;
        Self(words)
    };

    /// A weight that is a whole multiple of `2^unit`, in that unit.
    #[inline]
    pub fn new(weight: f64, unit: i32) -> Self {
        if weight == 0.0 {
            return Self::ZERO;
        }
        let shift = (split(weight).1 - unit) as usize;
        let part = truncated(weight, unit + (shift - shift % 64) as i32);
        Self(std::array::from_fn(|word| match word.checked_sub(shift / 64) {
            None => 0,
            Some(above) => (part >> (64 * above).min(127)) as u64,
        }))
    }

    /// Half of a number that is not negative, rounded down.
    #[inline(always)]
    pub(crate) fn half(self) -> Self {
        let above = |word: usize| self.0.get(word + 1).map_or(0, |above| above << 63);
        Self(std::array::from_fn(|word| self.0[word] >> 1 | above(word)))
    }
}

impl<const N: usize> Add for Wide<N> {
    type Output = Self;

    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        let mut carry = false;
        for (word, other) in self.0.iter_mut().zip(other.0) {
            (*word, carry) = word.carrying_add(other, carry);
        }
        self
    }
}

impl<const N: usize> Sub for Wide<N> {
    type Output = Self;

    #[inline(always)]
    fn sub(mut self, other: Self) -> Self {
        let mut borrow = false;
        for (word, other) in self.0.iter_mut().zip(other.0) {
            (*word, borrow) = word.borrowing_sub(other, borrow);
        }
        self
    }
}

impl<const N: usize> Ord for Wide<N> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        // The two highest words are compared at once, which takes no branch.
        let head = |Self(words): &Self| match N {
            1 => i128::from(words[0] as i64),
            _ => i128::from(words[N - 1] as i64) << 64 | i128::from(words[N - 2]),
        };
        let [own, others] = [self, other].map(|number| number.0.iter().rev().skip(2));
        if N <= 2 {
            head(self).cmp(&head(other))
        } else {
            head(self).cmp(&head(other)).then_with(|| own.cmp(others))
        }
    }
}

impl<const N: usize> PartialOrd for Wide<N> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
