//! QAOA circuits on the whole state vector.

use fearless_simd::Level;

use crate::buffer::Buffer;
use crate::error::{check_finite, check_mask};
use crate::mixer::Turn;
use crate::phase::PHASE;
use crate::probabilities::Probabilities;
use crate::tasks::{PIECE, Pace};
use crate::{DenseState, Diagonal, Error, mixer, phase, slope};

/// A cost function `C`, tabulated once, for the states
/// `e^{-iβ_p B} e^{-iγ_p C} … e^{-iβ_1 B} e^{-iγ_1 C} |+⟩` with `B = ΣX`.
///
/// If every term has even length, flipping all qubits changes nothing, and only half of each table
/// is stored and computed. The cost takes 8 bytes for each stored entry, an energy or means 16
/// more and a gradient 32 more.
///
/// ```
/// use forrelation_statevec::Qaoa;
///
/// let edge = Qaoa::new(2, &[(0b11, 1.0)])?;
/// let expected = f64::sin(2.0 * 0.3) * f64::sin(4.0 * 0.2);
/// assert!((edge.energy(&[0.3], &[0.2])? - expected).abs() < 1e-14);
/// # Ok::<(), forrelation_statevec::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Qaoa {
    cost: Diagonal,
    folded: bool,
    level: Level,
}

/// An energy and its derivatives with respect to every angle.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gradient {
    /// The energy ⟨C⟩.
    pub energy: f64,
    /// ∂⟨C⟩/∂γ, first layer first.
    pub gamma: Vec<f64>,
    /// ∂⟨C⟩/∂β, first layer first.
    pub beta: Vec<f64>,
}

impl Qaoa {
    /// Tabulates a weighted sum of Z-strings, each given as a mask of its qubits and a weight.
    ///
    /// # Errors
    /// As [`Diagonal::new`].
    pub fn new(qubits: usize, terms: &[(u64, f64)]) -> Result<Self, Error> {
        Self::new_with(qubits, terms, &mut Pace::default())
    }

    /// The number of qubits.
    pub fn qubits(&self) -> usize {
        self.cost.qubits() + usize::from(self.folded)
    }

    /// The state at these angles, first layer first.
    ///
    /// # Errors
    /// If the lists differ in length, an angle is not finite, or the state cannot be allocated.
    pub fn state(&self, gamma: &[f64], beta: &[f64]) -> Result<DenseState, Error> {
        let stored = self.run(gamma, beta, &mut Pace::default())?;
        if !self.folded {
            return Ok(DenseState::from_parts(stored));
        }
        let mut whole = Buffer::zeros(self.qubits() + 1)?;
        let entries = stored.chunks_exact(2).chain(stored.rchunks_exact(2)).flatten();
        for (part, stored) in whole.iter_mut().zip(entries) {
            *part = stored * std::f64::consts::FRAC_1_SQRT_2;
        }
        Ok(DenseState::from_parts(whole))
    }

    /// The energy ⟨C⟩.
    ///
    /// # Errors
    /// As [`state`](Self::state).
    pub fn energy(&self, gamma: &[f64], beta: &[f64]) -> Result<f64, Error> {
        self.energy_with(gamma, beta, &mut Pace::default())
    }

    /// The means of any Z-strings, given as masks. One transform of the probabilities gives them all.
    ///
    /// # Errors
    /// As [`state`](Self::state), or if a string lies beyond the qubits.
    pub fn means(&self, gamma: &[f64], beta: &[f64], strings: &[u64]) -> Result<Vec<f64>, Error> {
        self.means_with(gamma, beta, strings, &mut Pace::default())
    }

    /// The energy and all its derivatives, for the price of three to four energies.
    ///
    /// This is the adjoint method. The state ψ and the vector λ = Cψ go backwards through the circuit
    /// together, and a layer with generator G has the derivative 2·Im⟨λ|G|ψ⟩.
    ///
    /// # Errors
    /// As [`state`](Self::state).
    pub fn gradient(&self, gamma: &[f64], beta: &[f64]) -> Result<Gradient, Error> {
        self.gradient_with(gamma, beta, &mut Pace::default())
    }
}

/// The same jobs with ticks, which may cancel them.
#[doc(hidden)]
impl Qaoa {
    pub fn new_with(qubits: usize, terms: &[(u64, f64)], pace: &mut Pace) -> Result<Self, Error> {
        terms.iter().try_for_each(|&(mask, _)| check_mask(mask, qubits))?;
        let folded = qubits > 0 && terms.iter().all(|(mask, _)| mask.count_ones() % 2 == 0);
        let stored = qubits - usize::from(folded);
        let kept = !u64::MAX.unbounded_shl(stored.min(64) as u32);
        let terms: Vec<_> = terms.iter().map(|&(mask, weight)| (mask & kept, weight)).collect();
        Ok(Self { cost: Diagonal::new_with(stored, &terms, pace)?, folded, level: Level::new() })
    }

    pub fn energy_with(&self, gamma: &[f64], beta: &[f64], pace: &mut Pace) -> Result<f64, Error> {
        let (state, values) = (self.run(gamma, beta, pace)?, self.cost.values());
        let pieces = values.chunks(PIECE).zip(state.chunks(2 * PIECE));
        pace.sum(values.len() as f64, pieces, |(values, state)| {
            phase::expectation(self.level, values, state)
        })
    }

    pub fn means_with(
        &self,
        gamma: &[f64],
        beta: &[f64],
        strings: &[u64],
        pace: &mut Pace,
    ) -> Result<Vec<f64>, Error> {
        strings.iter().try_for_each(|&mask| check_mask(mask, self.qubits()))?;
        Probabilities::new(self.run(gamma, beta, pace)?, self.folded, pace)?.means(strings, pace)
    }

    pub fn gradient_with(
        &self,
        gamma: &[f64],
        beta: &[f64],
        pace: &mut Pace,
    ) -> Result<Gradient, Error> {
        let (level, folded) = (self.level, self.folded);
        self.check(gamma, beta)?;
        let mut both = Buffer::two_states(self.cost.qubits())?;
        let [state, adjoint] = both.states();
        self.prepare(gamma, beta, state, pace)?;
        let energy = self
            .pieces([adjoint, state], pace, |values, both| phase::multiply(level, values, both))?;
        let mut gradient = Gradient { energy, gamma: gamma.to_vec(), beta: beta.to_vec() };
        for layer in (0..gamma.len()).rev() {
            gradient.beta[layer] = 2.0 * slope::mixer_overlap(level, adjoint, state, folded, pace)?;
            mixer::mix(level, adjoint, Turn::new(-beta[layer]), folded, &|_, _| (), pace)?;
            mixer::mix(level, state, Turn::new(-beta[layer]), folded, &|_, _| (), pace)?;
            let undo = |values: &[f64], both: [&mut [f64]; 2]| {
                phase::evolve_both(level, values, -gamma[layer], both)
            };
            gradient.gamma[layer] = 2.0 * self.pieces([adjoint, state], pace, undo)?;
        }
        Ok(gradient)
    }

    fn check(&self, gamma: &[f64], beta: &[f64]) -> Result<(), Error> {
        if gamma.len() != beta.len() {
            let cause = format!("gamma has {} and beta has {}", gamma.len(), beta.len());
            return Err(Error::invalid("angles", cause));
        }
        gamma.iter().try_for_each(|&gamma| self.cost.check_angle(gamma))?;
        check_finite("beta", beta)
    }

    /// The stored entries of the state, scaled to norm 1.
    fn run(&self, gamma: &[f64], beta: &[f64], pace: &mut Pace) -> Result<Buffer, Error> {
        self.check(gamma, beta)?;
        let mut state = Buffer::zeros(self.cost.qubits() + 1)?;
        self.prepare(gamma, beta, &mut state, pace)?;
        Ok(state)
    }

    /// Each cost layer is applied to a block just before the mixer's first passes over it.
    fn prepare(
        &self,
        gamma: &[f64],
        beta: &[f64],
        state: &mut [f64],
        pace: &mut Pace,
    ) -> Result<(), Error> {
        if gamma.is_empty() {
            self.fill_plus(state);
        }
        for (layer, (&gamma, &beta)) in gamma.iter().zip(beta).enumerate() {
            let evolve = |start: usize, block: &mut [f64]| {
                if layer == 0 {
                    self.fill_plus(block);
                }
                let values = &self.cost.values()[start / 2..][..block.len() / 2];
                phase::evolve(self.level, values, gamma, block);
            };
            mixer::mix(self.level, state, Turn::new(beta), self.folded, &evolve, pace)?;
            pace.tick(PHASE * self.cost.values().len() as f64)?;
        }
        Ok(())
    }

    fn fill_plus(&self, block: &mut [f64]) {
        block.as_chunks_mut().0.fill([(self.cost.values().len() as f64).sqrt().recip(), 0.0]);
    }

    /// Adds up a pass over matching pieces of the cost and of two states.
    fn pieces(
        &self,
        [bra, ket]: [&mut [f64]; 2],
        pace: &mut Pace,
        pass: impl Fn(&[f64], [&mut [f64]; 2]) -> f64 + Sync,
    ) -> Result<f64, Error> {
        let states = bra.chunks_mut(2 * PIECE).zip(ket.chunks_mut(2 * PIECE));
        let pieces = self.cost.values().chunks(PIECE).zip(states);
        pace.sum(PHASE * self.cost.values().len() as f64, pieces, |(values, (bra, ket))| {
            pass(values, [bra, ket])
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_gives_the_same_gradient() {
        let (gamma, beta) = ([0.3, -0.8], [1.1, 0.4]);
        for (qubits, field) in [2, 5, 7, 11, 17].into_iter().flat_map(|n| [(n, 0), (n, 1)]) {
            let chain = (1..qubits).map(|qubit| (3 << (qubit - 1), f64::sin(qubit as f64)));
            let qaoa = Qaoa::new(qubits, &chain.chain([(field, 0.7)]).collect::<Vec<_>>()).unwrap();
            let numbers = |level| {
                let found = Qaoa { level, ..qaoa.clone() }.gradient(&gamma, &beta).unwrap();
                [vec![found.energy], found.gamma, found.beta].concat()
            };
            let expected = numbers(Level::baseline());
            for level in crate::lanes::levels() {
                for (found, expected) in numbers(level).iter().zip(&expected) {
                    assert!((found - expected).abs() < 1e-11, "{qubits} qubits at {level:?}");
                }
            }
        }
    }
}
