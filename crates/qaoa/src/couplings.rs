//! A cost function of fields and couplings, seen as a weighted graph.

use std::ops::Range;

use crate::Ising;

/// One end of a coupling.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Neighbor {
    pub(crate) spin: u32,
    pub(crate) term: u32,
    pub(crate) weight: f64,
}

/// Each spin's field, and its neighbours in increasing order.
#[derive(Clone, Debug)]
pub(crate) struct Couplings {
    starts: Vec<u32>,
    pub(crate) ends: Vec<Neighbor>,
    pub(crate) fields: Vec<f64>,
}

impl Couplings {
    /// `None` if a term has more than two spins.
    pub(crate) fn new(cost: &Ising) -> Option<Self> {
        let mut starts = vec![0_u32; cost.spins() + 2];
        let mut fields = vec![0.0; cost.spins()];
        for term in cost.terms() {
            match *term.on {
                [spin] => fields[spin] = term.weight,
                [u, v] => [u, v].iter().for_each(|spin| starts[spin + 2] += 1),
                _ => return None,
            }
        }
        for spin in 2..starts.len() {
            starts[spin] += starts[spin - 1];
        }
        let mut ends = vec![Neighbor::default(); starts[cost.spins() + 1] as usize];
        for (index, term) in cost.terms().enumerate() {
            let [u, v] = *term.on else { continue };
            for (own, other) in [(u, v), (v, u)] {
                let end = Neighbor { spin: other as u32, term: index as u32, weight: term.weight };
                ends[starts[own + 1] as usize] = end;
                starts[own + 1] += 1;
            }
        }
        Some(Self { starts, ends, fields })
    }

    /// Where the spin's neighbours stand in `ends`.
    #[inline(always)]
    pub(crate) fn span(&self, spin: usize) -> Range<usize> {
        self.starts[spin] as usize..self.starts[spin + 1] as usize
    }

    #[inline(always)]
    pub(crate) fn neighbors(&self, spin: usize) -> &[Neighbor] {
        &self.ends[self.span(spin)]
    }
}
