//! The number types that the formulas are written for: plain, with a derivative, and in lanes.

use std::array;
use std::f64::consts::FRAC_1_PI;
use std::ops::{Add, Mul, Neg, Sub};

use fearless_simd::{Simd, f64x8, prelude::*};

pub(crate) trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Neg<Output = Self>
{
    /// A constant of the same type as `self`. Vectors need an existing one to prove their
    /// instruction set.
    fn constant(self, value: f64) -> Self;

    fn sin_cos(self) -> (Self, Self);
}

impl Real for f64 {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn sin_cos(self) -> (Self, Self) {
        f64::sin_cos(self)
    }
}

/// A value and its derivative with respect to one angle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dual {
    pub(crate) value: f64,
    pub(crate) slope: f64,
}

impl Dual {
    /// The angle itself.
    pub(crate) fn variable(value: f64) -> Self {
        Self { value, slope: 1.0 }
    }
}

impl Add for Dual {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, slope: self.slope + other.slope }
    }
}

impl Sub for Dual {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { value: self.value - other.value, slope: self.slope - other.slope }
    }
}

impl Mul for Dual {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let slope = self.slope * other.value + self.value * other.slope;
        Self { value: self.value * other.value, slope }
    }
}

impl Mul<f64> for Dual {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, slope: self.slope * factor }
    }
}

impl Neg for Dual {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

impl Real for Dual {
    fn constant(self, value: f64) -> Self {
        Self { value, slope: 0.0 }
    }

    fn sin_cos(self) -> (Self, Self) {
        let (sin, cos) = self.value.sin_cos();
        (
            Self { value: sin, slope: cos * self.slope },
            Self { value: cos, slope: -sin * self.slope },
        )
    }
}

/// π cut to 32 bits, so that its product with any count of half turns below 2²¹ is exact.
const PI_HEAD: f64 = f64::from_bits(std::f64::consts::PI.to_bits() & !((1 << 21) - 1));
/// The rest of π. The last summand is what the `f64` constant itself lacks.
const PI_TAIL: f64 = (std::f64::consts::PI - PI_HEAD) + 1.224_646_799_147_353_2e-16;
const REDUCIBLE: f64 = 1e6;

/// 1/n! with the signs of the sine and cosine series. Up to π/2, the next terms are below 2e-17.
const SERIES: [f64; 22] = {
    let mut series = [1.0; 22];
    let mut n = 2;
    while n < series.len() {
        series[n] = -series[n - 2] / (n * (n - 1)) as f64;
        n += 1;
    }
    series
};

impl<S: Simd> Real for f64x8<S> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }

    #[inline(always)]
    fn sin_cos(self) -> (Self, Self) {
        if self.abs().simd_gt(self.constant(REDUCIBLE)).any_true() {
            let [sin, cos] = each_sin_cos(self.to_array());
            return (Self::load_array(self.simd, sin), Self::load_array(self.simd, cos));
        }
        let turns = (self * FRAC_1_PI).round_ties_even();
        let rest = (self - turns * PI_HEAD) - turns * PI_TAIL;
        let odd = (turns - (turns * 0.5).round_ties_even() * 2.0).abs();
        let sign = odd.mul_add(-2.0, 1.0);
        let square = rest * rest;
        let (mut sin, mut cos) = (self.constant(SERIES[21]), self.constant(SERIES[20]));
        for n in (0..10).rev() {
            sin = sin.mul_add(square, SERIES[2 * n + 1]);
            cos = cos.mul_add(square, SERIES[2 * n]);
        }
        (sin * rest * sign, cos * sign)
    }
}

#[cold]
fn each_sin_cos(angles: [f64; 8]) -> [[f64; 8]; 2] {
    [f64::sin, f64::cos].map(|function| array::from_fn(|lane| function(angles[lane])))
}

/// Every instruction set that this machine has, scalar code included.
#[cfg(test)]
pub(crate) fn levels() -> Vec<fearless_simd::Level> {
    let best = fearless_simd::Level::new();
    let mut levels = vec![fearless_simd::Level::fallback(), best];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    levels.extend(
        [best.as_sse2().map(Simd::level), best.as_avx2().map(Simd::level)].iter().flatten(),
    );
    levels
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vector_sines_match_the_standard_library_at_every_width() {
        for level in levels() {
            for step in 0..3000 {
                let scale = 1.012_f64.powi(step - 1000);
                let angles = [0.0, -1.0, 0.3, 2.5, -7.1, 0.5, 1.0, 0.01].map(|x| x * scale);
                let found = fearless_simd::dispatch!(level, simd => {
                    let (sin, cos) = Real::sin_cos(f64x8::load_array(simd, angles));
                    [sin.to_array(), cos.to_array()]
                });
                for (a, b) in found.as_flattened().iter().zip(each_sin_cos(angles).as_flattened()) {
                    assert!((a - b).abs() < 1e-15, "{a} is not {b} at scale {scale}");
                }
            }
        }
    }
}
