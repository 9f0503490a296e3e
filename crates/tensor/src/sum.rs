//! Sums of products of local functions, over any finite alphabets (§4.2 of the paper).
//!
//! Variables are summed out one at a time along a tree decomposition, in time linear in the number
//! of factors and exponential only in the width. The result has its own exponent, so partition
//! functions of millions of variables neither overflow nor underflow.
//!
//! ```
//! use forrelation_tensor::sum::{Planner, Sum};
//!
//! // The proper colourings of a cycle of five vertices with three colours.
//! let differ = [0.0, 1.0, 1.0, 1.0, 0.0, 1.0, 1.0, 1.0, 0.0];
//! let mut builder = Sum::builder([3; 5]);
//! for v in 0..5 {
//!     builder.factor(&[v, (v + 1) % 5], &differ);
//! }
//! let plan = Planner::new(&builder.build()?).memory(1 << 20).plan()?;
//! assert_eq!(plan.width(), 2);
//! assert_eq!(plan.run()?.to_complex().re, 30.0);
//! # Ok::<(), forrelation_tensor::Error>(())
//! ```

mod function;
mod plan;
pub(crate) mod scaled;
pub(crate) mod schedule;
pub(crate) mod table;
mod tree;
pub(crate) mod weight;

pub(crate) use function::check_finite;
pub use function::{Factor, Sum, SumBuilder};
pub use plan::{Plan, Planner};
pub use scaled::Scaled;
// Shared with the crates above this one, and not part of the API.
#[doc(hidden)]
pub use tree::Tree;
