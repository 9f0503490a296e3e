//! Weights as whole numbers, whose sums are exact however different their sizes.

use std::cmp::Ordering;
use std::ops::Add;

use crate::Ising;

/// A double as `mantissa·2^exponent`, with an odd mantissa. It is not zero.
fn split(number: f64) -> (u64, i32) {
    let (bits, fraction) = (number.abs().to_bits(), (1 << 52) - 1);
    let (mantissa, exponent) = match (bits >> 52) as i32 {
        0 => (bits, -1074),
        biased => (bits & fraction | 1 << 52, biased - 1075),
    };
    (mantissa >> mantissa.trailing_zeros(), exponent + mantissa.trailing_zeros() as i32)
}

/// The places of the bits that sums of a cost function's weights can have.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub(super) lowest: i32,
    /// Four times the total weight is below 2 to this power.
    pub(super) end: i32,
}

impl Span {
    pub(super) fn of(cost: &Ising) -> Self {
        let weights = cost.exact_terms().filter(|term| !term.on.is_empty()).map(|term| term.weight);
        let Some(lowest) = weights.clone().map(|weight| split(weight).1).min() else {
            return Self { lowest: 0, end: 0 };
        };
        let (mantissa, exponent) = split(weights.map(f64::abs).sum());
        Self { lowest, end: exponent + mantissa.ilog2() as i32 + 4 }
    }

    pub(super) fn bits(self) -> u32 {
        self.end.abs_diff(self.lowest)
    }
}

/// A weight in units of `2^unit`, without its lower bits.
pub(super) fn truncated(weight: f64, unit: i32) -> i128 {
    let (mantissa, exponent) = split(weight);
    let size = match exponent - unit {
        up @ 0.. => i128::from(mantissa) << up,
        down => i128::from(mantissa) >> (-down).min(64),
    };
    if weight < 0.0 { -size } else { size }
}

/// A number of N words in two's complement, lowest first.
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Zeroable)]
pub(super) struct Wide<const N: usize>([u64; N]);

impl<const N: usize> Wide<N> {
    /// A weight that is a whole multiple of `2^unit`, in that unit.
    pub(super) fn new(weight: f64, unit: i32) -> Self {
        if weight == 0.0 {
            return Self([0; N]);
        }
        let shift = (split(weight).1 - unit) as usize;
        let part = truncated(weight, unit + (shift - shift % 64) as i32);
        Self(std::array::from_fn(|word| match word.checked_sub(shift / 64) {
            None => 0,
            Some(above) => (part >> (64 * above).min(127)) as u64,
        }))
    }
}

impl<const N: usize> Add for Wide<N> {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        let mut carry = false;
        for (word, other) in self.0.iter_mut().zip(other.0) {
            (*word, carry) = word.carrying_add(other, carry);
        }
        self
    }
}

impl<const N: usize> PartialOrd for Wide<N> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let signed = (self.0[N - 1] as i64).cmp(&(other.0[N - 1] as i64));
        Some(signed.then_with(|| self.0.iter().rev().cmp(other.0.iter().rev())))
    }
}
