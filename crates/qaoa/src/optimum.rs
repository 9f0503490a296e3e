//! Classical answers: the best assignment of a cost function.

mod exact;

pub use exact::{Solution, Solver, SolverPlan};
