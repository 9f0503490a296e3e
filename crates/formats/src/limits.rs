//! The largest inputs that are read. Anything beyond is refused before memory is set aside for it.
//!
//! A count in a header is only ever compared with the data; it never decides an allocation.

use crate::error::{Fault, Parsed};

/// The most spins, vertices or variables.
pub(crate) const SPINS: usize = forrelation_qaoa::MAX_SPINS;

/// The most terms or edges, repeats included.
pub(crate) const TERMS: usize = 1_000_000_000;

/// The most bytes in a file, after unpacking: 8 GiB.
pub(crate) const FILE_BYTES: u64 = 8 << 30;

/// Gzip or xz data may unpack to this many bytes, plus [`UNPACKED_RATIO`] times its own size: 128 MiB.
pub(crate) const UNPACKED_ALLOWANCE: u64 = 128 << 20;

/// See [`UNPACKED_ALLOWANCE`]. Real problems shrink by a factor of 3 to 30.
pub(crate) const UNPACKED_RATIO: u64 = 200;

/// The most bytes in a line of a format that has one record a line: 4 MiB.
pub(crate) const LINE_BYTES: usize = 4 << 20;

/// The deepest nesting of JSON lists and objects.
pub(crate) const NESTING: usize = 64;

/// The most entries in one table: a diagonal, a UAI factor or a matrix.
pub(crate) const TABLE_ENTRIES: usize = 1 << 28;

/// The most vertices of a graph that only its header vouches for, beyond two for each edge.
pub(crate) const IDLE_VERTICES: usize = 10_000_000;

/// The most qubits of a forrelation problem that no gate or operator mentions.
pub(crate) const IDLE_QUBITS: usize = 1_000_000;

/// The most edges that the terms on more than 64 spins may add to the graph of a problem.
pub(crate) const CLIQUE_EDGES: usize = 10_000_000;

/// The most bits in one product or clause. One on k bits becomes 2ᵏ terms over spins.
pub(crate) const PRODUCT_BITS: usize = 20;

/// The most terms that the products on more than [`SHORT_PRODUCT`] bits may become, all together.
pub(crate) const EXPANDED_TERMS: usize = 1 << 22;

/// See [`EXPANDED_TERMS`]. The terms of products up to this length stay in proportion to their file.
pub(crate) const SHORT_PRODUCT: usize = 5;

/// Checks the number of values of a variable.
pub(crate) fn dimension(size: usize) -> Result<usize, String> {
    if (1..=TABLE_ENTRIES).contains(&size) {
        return Ok(size);
    }
    Err(format!("a variable has from 1 to {TABLE_ENTRIES} values, not {size}"))
}

/// The entries of a table on variables of these sizes.
pub(crate) fn table(sizes: impl Iterator<Item = usize>) -> Result<usize, String> {
    let entries = sizes.fold(1, usize::saturating_mul);
    if entries <= TABLE_ENTRIES {
        return Ok(entries);
    }
    Err(format!("needs more numbers than the limit of {TABLE_ENTRIES}"))
}

/// Checks a count of spins that the given line declares.
pub(crate) fn spins(count: usize, line: usize) -> Parsed<usize> {
    if count <= SPINS {
        return Ok(count);
    }
    Err(Fault::at(line, format!("{count} spins are more than the limit of {SPINS}")))
}

/// Appends to a list that grows with the input, so that running out of memory is an error.
#[inline]
pub(crate) fn push<T>(list: &mut Vec<T>, item: T) -> Parsed<()> {
    if list.len() == list.capacity() {
        grow(list)?;
    }
    list.push(item);
    Ok(())
}

#[cold]
fn grow<T>(list: &mut Vec<T>) -> Parsed<()> {
    if list.len() >= TERMS {
        return Err(Fault::whole(format!("it has more entries than the limit of {TERMS}")));
    }
    let more = list.len().max(4).min(TERMS - list.len());
    list.try_reserve_exact(more).map_err(|_| Fault::whole("there is not enough memory to read it"))
}
