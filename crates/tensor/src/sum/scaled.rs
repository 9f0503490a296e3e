//! Complex numbers with an exponent of their own.

use std::f64::consts::LN_2;
use std::ops::{Add, Mul};

use crate::Complex64;

/// A complex number `mantissa · 2^exponent`, which neither overflows nor underflows.
///
/// ```
/// use forrelation_tensor::sum::Scaled;
///
/// let tiny = Scaled::from(1e-300) * Scaled::from(1e-300);
/// assert_eq!(tiny.to_complex().re, 0.0);
/// assert!((tiny.ln_abs() + 600.0 * 10_f64.ln()).abs() < 1e-9);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Scaled {
    mantissa: Complex64,
    exponent: i64,
}

impl Scaled {
    /// Zero.
    pub const ZERO: Self = Self { mantissa: Complex64::ZERO, exponent: 0 };
    /// One.
    pub const ONE: Self = Self { mantissa: Complex64::ONE, exponent: 0 };

    /// The number `mantissa · 2^exponent`.
    #[inline]
    pub fn new(mantissa: Complex64, exponent: i64) -> Self {
        let size = magnitude(mantissa);
        if size == 0.0 {
            return Self::ZERO;
        }
        let shift = binary_exponent(size);
        Self { mantissa: shifted(mantissa, -shift), exponent: exponent.saturating_add(shift) }
    }

    /// The mantissa. Unless it is zero, its larger part is at least 1 and below 2 in size.
    pub fn mantissa(self) -> Complex64 {
        self.mantissa
    }

    /// The power of two.
    pub fn exponent(self) -> i64 {
        self.exponent
    }

    /// The nearest plain number, which may be zero or infinite.
    pub fn to_complex(self) -> Complex64 {
        shifted(self.mantissa, self.exponent)
    }

    /// The natural logarithm of the modulus, and −∞ for zero.
    pub fn ln_abs(self) -> f64 {
        self.mantissa.norm().ln() + self.exponent as f64 * LN_2
    }

    /// The complex conjugate.
    #[must_use]
    pub fn conj(self) -> Self {
        Self { mantissa: self.mantissa.conj(), ..self }
    }

    /// This number divided by another, as a plain number.
    pub fn ratio(self, divisor: Self) -> Complex64 {
        shifted(self.mantissa / divisor.mantissa, self.exponent.saturating_sub(divisor.exponent))
    }
}

impl From<Complex64> for Scaled {
    #[inline]
    fn from(value: Complex64) -> Self {
        Self::new(value, 0)
    }
}

impl From<f64> for Scaled {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value.into(), 0)
    }
}

impl Mul for Scaled {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent.saturating_add(other.exponent))
    }
}

impl Add for Scaled {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let key = |number: Self| (number != Self::ZERO, number.exponent);
        let (large, small) = if key(self) >= key(other) { (self, other) } else { (other, self) };
        let aligned = shifted(small.mantissa, small.exponent.saturating_sub(large.exponent));
        Self::new(large.mantissa + aligned, large.exponent)
    }
}

/// The size of the larger part.
#[inline]
pub(super) fn magnitude(value: Complex64) -> f64 {
    value.re.abs().max(value.im.abs())
}

/// The floor of the binary logarithm of a positive number.
#[inline]
pub(crate) fn binary_exponent(size: f64) -> i64 {
    match (size.to_bits() >> 52) as i64 {
        0 => -1011 - i64::from(size.to_bits().leading_zeros()),
        biased => biased - 1023,
    }
}

/// `2^exponent`, for an exponent of a normal number.
#[inline]
pub(crate) fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// `value · 2^shift`. Two steps reach from the smallest number to the largest mantissa and back.
#[inline]
pub(super) fn shifted(value: Complex64, shift: i64) -> Complex64 {
    let shift = shift.clamp(-2000, 2000);
    value * power_of_two(shift / 2) * power_of_two(shift - shift / 2)
}
