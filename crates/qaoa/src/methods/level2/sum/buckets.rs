//! A cone's sum as a list of buckets, one for each node in the order of their elimination.
//!
//! A *bucket* multiplies the tables that hold its node, and sums over that node. The result is a *message* to
//! the next node in it. Tables are stored as *rows* of four entries, one for each value of their earliest node.
//! Each later node takes two bits of the row's index, and an outer one uses only the values 0 and 1.

use std::ops::Range;

/// A bucket runs through the values of at most so many nodes, its *fields*.
pub(super) const FIELDS: usize = 8;

/// For a set of four fields and their values, those values side by side.
static GATHERED: [[u8; 256]; 16] = {
    let (mut table, mut entry) = ([[0; 256]; 16], 0);
    while entry < 16 * 256 {
        let (set, values, mut field) = (entry / 256, entry % 256, 4);
        while field > 0 {
            field -= 1;
            if set >> field & 1 == 1 {
                table[set][values] = table[set][values] << 2 | (values >> (2 * field) & 3) as u8;
            }
        }
        entry += 1;
    }
    table
};

/// A table that a bucket reads.
#[derive(Clone, Copy, Debug)]
pub(super) struct Source {
    pub(super) start: u32,
    /// The set of the bucket's fields that it has.
    pub(super) fields: u8,
}

impl Source {
    /// Its row at these values of the fields.
    #[inline(always)]
    pub(super) fn row(self, index: usize) -> usize {
        let (low, high) = (usize::from(self.fields & 15), usize::from(self.fields >> 4));
        let mut row = self.start as usize + usize::from(GATHERED[low][index % 256]);
        if high != 0 {
            row += usize::from(GATHERED[high][index / 256 % 256]) << (2 * low.count_ones());
        }
        row
    }
}

/// A link from a bucket's node to a later one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bond {
    pub(super) link: u32,
    /// The end at which the bucket's node stands.
    pub(super) end: u8,
    /// Where the other end's value stands in an index.
    pub(super) shift: u8,
}

#[derive(Clone, Debug)]
pub(super) struct Bucket {
    pub(super) is_inner: bool,
    /// The bits that the values of its fields can have.
    pub(super) mask: u16,
    /// The first is its node's own table.
    pub(super) sources: Range<u32>,
    /// Its links to the fields, and to fixed nodes, whose values stand above those of the fields.
    pub(super) bonds: Range<u32>,
    /// A link to one more node, which no source has. A bucket with nothing else to send passes its sum to the
    /// next through a link of ones, which has no number.
    pub(super) outlet: Option<Bond>,
    /// The rows of its message, and the bucket that reads it.
    pub(super) out: Range<u32>,
    pub(super) next: u32,
}

impl Bucket {
    /// The multiply-adds in one lane, if no symmetry saves any. An outlet's table has few distinct entries.
    #[inline(always)]
    pub(super) fn operations(&self) -> u64 {
        let factors = (self.sources.len() - 1 + self.bonds.len()) as u64;
        (4 * factors + if self.outlet.is_some() { 7 } else { 1 }) << self.mask.count_ones()
    }
}

/// The nodes' own tables are the first rows, by place.
#[derive(Clone, Debug, Default)]
pub(super) struct Buckets {
    pub(super) list: Vec<Bucket>,
    pub(super) sources: Vec<Source>,
    pub(super) bonds: Vec<Bond>,
    pub(super) rows: usize,
    /// The rows that the kernel needs for itself.
    pub(super) spare: usize,
    pub(super) operations: u64,
}

impl Buckets {
    /// The row whose first entry is the whole sum.
    pub(super) fn result(&self) -> usize {
        self.list.last().map_or(0, |last| last.out.start as usize)
    }

    #[inline(always)]
    pub(super) fn sources_of(&self, bucket: &Bucket) -> &[Source] {
        &self.sources[span(&bucket.sources)]
    }

    /// The bytes that it takes to keep.
    pub(super) fn size(&self) -> usize {
        size_of_val(&*self.list) + size_of_val(&*self.sources) + size_of_val(&*self.bonds)
    }
}

#[inline(always)]
pub(super) fn span(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}
