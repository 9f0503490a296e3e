//! Eight complex numbers, laid out for vector instructions.

use std::array;

use num_complex::Complex64;

/// How many sums a [`Run`](super::Run) computes side by side, on every instruction set.
pub const LANES: usize = 8;

/// One table entry in each of the [`LANES`] sums, with real and imaginary parts apart.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Lanes {
    /// The real parts.
    pub re: [f64; LANES],
    /// The imaginary parts.
    pub im: [f64; LANES],
}

impl Lanes {
    /// Zero in every lane.
    pub const ZERO: Self = Self::splat(Complex64::ZERO);
    /// One in every lane.
    pub const ONE: Self = Self::splat(Complex64::ONE);

    /// The same number in every lane.
    #[inline(always)]
    pub const fn splat(value: Complex64) -> Self {
        Self { re: [value.re; LANES], im: [value.im; LANES] }
    }

    /// One number a lane.
    #[inline(always)]
    pub fn from_array(values: [Complex64; LANES]) -> Self {
        Self { re: values.map(|value| value.re), im: values.map(|value| value.im) }
    }

    /// The number in each lane.
    #[inline(always)]
    pub fn to_array(&self) -> [Complex64; LANES] {
        array::from_fn(|lane| Complex64::new(self.re[lane], self.im[lane]))
    }
}
