//! The terms at each spin.

use forrelation_graph::parts::Groups;

use crate::Ising;

/// For each spin, the positions of the terms that hold it, in increasing order.
#[derive(Clone, Debug)]
pub(crate) struct Incidence(Groups<u32>);

impl Incidence {
    pub(crate) fn new(cost: &Ising) -> Self {
        let terms = cost.terms().zip(0..);
        let pairs = terms.flat_map(|(term, index)| term.on.iter().map(move |&spin| (spin, index)));
        Self(Groups::new(cost.spins(), pairs))
    }

    pub(crate) fn terms_at(&self, spin: usize) -> &[u32] {
        self.0.of(spin)
    }
}
