//! The memory limit of a job, as the crates above this one treat it.

/// The memory limit, in bytes, of a job whose caller sets none: 4 GiB.
pub const DEFAULT_MEMORY: u64 = 4 << 30;

/// The ratio of one bound of a search to the next. A large one keeps a refusal to few searches.
const RUNG: u64 = 16;

/// The result of a search that prunes by a bound on memory, the same for every `limit`.
///
/// Pruning changes the course of a search, and another order means other roundings, ties and
/// samples. So the bounds are fixed: the default, and then larger ones until one holds the limit.
/// The caller checks the result against the limit itself.
///
/// # Errors
/// That of the last search.
pub fn whatever_the_limit<T, E>(
    limit: u64,
    mut search: impl FnMut(u64) -> Result<T, E>,
) -> Result<T, E> {
    let mut bound = DEFAULT_MEMORY;
    loop {
        match search(bound) {
            Err(_) if bound < limit => bound = bound.saturating_mul(RUNG),
            found => return found,
        }
    }
}

/// Why a job does not get its bytes. A limit of 0 stands for an allocation that the system refused.
pub fn shortfall(limit: u64) -> String {
    match limit {
        0 => "that much is not available".into(),
        _ => format!("the memory limit is {limit} bytes"),
    }
}
