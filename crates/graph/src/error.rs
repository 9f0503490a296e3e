//! The crate's errors.

/// Why an input was refused or a search gave up.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument, or a part of a graph, decomposition or partition, is wrong.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    Invalid {
        /// The argument or part, such as `bag 3`.
        place: String,
        /// What is wrong with it.
        cause: String,
    },
    /// No elimination order was found whose tables stay within the limit.
    ///
    /// The search stops early, so both figures are low estimates of what it would have reached.
    /// They are not proven bounds on the treewidth.
    #[error("the width is about {width} or more, which is beyond the limit")]
    #[non_exhaustive]
    TooWide {
        /// The number of neighbours of the cheapest vertex left when the search stopped.
        width: usize,
        /// The entries of a table on those neighbours.
        table: f64,
    },
    /// The algorithm needs a planar graph.
    #[error("the graph is not planar")]
    NotPlanar,
    /// The algorithm needs an outerplanar graph.
    #[error("the graph is not outerplanar")]
    NotOuterplanar,
}

impl Error {
    pub(crate) fn invalid(place: impl Into<String>, cause: impl Into<String>) -> Self {
        Self::Invalid { place: place.into(), cause: cause.into() }
    }

    pub(crate) fn no_such_vertex(place: impl Into<String>, vertex: usize, vertices: usize) -> Self {
        Self::invalid(
            place,
            format!("there is no vertex {vertex} in a graph of {vertices} vertices"),
        )
    }
}
