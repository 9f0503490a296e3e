//! The terms at each spin.

use crate::Ising;

/// For each spin, the positions of the terms that hold it, in increasing order.
#[derive(Clone, Debug)]
pub(crate) struct Incidence {
    starts: Vec<u32>,
    terms: Vec<u32>,
}

impl Incidence {
    pub(crate) fn new(cost: &Ising) -> Self {
        let mut starts = vec![0_u32; cost.spins() + 2];
        for &spin in cost.terms().flat_map(|term| term.on) {
            starts[spin + 2] += 1;
        }
        for spin in 2..starts.len() {
            starts[spin] += starts[spin - 1];
        }
        let mut terms = vec![0; starts[cost.spins() + 1] as usize];
        for (index, term) in cost.terms().enumerate() {
            for &spin in term.on {
                terms[starts[spin + 1] as usize] = index as u32;
                starts[spin + 1] += 1;
            }
        }
        starts.pop();
        Self { starts, terms }
    }

    pub(crate) fn terms_at(&self, spin: usize) -> &[u32] {
        &self.terms[self.starts[spin] as usize..self.starts[spin + 1] as usize]
    }
}
