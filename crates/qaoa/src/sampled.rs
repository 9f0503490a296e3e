//! Monte Carlo means.
