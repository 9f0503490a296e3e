//! The ways to get a mean, one to a folder, and what they share.

pub(crate) mod histories;
pub(crate) mod level1;
pub(crate) mod level2;
pub(crate) mod light_cone;
mod model;
pub(crate) mod moments;
pub(crate) mod monte_carlo;
pub(crate) mod paper;
mod real;
pub(crate) mod statevector;

pub(crate) use model::Model;
