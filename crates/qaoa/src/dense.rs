//! The state-vector method.
