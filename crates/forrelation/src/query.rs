//! Query algorithms.
