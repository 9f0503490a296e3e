//! The contraction engine.
