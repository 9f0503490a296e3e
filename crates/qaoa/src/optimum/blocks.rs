//! A cost function as blocks that can be optimised one by one.
//!
//! Give every term of odd length one more spin, the *anchor*, which is +1. A field then is a coupling to
//! the anchor, and flipping all spins changes nothing. So where two pieces of the problem share just one
//! spin, the best assignment of one can be flipped to agree with the other's. The pieces that cannot be
//! split like that are the blocks (Hopcroft and Tarjan). Each hangs from the rest by one spin, its *head*.

use forrelation_graph::parts::Groups;

use crate::Term;

const NONE: u32 = u32::MAX;

#[derive(Debug)]
pub(super) struct Blocks {
    /// The spins in the order of a depth-first search, so heads come before their blocks.
    order: Vec<u32>,
    /// The place of each spin in that order.
    ranks: Vec<u32>,
    /// The block in which each spin is not the head. The first spin of a component has none.
    blocks: Vec<u32>,
    /// The anchor is numbered after the last spin.
    heads: Vec<u32>,
}

impl Blocks {
    pub(super) fn new(spins: usize, terms: &[Term]) -> Self {
        // A long term stands as a cycle through its spins, which keeps them in one block.
        let edges = terms.iter().flat_map(|&Term { on, .. }| {
            let length = on.len().next_multiple_of(2);
            let at = move |place: usize| on.get(place).copied().unwrap_or(spins);
            (usize::from(length == 2)..length)
                .map(move |k| [at(k), at(if k == 0 { length } else { k } - 1)])
        });
        let neighbors =
            Groups::new(spins + 1, edges.flat_map(|[u, v]| [(u, v as u32), (v, u as u32)]));

        let (mut order, mut ranks) = (Vec::with_capacity(spins + 1), vec![NONE; spins + 1]);
        // For each spin, its parent, and whether nothing below it has an edge to above the parent.
        let mut parents = vec![(NONE, false); spins + 1];
        let mut path = Vec::new();
        for root in [spins].into_iter().chain(0..spins) {
            let mut entered = (ranks[root] == NONE).then_some(root);
            loop {
                if let Some(spin) = entered.take() {
                    ranks[spin] = order.len() as u32;
                    order.push(spin as u32);
                    path.push((spin as u32, ranks[spin], neighbors.of(spin).iter()));
                }
                let Some((_, low, unseen)) = path.last_mut() else { break };
                entered = unseen.map(|&other| other as usize).find(|&other| {
                    *low = ranks[other].min(*low);
                    ranks[other] == NONE
                });
                if entered.is_none()
                    && let Some((spin, low, _)) = path.pop()
                    && let Some((parent, parents_low, _)) = path.last_mut()
                {
                    parents[spin as usize] = (*parent, low >= ranks[*parent as usize]);
                    *parents_low = low.min(*parents_low);
                }
            }
        }

        let (mut blocks, mut heads) = (vec![NONE; spins + 1], Vec::new());
        for &spin in &order {
            blocks[spin as usize] = match parents[spin as usize] {
                (NONE, _) => NONE,
                (parent, false) => blocks[parent as usize],
                (parent, true) => {
                    heads.push(parent);
                    heads.len() as u32 - 1
                }
            };
        }
        Self { order, ranks, blocks, heads }
    }

    pub(super) fn count(&self) -> usize {
        self.heads.len()
    }

    pub(super) fn spins(&self) -> usize {
        self.blocks.len() - 1
    }

    /// The block in which a spin is not the head, if there is one.
    pub(super) fn of_spin(&self, spin: usize) -> Option<usize> {
        Some(self.blocks[spin]).filter(|&block| block != NONE).map(|block| block as usize)
    }

    /// The block of a term, which is that of its spin that was found last.
    pub(super) fn of_term(&self, on: &[usize]) -> usize {
        let last = on.iter().copied().max_by_key(|&spin| self.ranks[spin]);
        self.blocks[last.unwrap_or(0)] as usize
    }

    /// The head of a block, unless that is the anchor.
    pub(super) fn head(&self, block: usize) -> Option<usize> {
        Some(self.heads[block] as usize).filter(|&head| head < self.spins())
    }

    /// The head of the block in which a spin is not the head, unless that is the anchor.
    fn head_above(&self, spin: usize) -> Option<usize> {
        self.of_spin(spin).and_then(|block| self.head(block))
    }

    /// Each spin's value times that of the head above it. The blocks are independent in these.
    pub(super) fn relative(&self, assignment: &[i8]) -> Vec<i8> {
        let head = |spin| self.head_above(spin).map_or(1, |head| assignment[head]);
        (0..self.spins()).map(|spin| assignment[spin] * head(spin)).collect()
    }

    /// The inverse of [`relative`](Self::relative).
    pub(super) fn absolute(&self, mut values: Vec<i8>) -> Vec<i8> {
        for &spin in &self.order {
            if let Some(head) = self.head_above(spin as usize) {
                values[spin as usize] *= values[head];
            }
        }
        values
    }
}
