//! States that store only the amplitudes that are not zero.

use num_complex::Complex64;

use crate::error::{check_finite, check_mask, check_qubit};
use crate::gate::{Action, local_index, offsets};
use crate::state::sealed::Sealed;
use crate::{DenseState, Error, Gate, State};

/// A sum this much smaller than its parts is what rounding leaves of a cancellation.
const CANCELLED: f64 = 8.0 * f64::EPSILON;

/// A state of up to 64 qubits in 24 bytes for each entry. Most of its methods come from [`State`].
///
/// A gate that would take the state beyond its limit of entries is refused, and changes nothing.
/// Amplitudes that cancel to within rounding are dropped; small ones are not.
///
/// ```
/// use forrelation_statevec::{Error, Gate, SparseState, State};
///
/// let mut state = SparseState::basis(60, 0)?.with_limit(1000)?;
/// state.apply(&Gate::hadamards(0..9))?;
/// assert_eq!(state.entry_count(), 512);
/// assert!(matches!(state.apply(&Gate::h(59)), Err(Error::TooManyEntries { .. })));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SparseState {
    qubits: usize,
    /// Sorted by index.
    entries: Vec<(u64, Complex64)>,
    limit: usize,
}

impl DenseState {
    /// The same state in sparse form.
    ///
    /// # Errors
    /// If more than `limit` amplitudes are not zero, or one is not finite.
    pub fn to_sparse(&self, limit: usize) -> Result<SparseState, Error> {
        SparseState::from_entries(self.qubits(), self.entries(), limit)
    }
}

impl SparseState {
    /// The limit of a state made by [`basis`](Self::basis): 2²⁴ entries, or 400 MB.
    pub const DEFAULT_LIMIT: usize = 1 << 24;

    /// A basis state.
    ///
    /// # Errors
    /// If there are more than 64 qubits, or the index has more bits than there are qubits.
    pub fn basis(qubits: usize, index: u64) -> Result<Self, Error> {
        Self::from_entries(qubits, [(index, Complex64::ONE)], Self::DEFAULT_LIMIT)
    }

    /// The state with these indices and amplitudes, in any order. Repeated indices add up.
    ///
    /// # Errors
    /// If there are more than 64 qubits or more than `limit` entries, an index has more bits than
    /// there are qubits, or an amplitude is not finite.
    pub fn from_entries(
        qubits: usize,
        entries: impl IntoIterator<Item = (u64, Complex64)>,
        limit: usize,
    ) -> Result<Self, Error> {
        if qubits > 64 {
            return Err(Error::invalid("qubits", format!("{qubits} is more than 64")));
        }
        let mut listed = Vec::new();
        for (index, amplitude) in entries {
            check_mask(index, qubits)?;
            check_finite("amplitudes", &[amplitude.re, amplitude.im])?;
            push_within(limit, &mut listed, (index, amplitude))?;
        }
        Ok(Self { qubits, entries: merged(listed), limit })
    }

    /// The same state with another limit on its entries.
    ///
    /// # Errors
    /// If it has more already.
    pub fn with_limit(self, limit: usize) -> Result<Self, Error> {
        if self.entries.len() > limit {
            return Err(Error::TooManyEntries { limit });
        }
        Ok(Self { limit, ..self })
    }

    /// The number of stored amplitudes.
    pub fn entry_count(&self) -> usize {
        self.entries.len()
    }

    /// The same state in dense form.
    ///
    /// # Errors
    /// If it cannot be allocated.
    pub fn to_dense(&self) -> Result<DenseState, Error> {
        let mut dense = DenseState::zeros(self.qubits)?;
        let amplitudes = dense.amplitudes_mut();
        self.entries().for_each(|(index, amplitude)| amplitudes[index as usize] = amplitude);
        Ok(dense)
    }

    fn apply_matrix(
        &mut self,
        on: &[usize],
        matrix: &[Complex64],
        controls: u64,
    ) -> Result<(), Error> {
        let offsets = offsets(on);
        let others = !offsets[offsets.len() - 1];
        let (mut acted_on, mut result): (Vec<_>, Vec<_>) =
            self.entries().partition(|(index, _)| index & controls == controls);
        acted_on.sort_by_key(|(index, _)| index & others);
        for group in acted_on.chunk_by(|a, b| (a.0 ^ b.0) & others == 0) {
            for (row, offset) in matrix.chunks_exact(offsets.len()).zip(&offsets) {
                let parts = group.iter().map(|&(index, entry)| row[local_index(on, index)] * entry);
                if let Some(sum) = surviving_sum(parts) {
                    push_within(self.limit, &mut result, (group[0].0 & others | offset, sum))?;
                }
            }
        }
        result.sort_by_key(|&(index, _)| index);
        self.entries = result;
        Ok(())
    }
}

impl Sealed for SparseState {}

impl State for SparseState {
    fn qubits(&self) -> usize {
        self.qubits
    }

    fn amplitude(&self, index: u64) -> Complex64 {
        let found = self.entries.binary_search_by_key(&index, |&(index, _)| index);
        found.map_or(Complex64::ZERO, |position| self.entries[position].1)
    }

    fn entries(&self) -> impl Iterator<Item = (u64, Complex64)> {
        self.entries.iter().copied()
    }

    fn apply(&mut self, gate: &Gate) -> Result<(), Error> {
        gate.check(self.qubits)?;
        let controls = gate.control_mask();
        match &gate.action {
            Action::Matrix { on, entries } => self.apply_matrix(on, entries, controls)?,
            Action::Diagonal { on, entries } => self.entries.retain_mut(|(index, amplitude)| {
                if *index & controls == controls {
                    *amplitude *= entries[local_index(on, *index)];
                }
                *amplitude != Complex64::ZERO
            }),
            Action::Hadamards(range) => {
                let mut copy = self.clone();
                range.clone().try_for_each(|qubit| copy.apply(&gate.controlled_hadamard(qubit)))?;
                *self = copy;
            }
        }
        Ok(())
    }

    fn project_out(&mut self, qubit: usize, onto: [Complex64; 2]) -> Result<(), Error> {
        check_qubit(qubit, self.qubits)?;
        check_finite("the state to project on", bytemuck::cast_slice(&onto))?;
        let below = (1 << qubit) - 1;
        for (index, amplitude) in &mut self.entries {
            *amplitude *= onto[local_index(&[qubit], *index)].conj();
            *index = *index & below | *index >> 1 & !below;
        }
        self.entries = merged(std::mem::take(&mut self.entries));
        self.qubits -= 1;
        Ok(())
    }
}

fn push_within<T>(limit: usize, entries: &mut Vec<T>, entry: T) -> Result<(), Error> {
    if entries.len() >= limit {
        return Err(Error::TooManyEntries { limit });
    }
    entries.push(entry);
    Ok(())
}

/// Sorts entries, and adds up those of one index.
fn merged(mut entries: Vec<(u64, Complex64)>) -> Vec<(u64, Complex64)> {
    entries.sort_by_key(|&(index, _)| index);
    let sum = |run: &[(u64, Complex64)]| Some((run[0].0, surviving_sum(run.iter().map(|e| e.1))?));
    entries.chunk_by(|a, b| a.0 == b.0).filter_map(sum).collect()
}

fn surviving_sum(parts: impl Iterator<Item = Complex64>) -> Option<Complex64> {
    let (sum, size) = parts
        .fold((Complex64::ZERO, 0.0_f64), |(sum, size), part| (sum + part, size + part.l1_norm()));
    (sum.l1_norm() > CANCELLED * size || !size.is_finite()).then_some(sum)
}
