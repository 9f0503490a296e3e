//! One-qubit operators, and their split into unitaries by singular values (end of §4.3).

use std::f64::consts::FRAC_1_SQRT_2;

use crate::Complex64;

/// A matrix on one qubit, by rows.
pub type Operator = [[Complex64; 2]; 2];

pub(super) const HADAMARD: Operator = {
    let (plus, minus) = (Complex64::new(FRAC_1_SQRT_2, 0.0), Complex64::new(-FRAC_1_SQRT_2, 0.0));
    [[plus, plus], [plus, minus]]
};

/// Singular values that differ by less than this fraction are equal but for rounding.
const ROUNDING: f64 = 1e-14;

/// The matrix product.
pub fn product(a: &Operator, b: &Operator) -> Operator {
    a.map(|row| [0, 1].map(|column| row[0] * b[0][column] + row[1] * b[1][column]))
}

/// The conjugate transpose.
pub fn adjoint(matrix: &Operator) -> Operator {
    transpose(matrix).map(|row| row.map(|entry| entry.conj()))
}

pub(super) fn transpose(matrix: &Operator) -> Operator {
    [0, 1].map(|column| matrix.map(|row| row[column]))
}

pub(super) fn is_diagonal(matrix: &Operator) -> bool {
    matrix[0][1] == Complex64::ZERO && matrix[1][0] == Complex64::ZERO
}

/// The size of the largest real or imaginary part.
pub(super) fn largest_part(matrix: &Operator) -> f64 {
    let parts = matrix.as_flattened().iter().flat_map(|entry| [entry.re, entry.im]);
    parts.fold(0.0, |largest, part| part.abs().max(largest))
}

pub(super) fn divided(matrix: &Operator, divisor: f64) -> Operator {
    matrix.map(|row| row.map(|entry| entry / divisor))
}

/// A random matrix that is `usual`, or else with some chance another.
#[derive(Clone, Debug)]
pub(super) struct Mixture {
    pub(super) usual: Operator,
    pub(super) other: Option<Box<(f64, Operator)>>,
}

impl Mixture {
    /// The norm of a matrix, and a random unitary whose mean is the matrix divided by that norm.
    pub(super) fn of_unitaries(matrix: &Operator) -> (f64, Self) {
        let scale = largest_part(matrix);
        if scale == 0.0 {
            return (0.0, Self { usual: HADAMARD, other: None });
        }
        // If M = U·diag(s, t)·V, then N = U·diag(t, s)·V is the adjoint of M's adjugate times the
        // phase of its determinant. So M + N = (s + t)·UV and M − N = (s − t)·UZV.
        let [[a, b], [c, d]] = divided(matrix, scale);
        let determinant = a * d - b * c;
        let modulus = determinant.norm_sqr().sqrt();
        let phase = if modulus > 1e-100 { determinant / modulus } else { Complex64::ONE };
        let [(sum, usual), (difference, other)] = [phase, -phase].map(|phase| {
            let (p, q) = (a + phase * d.conj(), b - phase * c.conj());
            let size = (p.norm_sqr() + q.norm_sqr()).sqrt();
            (size, divided(&[[p, q], [-phase * q.conj(), phase * p.conj()]], size))
        });
        if difference <= ROUNDING * sum {
            return (scale * (sum / 2.0), Self { usual, other: None });
        }
        let other = Some(Box::new((difference / (sum + difference), other)));
        (scale * ((sum + difference) / 2.0), Self { usual, other })
    }
}
