//! Quantum query algorithms, simulated with fewer queries than reading the oracles (§3 of the paper).
//!
//! A [`Circuit`] is a list of gates of norm at most 1, unitary or not, and of queries. An amplitude
//! of a circuit with k queries takes about `k·2^(n(1−1/k))·(δε²)^(−1/k)` classical queries, where δ is
//! the failure probability. An acceptance probability is such an amplitude with k twice the number of
//! queries. The method saves queries, not time or memory: it keeps a state vector of all qubits.
//!
//! ```
//! use forrelation::oracle::Function;
//! use forrelation::query::{Circuit, Gate};
//! use forrelation::Accuracy;
//! use forrelation::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
//!
//! // Bernstein-Vazirani reads a hidden string with one query. Qubit 2 holds its bit 2.
//! let oracles = [Function::from_fn(18, |x| (x & 0b10100).count_ones() % 2 == 1)?];
//! let layer = Gate::hadamards(0..18);
//! let circuit = Circuit::new(18, &oracles).gate(layer.clone()).query(0).gate(layer);
//!
//! let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
//! let estimate = circuit.acceptance(2).accuracy(Accuracy::new(0.2)?).run(rng)?;
//! assert!(estimate.value >= 0.8 && estimate.queries < 1 << 16);
//! # Ok::<(), forrelation::Error>(())
//! ```

pub use crate::oracle::circuit::Circuit;
pub use forrelation_statevec::Gate;
