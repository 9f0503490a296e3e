//! Exact QAOA energies and gradients, angle training and Recursive QAOA.

mod angles;
mod dense;
mod error;
mod incidence;
mod ising;
mod moments;
mod paper;
mod sampled;

pub use angles::{Angles, Gradient, MAX_LEVEL};
pub use error::Error;
pub use forrelation::{Accuracy, Progress, Work};
pub use ising::{Direction, Ising, IsingBuilder, MAX_SPINS, Term};
