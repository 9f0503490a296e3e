//! Vectors, matrices, affine subspaces, Gray codes and polynomials over F2.
