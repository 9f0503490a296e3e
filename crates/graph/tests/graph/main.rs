//! Tests of the graph crate against brute force, published values and `rustworkx-core`.

mod cut;
mod decomposition;
mod generate;
mod graph;
mod order;
mod partition;
mod planarity;
mod random;
