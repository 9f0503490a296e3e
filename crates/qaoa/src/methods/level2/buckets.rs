//! The elimination of a small cone, found on bit masks in a fraction of a microsecond.
//!
//! A *node* is an inner spin or an outer one that stays a variable, and an *edge* is a link or a leg. Every
//! node takes two bits of a table's index. An outer one uses only the values 0 and 1.

use std::ops::Range;

use forrelation_tensor::engine::bits;

use super::{NONE, PairCone};

pub(super) const MAX_NODES: usize = 64;

/// A bucket runs through the values of at most so many nodes.
const FIELDS: usize = 5;

/// The bits that a field takes where its value is to be multiplied by a stride. They hold any position in
/// a table.
const WIDE: usize = 2 * (FIELDS + 1);

/// Beyond so many multiply-adds, the engine's search for a better order repays its time.
const MAX_OPERATIONS: u32 = 1 << 17;

/// The multiply-adds of passing a sum through an edge, whose table has few distinct entries.
const PASSING: u32 = 7;

/// A table that a bucket reads.
#[derive(Clone, Copy, Debug)]
pub(super) struct Source {
    start: u32,
    /// The stride of the bucket's own node.
    pub(super) own: u32,
    /// Those of its fields, [`WIDE`] bits each, from the last.
    strides: u64,
}

impl Source {
    /// The first entry at these values of the fields, [`WIDE`] bits each. One part of a product of two
    /// such words is their dot product.
    #[inline(always)]
    pub(super) fn at(&self, values: u64) -> usize {
        self.start as usize
            + (values.wrapping_mul(self.strides) >> (WIDE * (FIELDS - 1))) as usize % (1 << WIDE)
    }
}

/// An edge, with the end at which the bucket's own node stands.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Side {
    pub(super) edge: u16,
    pub(super) end: u8,
}

/// The sum over one node.
#[derive(Clone, Debug)]
pub(super) struct Bucket {
    pub(super) node: usize,
    /// The bits that the values of its fields can have, side by side and [`WIDE`] bits apart.
    pub(super) mask: usize,
    pub(super) wide_mask: u64,
    pub(super) sources: Range<usize>,
    /// Its edges to the nodes in the fields.
    pub(super) bonds: Range<usize>,
    /// An edge to one more node, which no source has. That node takes the lowest bits of the result.
    pub(super) outlet: Option<Side>,
    pub(super) out: u32,
}

/// The result of a bucket.
#[derive(Clone, Copy, Debug, Default)]
struct Message {
    scope: u64,
    start: u32,
    /// Its nodes, from the lowest bits of the index.
    nodes: [u8; FIELDS + 1],
}

/// The buckets of a cone. The nodes' own tables come first in memory, four entries each.
#[derive(Debug, Default)]
pub(super) struct Buckets {
    pub(super) list: Vec<Bucket>,
    pub(super) sources: Vec<Source>,
    /// Each with the field of its far end.
    pub(super) bonds: Vec<(Side, usize)>,
    pub(super) nodes: usize,
    pub(super) entries: u32,
    /// The multiply-adds in one lane, if no symmetry saves any.
    pub(super) operations: u32,
    graph: Vec<Node>,
    sides: Vec<Side>,
    numbers: Vec<u32>,
    /// The nodes whose messages have not been read yet.
    waiting: u64,
    /// Places that are free again, by the number of nodes that their tables had.
    free: [Vec<u32>; FIELDS + 2],
}

/// Its sets are of nodes.
#[derive(Clone, Copy, Debug, Default)]
struct Node {
    /// Those that an edge joins it to, and those that it shares any table with.
    edges: u64,
    near: u64,
    /// Those whose messages have it.
    senders: u64,
    message: Message,
}

impl Buckets {
    /// Eliminates by the smallest result. Returns `false` if the cone is not small.
    #[inline(always)]
    pub(super) fn build(&mut self, cone: &PairCone) -> bool {
        if !self.join(cone) {
            return false;
        }
        self.list.clear();
        self.sources.clear();
        self.bonds.clear();
        self.free.iter_mut().for_each(Vec::clear);
        (self.entries, self.operations, self.waiting) = (4 * self.nodes as u32, 0, 0);
        let inner = u64::MAX >> (64 - cone.inner);
        let key = |near: u64, node: usize| {
            ((near.count_ones() + (near & inner).count_ones()) << 6 | node as u32) as u16
        };
        let mut keys = [u16::MAX; MAX_NODES];
        (0..self.nodes).for_each(|node| keys[node] = key(self.graph[node].near, node));
        for _ in 0..self.nodes {
            let lowest =
                keys[..self.nodes.next_multiple_of(16)].iter().fold(u16::MAX, |a, &b| a.min(b));
            let node = usize::from(lowest) % MAX_NODES;
            if !self.add_bucket(node, inner) {
                return false;
            }
            let near = self.graph[node].near;
            keys[node] = u16::MAX;
            for number in bits(near) {
                let other = &mut self.graph[number];
                other.near = (other.near | near) & !(1 << node | 1 << number);
                other.senders |= 1 << node;
                keys[number] = key(other.near, number);
            }
        }
        true
    }

    /// Numbers the nodes and the edges, links first.
    #[inline(always)]
    fn join(&mut self, cone: &PairCone) -> bool {
        self.nodes = cone.inner;
        self.numbers.clear();
        self.numbers.resize(cone.outers.len(), NONE);
        for (leg, _) in &cone.legs {
            let number = &mut self.numbers[leg.to as usize - cone.inner];
            if *number == NONE {
                *number = self.nodes as u32;
                self.nodes += 1;
            }
        }
        if self.nodes > MAX_NODES {
            return false;
        }
        self.graph.clear();
        self.graph.resize(self.nodes, Node::default());
        self.sides.resize(MAX_NODES * MAX_NODES, Side::default());
        let legs =
            cone.legs.iter().map(|(leg, _)| [leg.from, self.numbers[leg.to as usize - cone.inner]]);
        for (ends, edge) in cone.links.iter().map(|link| link.spins).chain(legs).zip(0..) {
            for end in 0..2 {
                let (node, other) = (ends[end] as usize, ends[1 - end] as usize);
                self.graph[node].edges |= 1 << other;
                self.graph[node].near |= 1 << other;
                self.sides[node * self.nodes + other] = Side { edge, end: end as u8 };
            }
        }
        true
    }

    #[inline(always)]
    fn add_bucket(&mut self, node: usize, inner: u64) -> bool {
        let Node { edges, near, senders, .. } = self.graph[node];
        let (edges, senders) = (edges & near, senders & self.waiting);
        let held = bits(senders).fold(0, |all, sender| all | self.graph[sender].message.scope);
        // Inner spins have the lower numbers, and an outlet saves more on them.
        let outlet = bits(edges & !held).next();
        let fields = near & !outlet.map_or(0, |other| 1 << other);
        if fields.count_ones() as usize > FIELDS {
            return false;
        }
        let side = |other: usize| self.sides[node * self.nodes + other];
        let (first_source, first_bond) = (self.sources.len(), self.bonds.len());
        let (mut mask, mut wide_mask, mut nodes, lowest) =
            (0, 0, [0; FIELDS + 1], usize::from(outlet.is_some()));
        nodes[0] = outlet.unwrap_or(0) as u8;
        for (field, other) in bits(fields).enumerate() {
            let top = 1 + 2 * (inner >> other & 1);
            (mask, wide_mask) =
                (mask | (top as usize) << (2 * field), wide_mask | top << (WIDE * field));
            nodes[lowest + field] = other as u8;
            if edges >> other & 1 == 1 {
                self.bonds.push((side(other), field));
            }
        }
        let size = near.count_ones() as usize;
        let out = self.free[size].pop().unwrap_or(self.entries);
        self.entries = self.entries.max(out + (1 << (2 * size)));
        for sender in bits(senders) {
            let message = &self.graph[sender].message;
            self.sources.push(message.read(node, fields));
            self.free[message.scope.count_ones() as usize].push(message.start);
        }
        let (sources, bonds) = (first_source..self.sources.len(), first_bond..self.bonds.len());
        let each = 4 * (sources.len() + bonds.len()) as u32 + outlet.map_or(1, |_| PASSING);
        self.operations += each << mask.count_ones();
        self.list.push(Bucket {
            node,
            mask,
            wide_mask,
            sources,
            bonds,
            outlet: outlet.map(side),
            out,
        });
        self.graph[node].message = Message { scope: near, start: out, nodes };
        self.waiting = self.waiting & !senders | 1 << node;
        self.operations <= MAX_OPERATIONS
    }
}

impl Message {
    #[inline(always)]
    fn read(&self, node: usize, fields: u64) -> Source {
        let mut source = Source { start: self.start, own: 0, strides: 0 };
        for (place, &other) in self.nodes[..self.scope.count_ones() as usize].iter().enumerate() {
            let field = (fields & ((1 << other) - 1)).count_ones() as usize;
            if usize::from(other) == node {
                source.own = 1 << (2 * place);
            } else {
                source.strides |= 1 << (2 * place + WIDE * (FIELDS - 1 - field));
            }
        }
        source
    }
}
