//! Graph-based forrelation (§4 and Appendix F of the paper).
//!
//! A [`Problem`] is the amplitude `Φ = ⟨+| U_g (O_1 ⊗ … ⊗ O_n) U_f |+⟩`, where `U_f` and `U_g` are
//! products of diagonal gates on the edges and vertices of a graph. Splitting the qubits into sides A
//! and B gives `Φ = ⟨β|α⟩`, and each of these [`States`] is a sum over one side alone. If both sides
//! have width w, an [`Estimator`] finds Φ within ε in time O(n·2^w/ε²). A planar graph has w ≤ 2 and
//! a bipartite one w = 0, however wide the graph itself is.
//!
//! ```
//! use forrelation::Accuracy;
//! use forrelation::graph::{Estimator, Method, Problem};
//! use forrelation::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
//!
//! // The inner product of two bits is its own Fourier transform, so Φ = 1.
//! let controlled_z = [1.0, 1.0, 1.0, -1.0];
//! let problem = Problem::builder(2).f(&[0, 1], &controlled_z).g(&[0, 1], &controlled_z).build()?;
//!
//! let estimator = Estimator::new(&problem).method(Method::Forrelation);
//! let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
//! let estimate = estimator.accuracy(Accuracy::new(0.05)?).run(&mut rng)?;
//! assert!((estimate.value - 1.0).norm() <= estimate.error && estimate.error <= 0.05);
//! # Ok::<(), forrelation::Error>(())
//! ```

mod bound;
mod contraction;
mod estimator;
mod kernel;
mod lanes;
mod marginal;
mod network;
mod operator;
mod options;
mod phases;
mod problem;
mod program;
mod reduction;
mod sampling;
mod split;
mod states;
mod tasks;
#[cfg(test)]
mod tests;

pub use estimator::{Estimate, Estimator, Plan};
#[doc(no_inline)]
pub use forrelation_graph::{Graph, Split, generate};
pub use forrelation_tensor::sum::{Scaled, Sum};
pub use options::{Half, Method, Sampler, Statistic};
pub use problem::{MAX_QUBITS, Problem, ProblemBuilder};
pub use states::States;

/// What `forrelation-qaoa` needs to sample many forrelations on the same gates. These items trust
/// their arguments, and are not part of the API.
#[doc(hidden)]
pub mod parts {
    pub use super::bound::{Bernstein, MAX_SAMPLES};
    pub use super::network::{Draw, Network, Operators};
    pub use super::operator::{Operator, adjoint, product};
    pub use super::phases::Phases;
    pub use super::tasks::Tasks;
}
