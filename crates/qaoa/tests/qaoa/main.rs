//! The public API against a plain simulation, brute force and independently computed answers.

mod belief;
mod circuits;
mod cones;
mod energies;
mod gradients;
mod limits;
mod monte_carlo;
mod optimum;
mod oracle;
mod recursion;
mod shots;
mod stepping;
mod training;
