//! Complex arithmetic on eight lanes in registers.

use fearless_simd::{Simd, f64x8, prelude::*};

use super::Lanes;

/// [`Lanes`] in registers.
#[derive(Clone, Copy, Debug)]
pub struct Vector<S: Simd> {
    pub re: f64x8<S>,
    pub im: f64x8<S>,
}

#[expect(clippy::should_implement_trait, reason = "inherent methods are simpler to force inline")]
impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub fn load(simd: S, lanes: &Lanes) -> Self {
        Self {
            re: f64x8::load_array_ref(simd, &lanes.re),
            im: f64x8::load_array_ref(simd, &lanes.im),
        }
    }

    #[inline(always)]
    pub fn store(self, lanes: &mut Lanes) {
        self.re.store_array(&mut lanes.re);
        self.im.store_array(&mut lanes.im);
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        Self { re: self.re, im: -self.im }
    }

    #[inline(always)]
    pub fn mul(self, other: Self) -> Self {
        let re = (-self.im).mul_add(other.im, self.re * other.re);
        Self { re, im: self.im.mul_add(other.re, self.re * other.im) }
    }

    /// `self + a·b`.
    #[inline(always)]
    pub fn add_product(self, a: Self, b: Self) -> Self {
        let re = (-a.im).mul_add(b.im, a.re.mul_add(b.re, self.re));
        Self { re, im: a.im.mul_add(b.re, a.re.mul_add(b.im, self.im)) }
    }
}
