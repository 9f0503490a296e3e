//! Sums of products of local functions (§4.2 of the paper).

mod function;

pub(crate) use function::check_finite;
pub use function::{Factor, Sum, SumBuilder};
