//! Tests of the graph crate against brute force, published values and `rustworkx-core`.

mod decomposition;
mod generate;
mod graph;
mod order;
mod partition;
mod planarity;
mod random;
