//! Vector registers: moves within one, and the widths that this machine has.

use fearless_simd::Level;
use fearless_simd::prelude::*;

/// The vector whose lane `i` is lane `i ^ mask` of `vector`.
#[inline(always)]
pub(crate) fn exchange<S: Simd, V: SimdBase<S>>(simd: S, vector: V, mask: usize) -> V {
    V::from_fn(
        simd,
        #[inline(always)]
        |lane| vector[lane ^ mask],
    )
}

/// `even` in the lanes where the bit `mask` is clear, and `odd` in the others.
#[inline(always)]
pub(crate) fn alternate<S: Simd, V: SimdBase<S>>(
    simd: S,
    mask: usize,
    even: V::Element,
    odd: V::Element,
) -> V {
    V::from_fn(
        simd,
        #[inline(always)]
        |lane| if lane & mask == 0 { even } else { odd },
    )
}

/// The first `R` vectors of a slice.
#[inline(always)]
pub(crate) fn load<S: Simd, V: SimdBase<S>, const R: usize>(
    simd: S,
    numbers: &[V::Element],
) -> [V; R] {
    let numbers = &numbers[..R * V::LEN];
    let mut vectors = [V::splat(simd, V::Element::default()); R];
    for (index, vector) in vectors.iter_mut().enumerate() {
        *vector = V::from_slice(simd, &numbers[index * V::LEN..][..V::LEN]);
    }
    vectors
}

/// Writes vectors to the start of a slice.
#[inline(always)]
pub(crate) fn store<S: Simd, V: SimdBase<S>, const R: usize>(
    vectors: [V; R],
    numbers: &mut [V::Element],
) {
    let numbers = &mut numbers[..R * V::LEN];
    for (index, vector) in vectors.iter().enumerate() {
        vector.store_slice(&mut numbers[index * V::LEN..][..V::LEN]);
    }
}

/// Every instruction set of this machine, for tests of vector code. The scalar one doubles the time to
/// compile, so it needs the feature `_scalar`.
pub fn levels() -> impl Iterator<Item = Level> + Clone {
    #[cfg(feature = "_scalar")]
    let lowest = Level::fallback();
    #[cfg(not(feature = "_scalar"))]
    let lowest = Level::baseline();
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let between = [
        best.as_sse2().map(Level::Sse2),
        best.as_sse4_2().map(Level::Sse4_2),
        best.as_avx2().map(Level::Avx2),
    ];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let between = [None];
    [lowest, best].into_iter().chain(between.into_iter().flatten())
}
