//! Work cut into pieces whose sizes do not depend on the number of threads.

use rayon::prelude::*;

/// The entries in one piece of an entrywise pass.
pub(crate) const PIECE: usize = 1 << 14;

/// Runs a task for each piece, and returns the results in order.
///
/// Fewer than four pieces are not worth waking another thread for.
pub(crate) fn map<T: Send, R: Send>(
    pieces: impl Iterator<Item = T>,
    task: impl Fn(T) -> R + Sync + Send,
) -> Vec<R> {
    if pieces.size_hint().0 < 4 || rayon::current_num_threads() == 1 {
        return pieces.map(task).collect();
    }
    pieces.collect::<Vec<_>>().into_par_iter().map(task).collect()
}

/// Adds up the pieces' results in order.
pub(crate) fn sum<T: Send, R: Send + std::iter::Sum>(
    pieces: impl Iterator<Item = T>,
    task: impl Fn(T) -> R + Sync + Send,
) -> R {
    map(pieces, task).into_iter().sum()
}
