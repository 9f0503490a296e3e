//! Places for tables in one stretch of memory, which are reused once a table has been consumed.

/// A small table looks for room among so many of the stretches that were freed last.
const RECENT: usize = 32;
/// A table of this many entries is worth a search of all free stretches, and their merging.
const LARGE: usize = 1 << 12;

#[derive(Debug, Default)]
pub(super) struct Arena {
    /// The entries in use or free.
    pub(super) end: usize,
    /// Stretches that are free again, as (start, entries).
    free: Vec<(usize, usize)>,
}

impl Arena {
    /// Starts afresh behind so many entries.
    pub(super) fn reset(&mut self, end: usize) {
        self.end = end;
        self.free.clear();
    }

    /// The start of a new table. It prefers the stretch freed last, which is still in the cache.
    #[inline]
    pub(super) fn take(&mut self, entries: usize) -> usize {
        let mut first = self.free.len().saturating_sub(RECENT);
        if entries >= LARGE {
            self.merge(entries);
            first = 0;
        }
        let fits = (first..self.free.len()).rev().filter(|&index| self.free[index].1 >= entries);
        let Some(index) = fits.min_by_key(|&index| self.free[index].1) else {
            self.end += entries;
            return self.end - entries;
        };
        let (start, length) = self.free.remove(index);
        if length > entries {
            self.free.push((start + entries, length - entries));
        }
        start
    }

    #[inline]
    pub(super) fn release(&mut self, start: usize, entries: usize) {
        self.free.push((start, entries));
    }

    /// Joins free neighbours. If none then holds `entries`, the one at the end grows until it does.
    #[cold]
    fn merge(&mut self, entries: usize) {
        self.free.sort_unstable();
        self.free.dedup_by(|next, before| {
            let touches = before.0 + before.1 == next.0;
            before.1 += if touches { next.1 } else { 0 };
            touches
        });
        if self.free.iter().all(|stretch| stretch.1 < entries)
            && let Some((start, length)) = self.free.last_mut()
            && *start + *length == self.end
        {
            (*length, self.end) = (entries, *start + entries);
        }
    }
}
