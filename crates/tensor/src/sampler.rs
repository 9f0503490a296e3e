//! The linear-time sampler (Appendix A of the paper).

mod problem;
mod state;

pub use problem::{MarkovBuilder, Problem, ProblemBuilder};
