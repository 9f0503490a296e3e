//! The third layer: values become problems, in one file for each format.
//!
//! The formats share [`edges`], [`products`], [`scopes`] and [`content`], which hold what they have read.

pub(crate) mod boolean;
pub(crate) mod bqpjson;
pub(crate) mod circuit;
pub(crate) mod clauses;
pub(crate) mod content;
pub(crate) mod counted;
pub(crate) mod dimacs;
pub(crate) mod dimod;
pub(crate) mod edges;
pub(crate) mod gates;
pub(crate) mod graph6;
pub(crate) mod ising_json;
pub(crate) mod lp;
pub(crate) mod matrix;
pub(crate) mod matrix_market;
pub(crate) mod metis;
pub(crate) mod node_link;
pub(crate) mod offset;
pub(crate) mod pace;
pub(crate) mod pauli;
pub(crate) mod polynomial;
pub(crate) mod products;
pub(crate) mod python;
pub(crate) mod qbsolv;
pub(crate) mod scopes;
pub(crate) mod sides;
pub(crate) mod sparse6;
pub(crate) mod table;
pub(crate) mod uai;
