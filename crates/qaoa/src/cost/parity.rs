//! Long Z-strings as chains of short factors.

use smallvec::SmallVec;

/// The most bits in one factor. A longer term is a chain of parities.
pub(crate) const MAX_SCOPE: usize = 4;

/// At most four bits with the same parity as `bits`. `link` makes a new bit that is the parity of three.
///
/// Each new bit stands for an odd number of the given ones, so it flips when they all do.
pub(crate) fn chain_parities(
    bits: &[usize],
    mut link: impl FnMut([usize; 3]) -> usize,
) -> SmallVec<[usize; MAX_SCOPE]> {
    let (mut carry, mut rest) = (bits[0], &bits[1..]);
    while rest.len() >= MAX_SCOPE {
        (carry, rest) = (link([carry, rest[0], rest[1]]), &rest[2..]);
    }
    rest.iter().copied().chain([carry]).collect()
}
