//! A cost function with the indexes that planning needs.

use crate::Ising;
use crate::cost::Couplings;
use crate::cost::Incidence;

/// A cost function with its indexes.
#[derive(Debug)]
pub(crate) struct Model<'a> {
    pub(crate) cost: &'a Ising,
    pub(crate) incidence: Incidence,
    /// `None` if a term has more than two spins.
    pub(crate) couplings: Option<Couplings>,
}

impl<'a> Model<'a> {
    pub(crate) fn new(cost: &'a Ising) -> Self {
        Self { cost, incidence: Incidence::new(cost), couplings: Couplings::new(cost) }
    }

    /// The couplings, if the fast path applies at this level.
    pub(crate) fn pairs(&self, level: usize) -> Option<&Couplings> {
        self.couplings.as_ref().filter(|_| level == 2)
    }
}
