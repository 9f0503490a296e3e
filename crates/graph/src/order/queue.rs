//! A priority queue of vertices with constant-time updates.

use crate::graph::NONE;

/// Scores below `2 << PRECISION` are kept exactly, and larger ones to this many binary places.
const PRECISION: u32 = 5;
const BUCKETS: usize = 1024;

#[derive(Clone, Copy)]
struct Link {
    previous: u32,
    next: u32,
    bucket: u32,
}

/// One circular list of vertices for each score.
pub(super) struct BucketQueue {
    links: Vec<Link>,
    heads: [u32; BUCKETS],
    occupied: [u64; BUCKETS / 64],
}

impl BucketQueue {
    pub(super) fn new(vertices: usize) -> Self {
        let absent = Link { previous: NONE, next: NONE, bucket: NONE };
        Self { links: vec![absent; vertices], heads: [NONE; BUCKETS], occupied: [0; BUCKETS / 64] }
    }

    /// Inserts a vertex or changes its score. It goes before its equals if `first`, else after them.
    #[inline]
    pub(super) fn set(&mut self, vertex: u32, score: u64, first: bool) {
        let shift = (score | 1).ilog2().saturating_sub(PRECISION);
        let bucket =
            ((u64::from(shift) << PRECISION) + (score >> shift)).min(BUCKETS as u64 - 1) as usize;
        self.remove(vertex);
        let head = self.heads[bucket];
        let (previous, next) = if head == NONE {
            (vertex, vertex)
        } else {
            (self.links[head as usize].previous, head)
        };
        self.links[vertex as usize] = Link { previous, next, bucket: bucket as u32 };
        self.links[previous as usize].next = vertex;
        self.links[next as usize].previous = vertex;
        if first || head == NONE {
            self.heads[bucket] = vertex;
            self.occupied[bucket / 64] |= 1 << (bucket % 64);
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, vertex: u32) {
        let Link { previous, next, bucket } = self.links[vertex as usize];
        if bucket == NONE {
            return;
        }
        let bucket = bucket as usize;
        self.links[vertex as usize].bucket = NONE;
        self.links[previous as usize].next = next;
        self.links[next as usize].previous = previous;
        if next == vertex {
            self.heads[bucket] = NONE;
            self.occupied[bucket / 64] &= !(1 << (bucket % 64));
        } else if self.heads[bucket] == vertex {
            self.heads[bucket] = next;
        }
    }

    /// The first vertex of the lowest score.
    #[inline]
    pub(super) fn lowest(&self) -> Option<u32> {
        let word = self.occupied.iter().position(|&word| word != 0)?;
        Some(self.heads[64 * word + self.occupied[word].trailing_zeros() as usize])
    }
}
