//! Classical estimators for oracle, k-fold and graph-based forrelation.

mod accuracy;
mod error;
pub mod graph;
pub mod oracle;
pub mod query;

pub use accuracy::Accuracy;
pub use error::Error;
pub use forrelation_tensor::{Progress, Work};
pub use num_complex::Complex64;
