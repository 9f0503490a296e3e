//! Operators on a few qubits.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use num_complex::Complex64;

use crate::Error;
use crate::error::{check_finite, check_qubit};

const ZERO: Complex64 = Complex64::ZERO;
const ONE: Complex64 = Complex64::ONE;

/// An operator on some qubits, which need not be unitary.
///
/// Making a gate never fails. It is [checked](Self::check) against a state when it is applied.
///
/// ```
/// use forrelation_statevec::{DenseState, Gate, State};
///
/// let toffoli = Gate::x(2).controlled([0, 1]);
/// let mut state = DenseState::basis(3, 0b011)?;
/// state.apply(&toffoli)?;
/// assert_eq!(state, DenseState::basis(3, 0b111)?);
/// # Ok::<(), forrelation_statevec::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Gate {
    pub(crate) action: Action,
    controls: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Action {
    Matrix { on: Vec<usize>, entries: Vec<Complex64> },
    Diagonal { on: Vec<usize>, entries: Vec<Complex64> },
    Hadamards(Range<usize>),
}

impl Gate {
    /// The operator with this matrix, given row by row. The last qubit of `on` runs fastest.
    pub fn matrix(
        on: impl Into<Vec<usize>>,
        entries: impl IntoIterator<Item = impl Into<Complex64>>,
    ) -> Self {
        let entries = entries.into_iter().map(Into::into).collect();
        Self { action: Action::Matrix { on: on.into(), entries }, controls: Vec::new() }
    }

    /// The operator with this diagonal. The last qubit of `on` runs fastest.
    pub fn diagonal(
        on: impl Into<Vec<usize>>,
        entries: impl IntoIterator<Item = impl Into<Complex64>>,
    ) -> Self {
        let entries = entries.into_iter().map(Into::into).collect();
        Self { action: Action::Diagonal { on: on.into(), entries }, controls: Vec::new() }
    }

    /// A Hadamard gate on each of these qubits. A range from 0 takes the fast transform.
    pub fn hadamards(qubits: Range<usize>) -> Self {
        Self { action: Action::Hadamards(qubits), controls: Vec::new() }
    }

    /// The Hadamard gate.
    pub fn h(qubit: usize) -> Self {
        Self::matrix([qubit], [1.0, 1.0, 1.0, -1.0].map(|sign| sign * FRAC_1_SQRT_2))
    }

    /// Pauli X.
    pub fn x(qubit: usize) -> Self {
        Self::matrix([qubit], [ZERO, ONE, ONE, ZERO])
    }

    /// Pauli Y.
    pub fn y(qubit: usize) -> Self {
        Self::matrix([qubit], [ZERO, -Complex64::I, Complex64::I, ZERO])
    }

    /// Pauli Z.
    pub fn z(qubit: usize) -> Self {
        Self::diagonal([qubit], [1.0, -1.0])
    }

    /// The gate diag(1, e^{i·angle}). It is S at π/2 and T at π/4.
    pub fn phase(qubit: usize, angle: f64) -> Self {
        Self::diagonal([qubit], [ONE, Complex64::cis(angle)])
    }

    /// The rotation `e^{-i·angle·X/2}`.
    pub fn rx(qubit: usize, angle: f64) -> Self {
        let (sin, cos) = (angle / 2.0).sin_cos();
        Self::matrix([qubit], [cos.into(), -sin * Complex64::I, -sin * Complex64::I, cos.into()])
    }

    /// The rotation `e^{-i·angle·Y/2}`.
    pub fn ry(qubit: usize, angle: f64) -> Self {
        let (sin, cos) = (angle / 2.0).sin_cos();
        Self::matrix([qubit], [cos, -sin, sin, cos])
    }

    /// The rotation `e^{-i·angle·Z/2}`.
    pub fn rz(qubit: usize, angle: f64) -> Self {
        Self::diagonal([qubit], [-angle / 2.0, angle / 2.0].map(Complex64::cis))
    }

    /// The exchange of two qubits.
    pub fn swap(first: usize, second: usize) -> Self {
        let ones = [0, 6, 9, 15];
        Self::matrix([first, second], (0..16).map(|entry| f64::from(ones.contains(&entry))))
    }

    /// The projector on one value of a qubit.
    pub fn projector(qubit: usize, bit: bool) -> Self {
        Self::diagonal([qubit], [f64::from(!bit), f64::from(bit)])
    }

    /// The gate that acts where all these qubits are 1, and is the identity elsewhere.
    #[must_use]
    pub fn controlled(mut self, controls: impl IntoIterator<Item = usize>) -> Self {
        self.controls.extend(controls);
        self
    }

    /// The conjugate transpose.
    #[must_use]
    pub fn adjoint(&self) -> Self {
        let mut adjoint = self.clone();
        if let Action::Matrix { entries, .. } = &mut adjoint.action {
            let side = entries.len().isqrt();
            for (row, column) in (0..side).flat_map(|row| (0..row).map(move |column| (row, column)))
            {
                entries.swap(row * side + column, column * side + row);
            }
        }
        if let Action::Matrix { entries, .. } | Action::Diagonal { entries, .. } =
            &mut adjoint.action
        {
            entries.iter_mut().for_each(|entry| *entry = entry.conj());
        }
        adjoint
    }

    /// Whether the operator norm is at most 1, up to rounding. Unitaries and projectors pass.
    pub fn is_contraction(&self) -> bool {
        let limit = 1.0 + 1e-9;
        match &self.action {
            Action::Hadamards(_) => true,
            Action::Diagonal { entries, .. } => {
                entries.iter().all(|entry| entry.norm_sqr() <= limit)
            }
            Action::Matrix { entries, .. } => squared_norm_is_below(entries, limit),
        }
    }

    /// Checks that the gate can act on a state of so many qubits.
    ///
    /// # Errors
    /// If it names a qubit twice or one beyond the state, has the wrong number of entries, or has
    /// one that is not finite.
    pub fn check(&self, qubits: usize) -> Result<(), Error> {
        let (on, range) = match &self.action {
            Action::Matrix { on, .. } | Action::Diagonal { on, .. } => (&on[..], 0..0),
            Action::Hadamards(range) => (&[][..], range.clone()),
        };
        let mut seen = 0_u64;
        for qubit in on.iter().chain(&self.controls).copied().chain(range) {
            check_qubit(qubit, qubits.min(64))?;
            if seen >> qubit & 1 == 1 {
                return Err(Error::invalid(format!("qubit {qubit}"), "the gate names it twice"));
            }
            seen |= 1 << qubit;
        }
        let (entries, bits) = match &self.action {
            Action::Matrix { entries, .. } => (entries, 2 * on.len()),
            Action::Diagonal { entries, .. } => (entries, on.len()),
            Action::Hadamards(_) => return Ok(()),
        };
        if 1_usize.checked_shl(bits as u32) != Some(entries.len()) {
            let cause = format!("{} given, but {} qubits need 2^{bits}", entries.len(), on.len());
            return Err(Error::invalid("entries of the gate", cause));
        }
        check_finite("entries of the gate", bytemuck::cast_slice(entries))
    }

    /// The control qubits of a checked gate.
    pub(crate) fn control_mask(&self) -> u64 {
        self.controls.iter().fold(0, |mask, qubit| mask | 1 << qubit)
    }

    /// One Hadamard gate with this gate's controls.
    pub(crate) fn controlled_hadamard(&self, qubit: usize) -> Self {
        Self::h(qubit).controlled(self.controls.iter().copied())
    }
}

/// The position in a gate's table of a basis index.
#[inline]
pub(crate) fn local_index(on: &[usize], index: u64) -> usize {
    on.iter().fold(0, |local, qubit| local << 1 | (index >> qubit & 1) as usize)
}

/// The bits of a basis index for each position in a gate's table. The last is the mask of `on`.
pub(crate) fn offsets(on: &[usize]) -> Vec<u64> {
    on.iter().fold(vec![0], |offsets, qubit| {
        offsets.iter().flat_map(|offset| [*offset, offset | 1 << qubit]).collect()
    })
}

/// Whether `limit·I − M·M†` is positive definite, which is so if elimination meets only positive pivots.
fn squared_norm_is_below(entries: &[Complex64], limit: f64) -> bool {
    let side = entries.len().isqrt();
    let row = |index: usize| &entries[index * side..][..side];
    let entry = |i: usize, j: usize| {
        let product: Complex64 = row(i).iter().zip(row(j)).map(|(a, b)| a * b.conj()).sum();
        if i == j { limit - product } else { -product }
    };
    let mut rest: Vec<Vec<Complex64>> =
        (0..side).map(|i| (0..side).map(|j| entry(i, j)).collect()).collect();
    while let Some(pivot_row) = rest.pop() {
        let pivot = pivot_row[rest.len()].re;
        if pivot <= 0.0 || pivot.is_nan() {
            return false;
        }
        let last = rest.len();
        for row in &mut rest {
            let factor = row[last] / pivot;
            row.iter_mut().zip(&pivot_row).for_each(|(entry, part)| *entry -= factor * part);
        }
    }
    true
}
