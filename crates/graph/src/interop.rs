//! Conversion from the graphs of `petgraph`.

use petgraph::visit::{EdgeRef, IntoEdgeReferences, NodeIndexable};

use crate::{Error, Graph};

impl Graph {
    /// The simple undirected graph beneath any `petgraph` graph. Needs the feature `petgraph`.
    ///
    /// A node keeps its index, so a hole in a stable graph becomes an isolated vertex. Directions,
    /// weights, loops and parallel edges are dropped.
    ///
    /// ```
    /// use forrelation_graph::{Graph, generate};
    ///
    /// let directed = petgraph::Graph::<(), ()>::from_edges([(0, 1), (1, 0), (2, 1), (2, 2)]);
    /// assert_eq!(Graph::from_petgraph(&directed)?, generate::path(3)?);
    /// # Ok::<(), forrelation_graph::Error>(())
    /// ```
    ///
    /// # Errors
    /// The graph exceeds [`Graph::MAX_SIZE`].
    pub fn from_petgraph(graph: impl IntoEdgeReferences + NodeIndexable) -> Result<Self, Error> {
        let ends = graph
            .edge_references()
            .map(|edge| (graph.to_index(edge.source()), graph.to_index(edge.target())));
        Self::new(graph.node_bound(), ends)
    }
}
