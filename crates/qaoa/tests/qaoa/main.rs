//! The public API against a plain simulation, brute force and independently computed answers.

mod energies;
mod gradients;
mod monte_carlo;
mod optimum;
mod oracle;
mod recursion;
mod training;
