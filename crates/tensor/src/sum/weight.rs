//! The kinds of number that tables hold.
//!
//! A pass first runs on plain real or complex numbers, with one exponent for each table. If the
//! entries of a table lie too far apart for that, it runs again with an exponent for each entry.

use std::fmt::Debug;
use std::ops::{Add, Mul};

use super::Scaled;
use super::scaled::magnitude;
use crate::allocate::{filled, zeros};
use crate::{Complex64, Error};

pub(crate) trait Weight:
    Copy + Debug + Add<Output = Self> + Mul<Output = Self> + Send + Sync + 'static
{
    const ZERO: Self;
    /// Whether each number carries its own exponent.
    const WIDE: bool = false;

    fn zeros(entries: usize) -> Result<Vec<Self>, Error> {
        filled(entries, Self::ZERO)
    }
    /// The number, which must be within range, and real if this type is.
    fn from_scaled(value: Scaled) -> Self;
    fn from_real(value: f64) -> Self;
    fn to_scaled(self) -> Scaled;
    fn conj(self) -> Self;
    /// The size of the larger part.
    fn magnitude(self) -> f64;
    /// The real part, or zero if that is negative.
    fn positive(self) -> Self;
    /// The real part divided by that of `whole`.
    fn share(self, whole: Self) -> f64;
}

impl Weight for f64 {
    const ZERO: Self = 0.0;

    fn zeros(entries: usize) -> Result<Vec<Self>, Error> {
        zeros(entries)
    }
    fn from_scaled(value: Scaled) -> Self {
        value.to_complex().re
    }
    fn from_real(value: f64) -> Self {
        value
    }
    fn to_scaled(self) -> Scaled {
        self.into()
    }
    fn conj(self) -> Self {
        self
    }
    fn magnitude(self) -> f64 {
        self.abs()
    }
    fn positive(self) -> Self {
        self.max(0.0)
    }
    fn share(self, whole: Self) -> f64 {
        self / whole
    }
}

impl Weight for Complex64 {
    const ZERO: Self = Self::new(0.0, 0.0);

    fn zeros(entries: usize) -> Result<Vec<Self>, Error> {
        zeros(entries)
    }
    fn from_scaled(value: Scaled) -> Self {
        value.to_complex()
    }
    fn from_real(value: f64) -> Self {
        value.into()
    }
    fn to_scaled(self) -> Scaled {
        self.into()
    }
    fn conj(self) -> Self {
        Self::conj(&self)
    }
    fn magnitude(self) -> f64 {
        magnitude(self)
    }
    fn positive(self) -> Self {
        self.re.max(0.0).into()
    }
    fn share(self, whole: Self) -> f64 {
        self.re / whole.re
    }
}

impl Weight for Scaled {
    const ZERO: Self = Self::ZERO;
    const WIDE: bool = true;

    fn from_scaled(value: Scaled) -> Self {
        value
    }
    fn from_real(value: f64) -> Self {
        value.into()
    }
    fn to_scaled(self) -> Scaled {
        self
    }
    fn conj(self) -> Self {
        Self::conj(self)
    }
    fn magnitude(self) -> f64 {
        magnitude(self.to_complex())
    }
    fn positive(self) -> Self {
        Self::new(self.mantissa().positive(), self.exponent())
    }
    fn share(self, whole: Self) -> f64 {
        self.ratio(whole).re
    }
}

/// The position at which the running sum of non-negative weights passes the fraction `uniform` of
/// their total. A weight of zero is never chosen.
#[inline]
pub(crate) fn choose<W: Weight>(weights: impl Iterator<Item = W> + Clone, uniform: f64) -> usize {
    let total = weights.clone().fold(W::ZERO, W::add);
    let mut so_far = W::ZERO;
    let passed = weights.map(|weight| {
        so_far = so_far + weight;
        usize::from(so_far.share(total) <= uniform)
    });
    passed.sum()
}
