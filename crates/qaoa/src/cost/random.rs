//! Random cost functions on a given graph.

use forrelation_graph::Graph;
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use crate::{Error, Ising};

/// The distribution of random weights.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Weights {
    /// +1 or −1 with equal probability, as in the paper.
    #[default]
    PlusMinusOne,
    /// Standard normal.
    Gaussian,
    /// Always 1.
    One,
}

impl Weights {
    fn draw(self, rng: &mut (impl Rng + ?Sized)) -> f64 {
        match self {
            Self::PlusMinusOne => 1.0 - 2.0 * f64::from(rng.random::<bool>()),
            Self::Gaussian => rng.sample(StandardNormal),
            Self::One => 1.0,
        }
    }
}

impl Ising {
    /// A random coupling on each edge of a graph and, if `fields` is given, a field on each vertex.
    ///
    /// # Errors
    /// If the graph has more than [`MAX_SPINS`](crate::MAX_SPINS) vertices.
    pub fn random(
        graph: &Graph,
        couplings: Weights,
        fields: Option<Weights>,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Self, Error> {
        let mut builder = Self::builder(graph.vertices());
        for (u, v) in graph.edges() {
            builder.coupling(u, v, couplings.draw(rng));
        }
        if let Some(fields) = fields {
            (0..graph.vertices()).for_each(|spin| _ = builder.field(spin, fields.draw(rng)));
        }
        builder.build()
    }
}
