//! Forrelation of functions that can only be queried (§2 and §3 of the paper).
//!
//! The forrelation of `f, g: {0,1}ⁿ → ±1` is `Φ = 2^(−3n/2) Σ f(x)·g(y)·(−1)^(x·y)`. That of k
//! functions is `⟨0|H U₁ H … U_k H|0⟩`, where `H` is a Hadamard gate on each qubit and `U_j` the
//! diagonal of function j. A function's bit 1 stands for the value −1, and `x0` is the lowest bit.
//!
//! ```
//! use forrelation::Accuracy;
//! use forrelation::oracle::{Estimator, Function};
//! use forrelation::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
//!
//! // The inner product of two halves is its own Fourier transform, so Φ = 1.
//! let bent = Function::from_fn(26, |x| (x & x >> 13).count_ones() % 2 == 1)?;
//! let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
//! let estimate = Estimator::new(&[&bent, &bent]).accuracy(Accuracy::new(0.2)?).run(rng)?;
//! assert!((estimate.value - 1.0).abs() <= estimate.error);
//! assert_eq!(estimate.queries, 1 << 20); // of 2²⁷ values in all
//! # Ok::<(), forrelation::Error>(())
//! ```
//!
//! With N = 2ⁿ and a failure probability δ, the costs of each [`Method`] are:
//!
//! | method | functions | queries of each | time | bytes |
//! |---|---|---|---|---|
//! | `Exact` | 2 | N | n·N | N/5 |
//! | `Subspace` | 2 | L ≈ √(N/δ)/ε | n·L | L/5 |
//! | `Pairs` | 2 | L ≈ √(N/δ)/ε | L² | 16·L |
//! | `Exact` | k | N | k·n·N | 16·N |
//! | `Sampling` | k | L ≈ N/(δε²N)^(1/k) | k·n·N | 16·N + 40·L |
//!
//! Every bound is Chebyshev's, from a proven variance. The time of a query is not counted.

pub(crate) mod circuit;
mod estimator;
mod function;
mod generate;
mod meter;
mod pairs;
mod plan;
mod signs;
mod simulation;
mod subspace;

pub use estimator::Estimator;
pub use forrelation_f2::{AffineSubspace, Polynomial, Vector};
pub use function::{Function, Oracle};
pub use generate::{forrelated, independent, planted};
use meter::Meter;
pub use plan::{Estimate, Method, Plan};
