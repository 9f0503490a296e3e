//! Planarity, planar maximum cuts, elimination orders, tree decompositions and low-width partitions.
//!
//! These are the graph algorithms behind Section 4 of "Classical algorithms for Forrelation" by
//! Bravyi, Gosset, Grier and Schaeffer, called *the paper* here. Nothing in the crate is quantum.
//!
//! ```
//! use forrelation_graph::{Goal, OrderSearch, PartitionSearch, TreeDecomposition, generate};
//!
//! let lattice = generate::triangular(12, 12)?;
//! assert!(lattice.is_planar());
//!
//! // The whole lattice is wide.
//! let order = OrderSearch::new(&lattice).goal(Goal::Width).restarts(8).run()?;
//! let decomposition = TreeDecomposition::from_order(&lattice, order.order())?;
//! decomposition.validate(&lattice)?;
//! assert_eq!(decomposition.width(), 12);
//!
//! // Like every planar graph, it splits into two narrow halves.
//! let partition = PartitionSearch::new(&lattice).run()?;
//! assert!(partition.widths().iter().all(|&width| width <= 2));
//! # Ok::<(), forrelation_graph::Error>(())
//! ```
//!
//! | To | use |
//! |---|---|
//! | make a graph | [`Graph::new`], [`generate`], or `Graph::from_petgraph` with the feature `petgraph` |
//! | test planarity | [`Graph::is_planar`], [`Graph::embedding`], [`Graph::is_outerplanar`] |
//! | find the heaviest cut of a planar graph | [`planar_max_cut`] |
//! | plan a sum over the vertices' values | [`OrderSearch`] |
//! | build or check a tree decomposition | [`TreeDecomposition`] |
//! | split a graph into two narrow sides | [`PartitionSearch`] |
//!
//! # Conventions
//!
//! - Graphs are simple and undirected. Vertices, bags and edges are numbered from zero.
//! - The width is the size of the largest bag less one. Searches give upper bounds on the treewidth.
//! - Searches are deterministic: they draw on a seed of their own and count steps, never time.
//! - No algorithm is recursive, so a path of millions of vertices is as safe as any other graph.

mod cut;
mod decomposition;
mod embedding;
mod error;
pub mod generate;
mod graph;
mod groups;
mod hash;
#[cfg(feature = "petgraph")]
mod interop;
mod limit;
mod order;
mod partition;
mod planarity;
mod rooted;
mod wide;

pub use cut::{Cut, planar_max_cut};
pub use decomposition::TreeDecomposition;
pub use embedding::Embedding;
pub use error::Error;
pub use graph::Graph;
pub use order::{EliminationOrder, Goal, Heuristic, OrderSearch};
pub use partition::{Partition, PartitionSearch, Split};
#[doc(no_inline)]
pub use rand;
pub use rooted::RootedDecomposition;

/// Shared with the crates above this one, and not part of the API.
#[doc(hidden)]
pub mod parts {
    pub use crate::cut::CutPlan;
    pub use crate::groups::Groups;
    pub use crate::hash::{FoldHasher, QuickHash};
    pub use crate::limit::{DEFAULT_MEMORY, shortfall, whatever_the_limit};
    pub use crate::wide::{Span, Wide, truncated};
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
