//! The initial state of one qudit.

use crate::Complex64;
use crate::sum::{Scaled, check_finite};

/// How far a state may be from a true one. Numbers written with four decimals pass.
const TOLERANCE: f64 = 1e-4;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum State {
    /// The equal superposition of all values.
    Plus,
    /// The identity matrix, not normalised: a variable of a Markov random field.
    Counting,
    Pure(Box<[Complex64]>),
    /// A density matrix, by rows.
    Mixed(Box<[Complex64]>),
}

impl State {
    pub(super) fn pure(vector: Box<[Complex64]>, dimension: usize) -> Result<Self, String> {
        if vector.len() != dimension {
            return Err(format!("it has {} entries for dimension {dimension}", vector.len()));
        }
        check_finite(vector.iter().copied())?;
        let norm: f64 = vector.iter().map(Complex64::norm_sqr).sum();
        if (norm - 1.0).abs() > TOLERANCE {
            return Err(format!("it is not a unit vector: its squared norm is {norm}"));
        }
        Ok(Self::Pure(vector))
    }

    pub(super) fn mixed(matrix: Box<[Complex64]>, dimension: usize) -> Result<Self, String> {
        check_matrix(&matrix, dimension)?;
        let refuse = |why: String| Err(format!("it is not a density matrix: {why}"));
        let at = |row: usize, column: usize| matrix[row * dimension + column];
        for (row, column) in (0..dimension).flat_map(|row| (0..=row).map(move |c| (row, c))) {
            if (at(row, column) - at(column, row).conj()).norm() > TOLERANCE {
                return refuse(format!(
                    "entry ({row}, {column}) is not the conjugate of entry ({column}, {row})"
                ));
            }
        }
        let trace: f64 = (0..dimension).map(|row| at(row, row).re).sum();
        if (trace - 1.0).abs() > TOLERANCE {
            return refuse(format!("its trace is {trace}, not 1"));
        }
        if !is_positive(matrix.to_vec(), dimension) {
            return refuse("it has a negative eigenvalue".into());
        }
        Ok(Self::Mixed(matrix))
    }

    /// The entry of the density matrix. Within the tolerance, a diagonal one is made non-negative.
    pub(super) fn entry(&self, dimension: usize, row: usize, column: usize) -> Scaled {
        match self {
            Self::Plus => (1.0 / dimension as f64).into(),
            Self::Counting => f64::from(row == column).into(),
            Self::Pure(vector) => Scaled::from(vector[row]) * vector[column].conj().into(),
            Self::Mixed(matrix) if row == column => {
                matrix[row * (dimension + 1)].re.max(0.0).into()
            }
            Self::Mixed(matrix) => matrix[row * dimension + column].into(),
        }
    }

    pub(super) fn is_diagonal(&self, dimension: usize) -> bool {
        match self {
            Self::Plus => dimension == 1,
            Self::Counting => true,
            Self::Pure(vector) => vector.iter().filter(|&&a| a != Complex64::ZERO).count() == 1,
            Self::Mixed(matrix) => (matrix.iter().enumerate())
                .all(|(index, &entry)| index % (dimension + 1) == 0 || entry == Complex64::ZERO),
        }
    }

    /// An entry of the state vector, if the state was given as one.
    pub(super) fn amplitude(&self, dimension: usize, value: usize) -> Option<Complex64> {
        match self {
            Self::Plus => Some((dimension as f64).sqrt().recip().into()),
            Self::Pure(vector) => Some(vector[value]),
            Self::Counting | Self::Mixed(_) => None,
        }
    }
}

pub(super) fn check_matrix(matrix: &[Complex64], dimension: usize) -> Result<(), String> {
    if dimension.checked_mul(dimension) != Some(matrix.len()) {
        let length = matrix.len();
        return Err(format!("it has {length} entries, but must be {dimension} by {dimension}"));
    }
    check_finite(matrix.iter().copied())
}

/// Whether the Hermitian matrix plus the tolerance has a Cholesky factorisation.
fn is_positive(mut matrix: Vec<Complex64>, dimension: usize) -> bool {
    for step in 0..dimension {
        let (done, rest) = matrix.split_at_mut((step + 1) * dimension);
        let pivot_row = &done[step * dimension + step..];
        let pivot = pivot_row[0].re + TOLERANCE;
        if pivot.is_nan() || pivot <= 0.0 {
            return false;
        }
        for row in rest.chunks_exact_mut(dimension) {
            let multiple = row[step] / pivot;
            for (entry, above) in row[step..].iter_mut().zip(pivot_row) {
                *entry -= multiple * above;
            }
        }
    }
    true
}
