//! Classical answers: the best assignment of a cost function, and a good one by local search.

mod exact;
mod fixed;
mod polish;

pub use exact::{Solution, Solver, SolverPlan};
pub use polish::Polisher;
