//! Exact sums and exact samples on graphs of low treewidth.
//!
//! - [`sum`] adds up a product of local functions over any finite alphabets.
//! - [`sampler`] draws from qudits with diagonal gates, and from Markov random fields.
//!
//! ```
//! use forrelation_tensor::sampler::{Problem, Sampler};
//! use forrelation_tensor::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
//!
//! // A chain of 2,000 bits that prefer to agree, with the first one observed.
//! let mut chain = Problem::markov([2; 2000]);
//! for v in 1..2000 {
//!     chain.factor(&[v - 1, v], &[3.0, 1.0, 1.0, 3.0]);
//! }
//! let sampler = Sampler::new(&chain.build()?.with_evidence([(0, 1)])?)?;
//! assert!((sampler.log_norm() - 1999.0 * 4_f64.ln()).abs() < 1e-9);
//!
//! let shots = sampler.run(100, &mut Xoshiro256PlusPlus::seed_from_u64(0))?;
//! assert!(shots.iter().all(|shot| shot[0] == 1));
//! # Ok::<(), forrelation_tensor::Error>(())
//! ```
//!
//! # Conventions
//!
//! In a table of [`sum`] or [`sampler`], the last variable listed runs fastest, and matrices are
//! given by rows. Time and memory are exponential in the width. A plan reports both as [`Work`]
//! before anything large is allocated. Shots depend on the caller's generator alone, whatever the
//! number of threads.

mod allocate;
// Shared with the crates above this one, and not part of the API.
#[doc(hidden)]
pub mod engine;
mod error;
mod observer;
pub mod sampler;
pub mod sum;
mod work;

pub use error::Error;
#[doc(no_inline)]
pub use forrelation_graph::TreeDecomposition;
pub use num_complex::Complex64;
#[doc(no_inline)]
pub use rand;
pub use work::{Progress, Work};

/// Shared with the crates above this one, and not part of the API.
#[doc(hidden)]
pub mod parts {
    pub use crate::allocate::{filled, reserved, zeros};
    pub use crate::observer::{Cancelled, INTERVAL, Observer, Tasks, Tick, ask, paced, unobserved};
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
