//! The values of `--split`.

use forrelation_graph::Split;

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum SplitName {
    /// Breadth-first layers, then local search if they are wide
    Auto,
    /// The paper's outerplanar layers of a planar graph
    Peeling,
    /// Even and odd distances
    BreadthFirst,
    /// Breadth-first layers improved by moving vertices
    LocalSearch,
}

impl From<SplitName> for Split<'_> {
    fn from(name: SplitName) -> Self {
        match name {
            SplitName::Auto => Self::Auto,
            SplitName::Peeling => Self::Peeling,
            SplitName::BreadthFirst => Self::BreadthFirst,
            SplitName::LocalSearch => Self::LocalSearch,
        }
    }
}
