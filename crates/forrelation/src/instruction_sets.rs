//! The instruction sets at which the tests run the vector kernels.

use fearless_simd::Level;

/// All that this machine has, the scalar one included.
pub(crate) fn levels() -> impl Iterator<Item = Level> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let between = [best.as_sse4_2().map(Level::Sse4_2), best.as_avx2().map(Level::Avx2)];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let between = [None];
    [Level::fallback(), Level::baseline(), best].into_iter().chain(between.into_iter().flatten())
}
