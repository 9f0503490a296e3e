//! The search for good angles.

mod cvar;
mod deep;
pub(crate) mod descent;
pub(crate) mod ladder;
mod optimizer;
pub(crate) mod scan;
mod wide;

pub use optimizer::{Optimizer, Trained};
