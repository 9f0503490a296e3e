//! Planarity, elimination orders, tree decompositions and low-width partitions of graphs.

mod decomposition;
mod error;
pub mod generate;
mod graph;
mod order;
mod rooted;

pub use decomposition::TreeDecomposition;
pub use error::Error;
pub use graph::Graph;
pub use order::{EliminationOrder, Goal, Heuristic, OrderSearch};
pub use rooted::RootedDecomposition;
