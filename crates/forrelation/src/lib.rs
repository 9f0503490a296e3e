//! Classical estimators for oracle, k-fold and graph-based forrelation, after "Classical algorithms
//! for Forrelation" by Bravyi, Gosset, Grier and Schaeffer (arXiv:2102.06963), here "the paper".
//!
//! Forrelation measures how well one function agrees with the Fourier transform of another. A quantum
//! computer estimates it with one query. This crate does so classically, within an additive error ε.
//!
//! | module | input | cost |
//! |---|---|---|
//! | [`oracle`] | two functions of up to 64 bits that can only be queried | O(2^(n/2)/ε) queries, and n times that time |
//! | [`oracle`], [`query`] | k functions, or any circuit with k queries | O(k·2^(n(1−1/k))/ε^(2/k)) queries, and a state vector |
//! | [`graph`] | products of phases on the edges of a graph | O(n/ε²) time on planar and bipartite graphs |
//!
//! ```
//! use forrelation::Accuracy;
//! use forrelation::oracle::{Estimator, planted};
//! use forrelation::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
//!
//! let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
//! let functions = planted(32, 3, rng)?; // two polynomials of 32 bits with forrelation 3/4
//!
//! let plan = Estimator::new(&functions).accuracy(Accuracy::new(0.1)?).plan()?;
//! assert!(plan.work().bytes < 2e6);
//! let estimate = plan.run(rng)?;
//! assert!((estimate.value - 0.75).abs() <= estimate.error);
//! # Ok::<(), forrelation::Error>(())
//! ```
//!
//! # Conventions
//!
//! - An estimate has a `value`, an `error` and its cost in queries or samples. The error is a proven
//!   bound that holds with the confidence of the [`Accuracy`], 0.99 by default. An exact value has
//!   error 0.
//! - A plan knows its [`Work`] before anything large is allocated or any query is made. A job beyond
//!   the memory limit, 4 GiB by default, is refused then.
//! - A run draws one seed from the caller's generator and uses the caller's rayon pool. Its result is
//!   the same at any thread count. `run_with` reports [`Progress`] to an observer, which may cancel.
//! - Variable or qubit 0 is the lowest bit of a point, and a Boolean function's 1 is the value −1. In
//!   a gate's table, the last listed qubit runs fastest.

mod accuracy;
mod error;
pub mod graph;
pub mod oracle;
pub mod query;

pub use accuracy::Accuracy;
pub use error::Error;
pub use forrelation_tensor::{Progress, Work};
pub use num_complex::Complex64;
#[doc(no_inline)]
pub use rand;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
