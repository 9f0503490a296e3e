//! The contraction engine: sums of products of local tables, by variable elimination.
//!
//! This is the summation of §4.2 of the paper, compiled once and run on [`LANES`] sets of tables at
//! a time. Describe the shape of the sum as a [`Network`], turn it into a [`Plan`] with a
//! [`Planner`], then fill the tables of a [`Run`]. A plan also runs backwards, for derivatives, and
//! a [`Maximizer`] runs the same steps with (max, +) in place of (+, ×).
//!
//! A [`Sweep`] changes the tables one at a time, knowing the sum's derivative by each.
//!
//! Only a sweep rescales. Use [`crate::sum`] for a value that may leave the range of `f64`.
//!
//! ```
//! use forrelation_tensor::Complex64;
//! use forrelation_tensor::engine::{Lanes, Network, Planner, Scratch};
//!
//! // Σ f(x, y)·f(y, z) over three bits, with f = [[1, 2], [3, 4]].
//! let mut network = Network::new();
//! let [x, y, z] = [2, 2, 2].map(|size| network.variable(size));
//! network.factor(&[x, y]);
//! network.factor(&[y, z]);
//! let plan = Planner::new().plan(&network)?;
//!
//! let mut scratch = Scratch::new();
//! let mut run = plan.start(&mut scratch);
//! for table in run.tables() {
//!     for (i, j, value) in [(0, 0, 1.0), (0, 1, 2.0), (1, 0, 3.0), (1, 1, 4.0)] {
//!         let position = i * table.strides[0] + j * table.strides[1];
//!         table.entries[position] = Lanes::splat(Complex64::new(value, 0.0));
//!     }
//! }
//! assert_eq!(run.sum().to_array()[0], Complex64::new(54.0, 0.0));
//! # Ok::<(), forrelation_tensor::Error>(())
//! ```

mod arena;
mod blocked;
mod greedy;
mod kernel;
mod lanes;
mod maximize;
mod nesting;
mod network;
mod pattern;
mod plan;
mod planner;
mod run;
mod schedule;
mod step;
mod sweep;
#[cfg(test)]
mod tests;
mod vector;

use std::ops::ControlFlow;

pub use greedy::bits;
pub use lanes::{LANES, Lanes};
pub use maximize::{Maximizer, Score};
pub use network::Network;
pub use plan::Plan;
pub use planner::{Planner, Sliced, Slicing};
pub use run::{Derivatives, ReversibleRun, Run, Scratch, Table};
pub use sweep::{Sweep, SweepRun};
pub use vector::Vector;

/// Is told the operations of each part of a run as it ends, and may cancel the rest.
pub type Tick<'a> = &'a mut dyn FnMut(f64) -> ControlFlow<()>;

/// The [`Tick`] of a caller who never cancels.
fn go_on(_: f64) -> ControlFlow<()> {
    ControlFlow::Continue(())
}
