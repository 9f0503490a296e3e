//! Allocation that fails with an error, where the memory limit promised more than the system has.

use bytemuck::Zeroable;

use crate::Error;

/// An empty list with room for so many entries.
///
/// # Errors
/// [`Error::TooLarge`] with a limit of 0, if the system refuses.
pub fn reserved<T>(entries: usize) -> Result<Vec<T>, Error> {
    let mut list = Vec::new();
    list.try_reserve_exact(entries).map_err(|_| refused::<T>(entries))?;
    Ok(list)
}

/// So many copies of a value.
///
/// # Errors
/// As [`reserved`].
pub fn filled<T: Clone>(entries: usize, value: T) -> Result<Vec<T>, Error> {
    let mut table = reserved(entries)?;
    table.resize(entries, value);
    Ok(table)
}

/// So many zeros. Their pages are first touched by whichever threads fill them.
///
/// # Errors
/// As [`reserved`].
pub fn zeros<T: Zeroable>(entries: usize) -> Result<Vec<T>, Error> {
    bytemuck::try_zeroed_vec(entries).map_err(|()| refused::<T>(entries))
}

pub(crate) fn refused<T>(entries: usize) -> Error {
    Error::too_large("a table", entries as f64 * size_of::<T>() as f64, 0)
}
