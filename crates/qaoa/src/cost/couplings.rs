//! A cost function of fields and couplings, seen as a weighted graph.

use std::ops::Range;

use forrelation_graph::parts::Groups;

use crate::{Ising, Term};

/// One end of a coupling.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Neighbor {
    pub(crate) spin: u32,
    pub(crate) term: u32,
}

/// Each spin's field, and its neighbours in increasing order.
#[derive(Clone, Debug)]
pub(crate) struct Couplings {
    neighbors: Groups<Neighbor>,
    pub(crate) fields: Vec<f64>,
    pub(crate) field_terms: Vec<Option<u32>>,
}

impl Couplings {
    /// `None` if a term has more than two spins.
    pub(crate) fn new(cost: &Ising) -> Option<Self> {
        let (mut fields, mut field_terms) = (vec![0.0; cost.spins()], vec![None; cost.spins()]);
        for (term, index) in cost.terms().zip(0..) {
            match *term.on {
                [spin] => (fields[spin], field_terms[spin]) = (term.weight, Some(index)),
                [_, _] => {}
                _ => return None,
            }
        }
        let pairs = cost.terms().zip(0..).filter(|(term, _)| term.on.len() == 2);
        let ends = pairs.flat_map(|(Term { on, .. }, term)| {
            [0, 1].map(|end| (on[end], Neighbor { spin: on[1 - end] as u32, term }))
        });
        Some(Self { neighbors: Groups::new(cost.spins(), ends), fields, field_terms })
    }

    /// The neighbours of all spins in turn.
    #[inline(always)]
    pub(crate) fn ends(&self) -> &[Neighbor] {
        self.neighbors.items()
    }

    /// Where the spin's neighbours stand in [`ends`](Self::ends).
    #[inline(always)]
    pub(crate) fn span(&self, spin: usize) -> Range<usize> {
        self.neighbors.span(spin)
    }

    #[inline(always)]
    pub(crate) fn neighbors(&self, spin: usize) -> &[Neighbor] {
        self.neighbors.of(spin)
    }
}
