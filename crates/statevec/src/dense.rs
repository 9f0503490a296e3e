//! States that store all 2ⁿ amplitudes.

use fearless_simd::Level;
use num_complex::Complex64;

use crate::buffer::Buffer;
use crate::error::{check_finite, check_mask, check_qubit, check_same_qubits, log_length};
use crate::gate::{Action, local_index, offsets};
use crate::state::sealed::Sealed;
use crate::tasks::{self, PIECE, Pace};
use crate::{Diagonal, Error, Gate, State, mixer, phase, walsh_hadamard};

/// A state of n qubits in 16·2ⁿ bytes. Most of its methods come from [`State`].
#[derive(Clone, Debug, PartialEq)]
pub struct DenseState {
    /// The real and imaginary parts, in turn.
    parts: Buffer,
}

impl DenseState {
    /// A basis state.
    ///
    /// # Errors
    /// If the index has more bits than there are qubits, or the state cannot be allocated.
    pub fn basis(qubits: usize, index: u64) -> Result<Self, Error> {
        check_mask(index, qubits)?;
        let mut state = Self::zeros(qubits)?;
        state.amplitudes_mut()[index as usize] = Complex64::ONE;
        Ok(state)
    }

    /// The uniform superposition |+…+⟩.
    ///
    /// # Errors
    /// If the state cannot be allocated.
    pub fn plus(qubits: usize) -> Result<Self, Error> {
        let mut state = Self::zeros(qubits)?;
        state.amplitudes_mut().fill((-0.5 * qubits as f64).exp2().into());
        Ok(state)
    }

    /// The state with these amplitudes.
    ///
    /// # Errors
    /// If their number is not a power of two, or one is not finite.
    pub fn from_amplitudes(amplitudes: &[Complex64]) -> Result<Self, Error> {
        check_finite("amplitudes", bytemuck::cast_slice(amplitudes))?;
        let mut state = Self::zeros(log_length("amplitudes", amplitudes.len())?)?;
        state.amplitudes_mut().copy_from_slice(amplitudes);
        Ok(state)
    }

    pub(crate) fn zeros(qubits: usize) -> Result<Self, Error> {
        Buffer::zeros(qubits.saturating_add(1)).map(Self::from_parts)
    }

    pub(crate) fn from_parts(parts: Buffer) -> Self {
        Self { parts }
    }

    /// The amplitudes by basis index.
    #[inline]
    pub fn amplitudes(&self) -> &[Complex64] {
        bytemuck::cast_slice(&self.parts)
    }

    /// The amplitudes by basis index, to be changed in place.
    #[inline]
    pub fn amplitudes_mut(&mut self) -> &mut [Complex64] {
        bytemuck::cast_slice_mut(&mut self.parts)
    }

    /// Applies `e^{-i·angle·D}`.
    ///
    /// # Errors
    /// If the diagonal has another number of qubits, or the angle is not finite.
    pub fn evolve(&mut self, diagonal: &Diagonal, angle: f64) -> Result<(), Error> {
        check_same_qubits("the diagonal", diagonal.qubits(), self.qubits())?;
        diagonal.check_angle(angle)?;
        let pieces = diagonal.values().chunks(PIECE).zip(self.parts.chunks_mut(2 * PIECE));
        tasks::map(pieces, |(values, parts)| phase::evolve(Level::new(), values, angle, parts));
        Ok(())
    }

    /// Applies `e^{-i·angle·X}` to every qubit, three qubits to a pass.
    ///
    /// # Errors
    /// If the angle is not finite.
    pub fn mix(&mut self, angle: f64) -> Result<(), Error> {
        check_finite("angle", &[angle])?;
        let (turn, pace) = (mixer::Turn::new(angle), &mut Pace::default());
        mixer::mix(Level::new(), &mut self.parts, turn, false, &|_, _| (), pace)
    }

    /// The value ⟨ψ|D|ψ⟩, not divided by the squared norm.
    ///
    /// # Errors
    /// If the diagonal has another number of qubits.
    pub fn expectation(&self, diagonal: &Diagonal) -> Result<f64, Error> {
        check_same_qubits("the diagonal", diagonal.qubits(), self.qubits())?;
        let pieces = diagonal.values().chunks(PIECE).zip(self.parts.chunks(2 * PIECE));
        Ok(tasks::sum(pieces, |(values, parts)| phase::expectation(Level::new(), values, parts)))
    }

    /// Runs a task on pieces of at least `span` amplitudes, given the index at which each starts.
    fn for_each_piece(&mut self, span: usize, task: impl Fn(u64, &mut [Complex64]) + Sync) {
        let len = span.max(PIECE);
        let pieces = self.amplitudes_mut().chunks_mut(len).enumerate();
        tasks::map(pieces, |(index, piece)| task((index * len) as u64, piece));
    }

    fn apply_single(&mut self, qubit: usize, matrix: &[Complex64], controls: u64) {
        let half = 1 << qubit;
        let turn = |start: u64, zeros: &mut [Complex64], ones: &mut [Complex64]| {
            for (index, (zero, one)) in (start..).zip(zeros.iter_mut().zip(ones)) {
                if index & controls == controls {
                    (*zero, *one) = (
                        matrix[0] * *zero + matrix[1] * *one,
                        matrix[2] * *zero + matrix[3] * *one,
                    );
                }
            }
        };
        self.for_each_piece(2 * half, |start, piece| {
            for (start, pair) in (start..).step_by(2 * half).zip(piece.chunks_exact_mut(2 * half)) {
                let (zeros, ones) = pair.split_at_mut(half);
                if half <= PIECE {
                    turn(start, zeros, ones);
                    continue;
                }
                let pieces = zeros.chunks_mut(PIECE).zip(ones.chunks_mut(PIECE)).enumerate();
                tasks::map(pieces, |(index, (zeros, ones))| {
                    turn(start + (index * PIECE) as u64, zeros, ones);
                });
            }
        });
    }

    fn apply_matrix(&mut self, on: &[usize], matrix: &[Complex64], controls: u64) {
        let offsets = offsets(on);
        let targets = offsets[offsets.len() - 1];
        self.for_each_piece((targets as usize + 1).next_power_of_two(), |start, piece| {
            let mut column = Vec::with_capacity(offsets.len());
            for base in 0..piece.len() {
                if (start + base as u64) & (targets | controls) != controls {
                    continue;
                }
                column.clear();
                column.extend(offsets.iter().map(|&offset| piece[base + offset as usize]));
                for (row, &offset) in matrix.chunks_exact(offsets.len()).zip(&offsets) {
                    piece[base + offset as usize] =
                        row.iter().zip(&column).map(|(a, b)| a * b).sum();
                }
            }
        });
    }
}

impl Sealed for DenseState {}

impl State for DenseState {
    fn qubits(&self) -> usize {
        self.parts.len().ilog2() as usize - 1
    }

    #[inline]
    fn amplitude(&self, index: u64) -> Complex64 {
        let entry = usize::try_from(index).ok().and_then(|index| self.amplitudes().get(index));
        entry.copied().unwrap_or_default()
    }

    fn entries(&self) -> impl Iterator<Item = (u64, Complex64)> {
        (0..).zip(self.amplitudes().iter().copied()).filter(|(_, entry)| *entry != Complex64::ZERO)
    }

    fn apply(&mut self, gate: &Gate) -> Result<(), Error> {
        gate.check(self.qubits())?;
        let controls = gate.control_mask();
        match &gate.action {
            Action::Matrix { on, entries } => match on[..] {
                [qubit] => self.apply_single(qubit, entries, controls),
                _ => self.apply_matrix(on, entries, controls),
            },
            Action::Diagonal { on, entries } => self.for_each_piece(1, |start, piece| {
                for (index, amplitude) in (start..).zip(piece) {
                    if index & controls == controls {
                        *amplitude *= entries[local_index(on, index)];
                    }
                }
            }),
            Action::Hadamards(range) if range.start == 0 && controls == 0 => {
                let (len, scale) = (1 << range.end, (-0.5 * range.end as f64).exp2());
                let pieces = self.amplitudes_mut().chunks_mut(PIECE.max(len));
                let done =
                    tasks::map(pieces, |piece| piece.chunks_mut(len).try_for_each(walsh_hadamard));
                done.into_iter().collect::<Result<(), _>>()?;
                self.for_each_piece(1, |_, piece| {
                    piece.iter_mut().for_each(|entry| *entry *= scale)
                });
            }
            Action::Hadamards(range) => {
                range.clone().try_for_each(|qubit| self.apply(&gate.controlled_hadamard(qubit)))?;
            }
        }
        Ok(())
    }

    fn project_out(&mut self, qubit: usize, onto: [Complex64; 2]) -> Result<(), Error> {
        check_qubit(qubit, self.qubits())?;
        check_finite("the state to project on", bytemuck::cast_slice(&onto))?;
        let (mut smaller, amplitudes) = (Self::zeros(self.qubits() - 1)?, self.amplitudes());
        smaller.for_each_piece(1, |start, piece| {
            for (index, entry) in (start as usize..).zip(piece) {
                let zero = index + (index >> qubit << qubit);
                *entry = onto[0].conj() * amplitudes[zero]
                    + onto[1].conj() * amplitudes[zero | 1 << qubit];
            }
        });
        *self = smaller;
        Ok(())
    }
}
