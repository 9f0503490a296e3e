//! One-qubit operators.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::Complex64;

/// A matrix on one qubit, by rows.
pub(super) type Operator = [[Complex64; 2]; 2];

pub(super) const HADAMARD: Operator = {
    let (plus, minus) = (Complex64::new(FRAC_1_SQRT_2, 0.0), Complex64::new(-FRAC_1_SQRT_2, 0.0));
    [[plus, plus], [plus, minus]]
};
