//! Complex arithmetic in vector registers, with the real and the imaginary parts apart.

use std::marker::PhantomData;

use fearless_simd::{Select, Simd, SimdFloat, f64x8};
use num_complex::Complex64;

use super::Lanes;

/// A complex number in each lane of `V`. By default it is [`Lanes`] in registers.
#[derive(Clone, Copy, Debug)]
pub struct Vector<S: Simd, V = f64x8<S>> {
    pub re: V,
    pub im: V,
    simd: PhantomData<S>,
}

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub fn load(simd: S, lanes: &Lanes) -> Self {
        Self::load_from(simd, lanes, 0)
    }

    #[inline(always)]
    pub fn store(self, lanes: &mut Lanes) {
        self.store_from(lanes, 0);
    }
}

#[expect(clippy::should_implement_trait, reason = "inherent methods are simpler to force inline")]
impl<S: Simd, V: SimdFloat<S, Element = f64>> Vector<S, V> {
    #[inline(always)]
    pub fn new(re: V, im: V) -> Self {
        Self { re, im, simd: PhantomData }
    }

    #[inline(always)]
    pub fn splat(simd: S, value: Complex64) -> Self {
        Self::new(V::splat(simd, value.re), V::splat(simd, value.im))
    }

    /// As many lanes as `V` has, from `first` on.
    #[inline(always)]
    pub fn load_from(simd: S, lanes: &Lanes, first: usize) -> Self {
        Self::new(
            V::from_slice(simd, &lanes.re[first..][..V::LEN]),
            V::from_slice(simd, &lanes.im[first..][..V::LEN]),
        )
    }

    #[inline(always)]
    pub fn store_from(self, lanes: &mut Lanes, first: usize) {
        self.re.store_slice(&mut lanes.re[first..][..V::LEN]);
        self.im.store_slice(&mut lanes.im[first..][..V::LEN]);
    }

    /// `set` in the lanes of the mask, and `clear` in the others.
    #[inline(always)]
    pub fn select(mask: V::Mask, set: Self, clear: Self) -> Self {
        Self::new(mask.select(set.re, clear.re), mask.select(set.im, clear.im))
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        Self::new(self.re, -self.im)
    }

    #[inline(always)]
    pub fn norm_sqr(self) -> V {
        self.re.mul_add(self.re, self.im * self.im)
    }

    #[inline(always)]
    pub fn add(self, other: Self) -> Self {
        Self::new(self.re + other.re, self.im + other.im)
    }

    #[inline(always)]
    pub fn sub(self, other: Self) -> Self {
        Self::new(self.re - other.re, self.im - other.im)
    }

    #[inline(always)]
    pub fn scale(self, factor: V) -> Self {
        Self::new(self.re * factor, self.im * factor)
    }

    #[inline(always)]
    pub fn mul(self, other: Self) -> Self {
        let re = (-self.im).mul_add(other.im, self.re * other.re);
        Self::new(re, self.im.mul_add(other.re, self.re * other.im))
    }

    /// `self + a·b`.
    #[inline(always)]
    pub fn add_product(self, a: Self, b: Self) -> Self {
        let re = (-a.im).mul_add(b.im, a.re.mul_add(b.re, self.re));
        Self::new(re, a.im.mul_add(b.re, a.re.mul_add(b.im, self.im)))
    }
}
