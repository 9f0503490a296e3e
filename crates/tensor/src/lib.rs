//! Compiled sums of local functions, and exact sampling on graphs of low treewidth.

pub mod engine;
mod error;
pub mod sampler;
pub mod sum;
mod work;

pub use error::Error;
pub use num_complex::Complex64;
pub use work::{DEFAULT_MEMORY, Progress, Work};
