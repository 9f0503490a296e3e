//! Allocation that fails with an error.

use crate::Error;

/// A table of zeros, or an error where the memory limit promised more than the system has.
pub(crate) fn zeros<T: Clone + Default>(len: usize) -> Result<Vec<T>, Error> {
    let mut table = Vec::new();
    table.try_reserve_exact(len).map_err(Error::below)?;
    table.resize(len, T::default());
    Ok(table)
}
