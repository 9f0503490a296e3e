//! Exact sampling in linear time on graphs of bounded treewidth (Appendix A of the paper).
//!
//! A [`Problem`] is a product state, diagonal gates and one operator on each qudit, or a Markov
//! random field. A [`Sampler`] makes one pass up a tree decomposition, and then draws any number of
//! shots. With n qudits of dimension d and width w, that pass and each shot cost O(n·d^2w). For a
//! Markov random field the pass costs O(n·d^w) and a shot O(n·d·w).
//!
//! A qudit is *easy* if its operator or its state is diagonal, its gates are unitary up to a factor,
//! and the qudits that share those gates have unitary operators. It is drawn first and does not
//! count towards the width.
//!
//! ```
//! use forrelation_tensor::sampler::{Problem, Sampler};
//! use forrelation_tensor::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
//!
//! // A controlled Z and a Hadamard gate turn |+⟩|+⟩ into a Bell state.
//! let h = 0.5_f64.sqrt();
//! let bell = Problem::builder([2, 2])
//!     .gate(&[0, 1], &[1.0, 1.0, 1.0, -1.0])
//!     .operator(1, &[h, h, h, -h])
//!     .build()?;
//! let shots = Sampler::new(&bell)?.run(100, &mut Xoshiro256PlusPlus::seed_from_u64(1))?;
//! assert!(shots.iter().all(|shot| shot[0] == shot[1]));
//! # Ok::<(), forrelation_tensor::Error>(())
//! ```

mod amplitude;
mod block;
mod classical;
mod merge;
mod network;
mod plan;
mod problem;
mod qudit;
mod shots;
mod state;
mod wires;

pub use plan::{Plan, Planner};
pub use problem::{MarkovBuilder, Problem, ProblemBuilder};
pub use shots::{Sampler, Shots};
