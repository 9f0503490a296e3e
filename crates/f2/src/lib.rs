//! Vectors, matrices, affine subspaces, Gray codes and polynomials over F₂, the field of two elements.
//!
//! | type | what it does |
//! |---|---|
//! | [`Vector`], [`Matrix`] | linear algebra at any size, 64 entries to a word |
//! | [`AffineSubspace`] | uniformly random subspaces of up to 64 bits, and walks over their points |
//! | [`BinaryGray`], [`TernaryGray`] | every string of digits, one changed digit at a time |
//! | [`Polynomial`] | Boolean functions of up to 64 bits, evaluated 64 points to a word |
//!
//! ```
//! use forrelation_f2::{Matrix, Vector};
//!
//! let matrix = Matrix::from_fn(3, 3, |row, column| column >= row)?;
//! let target: Vector = [true, false, true].into_iter().collect();
//! let solution = matrix.solve(&target)?.expect("a triangular matrix has full rank");
//! assert_eq!(solution.to_string(), "111");
//! assert_eq!(matrix.apply(&solution)?, target);
//! # Ok::<(), forrelation_f2::Error>(())
//! ```
//!
//! # Conventions
//!
//! - Entry `i` of a packed list is bit `i % 64` of word `i / 64`. Unused bits of the last word are zero.
//! - A point of up to 64 bits is a `u64`, and the variable `x0` is its lowest bit.
//! - Vectors are columns: [`Matrix::apply`] computes `M·v`.
//! - A wrong size or index is an [`Error`], never a panic. Randomness comes from the caller's generator.

mod error;
mod gray;
mod matrix;
mod polynomial;
mod subspace;
mod vector;

pub use error::Error;
pub use gray::{BinaryGray, Step, TernaryGray};
pub use matrix::{Matrix, NormalForm};
pub use polynomial::Polynomial;
#[doc(no_inline)]
pub use rand;
pub use subspace::AffineSubspace;
pub use vector::Vector;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
