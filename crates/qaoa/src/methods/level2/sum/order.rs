//! Orders the nodes of a narrow cone, and makes its buckets. On bit masks, a small one takes a fraction of a
//! microsecond.

use fearless_simd::{Level, dispatch};
use forrelation_graph::{Graph, OrderSearch};
use forrelation_tensor::engine::bits;
use smallvec::SmallVec;

use super::buckets::{Bond, Bucket, Buckets, FIELDS, Source};
use crate::methods::level2::shape::Shape;
use crate::methods::light_cone::NONE;

/// Sets of up to so many nodes are bit masks.
pub(crate) const FEW_NODES: usize = 64;

/// What the buckets must meet.
#[derive(Clone, Copy, Debug)]
pub(super) struct Demands<'a> {
    /// Nodes whose values are given. They come last.
    pub(super) fixed: &'a [u32],
    /// Whether every message keeps its rows, for a backward pass.
    pub(super) keeps: bool,
    pub(super) most_operations: u64,
}

/// It is reused from cone to cone.
#[derive(Debug, Default)]
pub(crate) struct Orderer {
    /// The places by rank, which is the position of their buckets, and the ranks by place.
    order: Vec<u32>,
    pub(super) ranks: Vec<u32>,
    /// For each link, the next one with the same earlier end.
    next_links: Vec<u32>,
    slots: Vec<Slot<u64>>,
    /// Rows that are free again, by the number of nodes that their message had.
    free: [Vec<u32>; FIELDS + 2],
}

/// A bucket in the making. Its sets are of ranks.
#[derive(Clone, Debug)]
struct Slot<T> {
    /// The other nodes of the messages to it, and those of its own but the first.
    held: T,
    sent: T,
    first_link: u32,
    /// The buckets that send to it, as a chain.
    first_sender: u32,
    next_sender: u32,
}

impl Orderer {
    /// Returns `false` if the cone is too wide or too costly.
    pub(super) fn build(&mut self, shape: &Shape, demands: Demands, buckets: &mut Buckets) -> bool {
        if shape.nodes.len() > FEW_NODES {
            return self.search(shape, demands.fixed)
                && self.fill::<SmallVec<[u32; 4]>>(shape, demands, &mut Vec::new(), buckets);
        }
        let mut slots = std::mem::take(&mut self.slots);
        // The wider instruction sets count bits in one step.
        let is_narrow = dispatch!(Level::new(), _ => {
            self.smallest_first(shape, demands.fixed);
            self.fill(shape, demands, &mut slots, buckets)
        });
        self.slots = slots;
        is_narrow
    }

    /// Always takes the node that leaves the smallest table.
    #[inline(always)]
    fn smallest_first(&mut self, shape: &Shape, fixed: &[u32]) {
        let (count, inner) = (shape.nodes.len(), u64::MAX >> (64 - shape.inner));
        let free = fixed.iter().fold(u64::MAX >> (64 - count), |free, place| free & !(1 << place));
        let (mut near, mut keys) = ([0_u64; FEW_NODES], [u16::MAX; FEW_NODES]);
        for link in &shape.wiring.links {
            let [a, b] = link.ends.map(|place| place as usize % FEW_NODES);
            near[a] |= 1 << b & free;
            near[b] |= 1 << a & free;
        }
        let key = |near: u64, node: usize| {
            ((near.count_ones() + (near & inner).count_ones()) << 6 | node as u32) as u16
        };
        bits(free).for_each(|node| keys[node] = key(near[node], node));
        self.order.clear();
        for _ in fixed.len()..count {
            let lowest = keys[..count.next_multiple_of(16)].iter().fold(u16::MAX, |a, &b| a.min(b));
            let node = usize::from(lowest) % FEW_NODES;
            self.order.push(node as u32);
            keys[node] = u16::MAX;
            for other in bits(near[node]) {
                near[other] = (near[other] | near[node]) & !(1 << node | 1 << other);
                keys[other] = key(near[other], other);
            }
        }
    }

    fn search(&mut self, shape: &Shape, fixed: &[u32]) -> bool {
        let (count, links) = (shape.nodes.len(), &shape.wiring.links);
        if links.len() > count * (FIELDS + 1 + fixed.len()) {
            return false;
        }
        let free = links.iter().filter(|link| !link.ends.iter().any(|end| fixed.contains(end)));
        let Ok(graph) =
            Graph::new(count, free.map(|link| (link.ends[0] as usize, link.ends[1] as usize)))
        else {
            return false;
        };
        let sizes: Vec<usize> =
            (0..count).map(|place| if place < shape.inner { 4 } else { 2 }).collect();
        let search =
            OrderSearch::new(&graph).sizes(&sizes).max_table(4_f64.powi(FIELDS as i32 + 1));
        let Ok(found) = search.effort(0.0).run() else { return false };
        self.order.clear();
        self.order.extend(
            found.order().iter().map(|&place| place as u32).filter(|place| !fixed.contains(place)),
        );
        true
    }

    /// Makes the buckets of the order in hand.
    #[inline(always)]
    fn fill<T: Ranks>(
        &mut self,
        shape: &Shape,
        demands: Demands,
        slots: &mut Vec<Slot<T>>,
        buckets: &mut Buckets,
    ) -> bool {
        let (count, links) = (shape.nodes.len(), &shape.wiring.links);
        self.order.extend(demands.fixed);
        self.ranks.resize(count, 0);
        (0..).zip(&self.order).for_each(|(rank, &place)| self.ranks[place as usize] = rank);
        let (held, sent) = (T::default(), T::default());
        slots.clear();
        slots.resize(
            count,
            Slot { held, sent, first_link: NONE, first_sender: NONE, next_sender: NONE },
        );
        self.next_links.resize(links.len(), NONE);
        for (index, (link, next)) in links.iter().zip(&mut self.next_links).enumerate().rev() {
            let earlier = self.ranks[link.ends[0] as usize].min(self.ranks[link.ends[1] as usize]);
            *next = std::mem::replace(&mut slots[earlier as usize].first_link, index as u32);
        }
        buckets.list.clear();
        buckets.sources.clear();
        buckets.bonds.clear();
        buckets.list.reserve(count);
        buckets.sources.reserve(2 * count);
        buckets.bonds.reserve(links.len() / 2);
        (buckets.rows, buckets.spare, buckets.operations) = (count, 0, 0);
        self.free.iter_mut().for_each(Vec::clear);
        for rank in 0..count {
            if !self.add_bucket(shape, demands, rank, slots, buckets) {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    fn add_bucket<T: Ranks>(
        &mut self,
        shape: &Shape,
        demands: Demands,
        rank: usize,
        slots: &mut [Slot<T>],
        buckets: &mut Buckets,
    ) -> bool {
        let (place, first_fixed) = (self.order[rank], (slots.len() - demands.fixed.len()) as u32);
        let Slot { mut first_link, first_sender: mut sender, .. } = slots[rank];
        let (mut fields, mut outlet) = (std::mem::take(&mut slots[rank].held), None);
        let (first_source, first_bond) = (buckets.sources.len(), buckets.bonds.len());
        let far = |bond: &Bond| {
            self.ranks
                [shape.wiring.links[bond.link as usize].ends[usize::from(1 - bond.end)] as usize]
        };
        // Links to inner spins come first, and an outlet saves more on them.
        while first_link != NONE {
            let end = u8::from(shape.wiring.links[first_link as usize].ends[0] != place);
            let bond = Bond { link: first_link, end, shift: 0 };
            let (other, next) = (far(&bond), self.next_links[first_link as usize]);
            first_link = next;
            if other < first_fixed {
                if outlet.is_none() && !fields.has(other) {
                    outlet = Some((bond, other));
                    continue;
                }
                fields.insert(other);
            }
            buckets.bonds.push(bond);
        }
        if fields.len() > FIELDS {
            return false;
        }
        if outlet.is_none() && fields.len() == 0 {
            outlet = Some((Bond { link: NONE, end: 0, shift: 0 }, rank as u32 + 1));
        }
        for bond in &mut buckets.bonds[first_bond..] {
            let other = far(bond);
            bond.shift = 2 * other
                .checked_sub(first_fixed)
                .map_or_else(|| fields.below(other), |k| FIELDS as u8 + k as u8);
        }
        let mut mask = ((1_u32 << (2 * fields.len())) - 1) as u16;
        if shape.inner < slots.len() {
            for (field, other) in fields.iter().enumerate() {
                mask ^= u16::from(self.order[other as usize] as usize >= shape.inner)
                    << (2 * field + 1);
            }
        }
        let size = fields.len() + usize::from(outlet.is_some());
        let (start, rows) = (
            self.free[size].pop().map_or(buckets.rows, |start| start as usize),
            1 << (2 * size - 2),
        );
        buckets.rows = buckets.rows.max(start + rows);
        buckets.sources.push(Source { start: place, fields: 0 });
        while let Some(Slot { sent, next_sender, .. }) = slots.get(sender as usize) {
            let start = buckets.list[sender as usize].out.start;
            let set = sent.iter().fold(0, |set, other| set | 1 << fields.below(other));
            buckets.sources.push(Source { start, fields: set });
            if !demands.keeps {
                self.free[sent.len() + 1].push(start);
            }
            sender = *next_sender;
        }
        let outlet = outlet.map(|(bond, other)| {
            let shift = 2 * fields.below(other);
            // The last bucket sends to no node.
            fields.insert(other.min(slots.len() as u32 - 1));
            Bond { shift, ..bond }
        });
        let next = fields.take_first();
        slots[next as usize].held.unite(&fields);
        slots[rank].next_sender =
            std::mem::replace(&mut slots[next as usize].first_sender, rank as u32);
        slots[rank].sent = fields;
        let bucket = Bucket {
            is_inner: (place as usize) < shape.inner,
            mask,
            sources: first_source as u32..buckets.sources.len() as u32,
            bonds: first_bond as u32..buckets.bonds.len() as u32,
            outlet,
            out: start as u32..(start + rows) as u32,
            next,
        };
        buckets.spare = buckets.spare.max(bucket.sources.len() + 9 * bucket.bonds.len().max(1));
        buckets.operations += bucket.operations();
        buckets.list.push(bucket);
        // A hub's sum needs three times the rows.
        buckets.operations <= demands.most_operations && buckets.rows < u32::MAX as usize / 4
    }
}

/// A set of ranks.
trait Ranks: Clone + Default {
    fn len(&self) -> usize;
    fn has(&self, rank: u32) -> bool;
    /// How many are lower than a rank.
    fn below(&self, rank: u32) -> u8;
    fn iter(&self) -> impl Iterator<Item = u32>;
    fn insert(&mut self, rank: u32);
    fn unite(&mut self, other: &Self);
    fn take_first(&mut self) -> u32;
}

impl Ranks for u64 {
    #[inline(always)]
    fn len(&self) -> usize {
        self.count_ones() as usize
    }

    fn has(&self, rank: u32) -> bool {
        self >> rank & 1 == 1
    }

    #[inline(always)]
    fn below(&self, rank: u32) -> u8 {
        (self & !Self::MAX.unbounded_shl(rank)).count_ones() as u8
    }

    fn iter(&self) -> impl Iterator<Item = u32> {
        bits(*self).map(|rank| rank as u32)
    }

    fn insert(&mut self, rank: u32) {
        *self |= 1 << rank;
    }

    fn unite(&mut self, other: &Self) {
        *self |= other;
    }

    fn take_first(&mut self) -> u32 {
        std::mem::replace(self, *self & (*self - 1)).trailing_zeros()
    }
}

/// In increasing order.
impl Ranks for SmallVec<[u32; 4]> {
    fn len(&self) -> usize {
        self[..].len()
    }

    fn has(&self, rank: u32) -> bool {
        self.contains(&rank)
    }

    fn below(&self, rank: u32) -> u8 {
        self.partition_point(|&own| own < rank) as u8
    }

    fn iter(&self) -> impl Iterator<Item = u32> {
        self[..].iter().copied()
    }

    fn insert(&mut self, rank: u32) {
        if let Err(position) = self.binary_search(&rank) {
            Self::insert(self, position, rank);
        }
    }

    fn unite(&mut self, other: &Self) {
        other[..].iter().for_each(|&rank| Ranks::insert(self, rank));
    }

    fn take_first(&mut self) -> u32 {
        self.remove(0)
    }
}
