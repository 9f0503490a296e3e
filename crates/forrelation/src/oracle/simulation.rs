//! The estimator of §3. At each query, L points z are drawn from the state α with probability p(z),
//! and α becomes `Σ f(z)·Π(z)α / (L·p(z))`, whose mean is the true next state.

use forrelation_f2::AffineSubspace;
use forrelation_statevec::{DenseState, State};
use forrelation_tensor::parts::{reserved, zeros};
use rand::Rng;

use super::circuit::{Circuit, Step};
use super::signs::{query_points, query_subspace};
use super::{Meter, Oracle};
use crate::{Complex64, Error, Work};

/// The paper's bound 2⁻ⁿ·((1 + 2ⁿ/L)^k − 1) on the variance, before its last simplification.
pub(crate) fn variance(bits: usize, calls: usize, samples: f64) -> f64 {
    let points = (bits as f64).exp2();
    (calls as f64 * (points / samples).ln_1p()).exp_m1() / points
}

/// The fewest samples for each query whose [`variance`] is within `allowed`.
pub(crate) fn samples(bits: usize, calls: usize, allowed: f64) -> f64 {
    let points = (bits as f64).exp2();
    (points / ((allowed * points).ln_1p() / calls as f64).exp_m1()).ceil().max(1.0)
}

pub(crate) fn work(circuit: &Circuit, samples: f64) -> Work {
    let (entries, (calls, oracles)) = ((circuit.qubits as f64).exp2(), circuit.calls());
    // No common gate costs more than a layer of Hadamards.
    let passes = circuit.steps.len() as f64 * (2.0 + circuit.qubits as f64 / 4.0);
    let tables = oracles as f64 * (circuit.bits() as f64).exp2() / 4.0;
    Work::new(
        passes * entries + 30.0 * calls as f64 * samples,
        16.0 * entries + tables + 40.0 * samples,
    )
}

/// The final amplitude of |0…0⟩ and the queries made. Without `samples` it is exact.
pub(crate) fn run(
    circuit: &Circuit,
    samples: Option<usize>,
    rng: &mut impl Rng,
    meter: &mut Meter,
) -> Result<(Complex64, u64), Error> {
    let mut state = DenseState::basis(circuit.qubits, 0).map_err(Error::below)?;
    let mut memories: Vec<Memory> =
        circuit.oracles.iter().map(|&oracle| Memory::new(oracle)).collect();
    for step in &circuit.steps {
        match (step, samples) {
            (Step::Gate(gate), _) => state.apply(gate).map_err(Error::below)?,
            (Step::Query(oracle), None) => memories[*oracle].apply_exactly(&mut state, meter)?,
            (Step::Query(oracle), Some(samples)) => {
                memories[*oracle].apply_sampled(&mut state, samples, rng, meter)?;
            }
        }
        meter.advance(1)?;
    }
    Ok((state.amplitude(0), memories.iter().map(|memory| memory.queries).sum()))
}

/// An oracle with the answers that it has given, so that no point is asked for twice.
struct Memory<'a> {
    oracle: &'a dyn Oracle,
    /// One bit for each point. Both are empty until the first query.
    asked: Vec<u64>,
    values: Vec<u64>,
    queries: u64,
}

fn bit(words: &[u64], point: u64) -> bool {
    words[point as usize / 64] >> (point % 64) & 1 == 1
}

impl<'a> Memory<'a> {
    fn new(oracle: &'a dyn Oracle) -> Self {
        Self { oracle, asked: Vec::new(), values: Vec::new(), queries: 0 }
    }

    fn points(&self) -> usize {
        1 << self.oracle.bits()
    }

    fn sign(&self, point: u64) -> f64 {
        1.0 - 2.0 * f64::from(bit(&self.values, point))
    }

    fn apply_exactly(&mut self, state: &mut DenseState, meter: &mut Meter) -> Result<(), Error> {
        if self.values.is_empty() {
            self.values = zeros(self.points().div_ceil(64))?;
            let all = AffineSubspace::full(self.oracle.bits()).map_err(Error::below)?;
            query_subspace(self.oracle, &all, 0, &mut self.values, meter)?;
            self.queries = self.points() as u64;
        }
        for row in state.amplitudes_mut().chunks_exact_mut(self.points()) {
            (0..).zip(row).for_each(|(point, amplitude)| *amplitude *= self.sign(point));
        }
        Ok(())
    }

    fn apply_sampled(
        &mut self,
        state: &mut DenseState,
        samples: usize,
        rng: &mut impl Rng,
        meter: &mut Meter,
    ) -> Result<(), Error> {
        let (points, total) = (self.points(), state.norm_sqr());
        if total == 0.0 {
            // The state has vanished, and so has the estimate.
            return Ok(());
        }
        let mut drawn = state.sample(samples, rng).map_err(Error::below)?;
        drawn.iter_mut().for_each(|index| *index %= points as u64);
        drawn.sort_unstable();
        self.learn(&drawn, meter)?;

        let weighted = |repeats: &[u64]| {
            let column = state.amplitudes()[repeats[0] as usize..].iter().step_by(points);
            let probability = column.map(Complex64::norm_sqr).sum::<f64>() / total;
            let share = repeats.len() as f64 / samples as f64;
            (repeats[0] as usize, self.sign(repeats[0]) * share / probability)
        };
        let mut factors = reserved(samples.min(points))?;
        factors.extend(drawn.chunk_by(u64::eq).map(weighted));
        for row in state.amplitudes_mut().chunks_exact_mut(points) {
            let mut next = 0;
            for &(point, factor) in &factors {
                row[next..point].fill(Complex64::ZERO);
                row[point] *= factor;
                next = point + 1;
            }
            row[next..].fill(Complex64::ZERO);
        }
        Ok(())
    }

    /// Queries those of some sorted points that are new.
    fn learn(&mut self, points: &[u64], meter: &mut Meter) -> Result<(), Error> {
        if self.values.is_empty() {
            self.values = zeros(self.points().div_ceil(64))?;
            self.asked = zeros(self.values.len())?;
        }
        let mut new = reserved(points.len())?;
        new.extend(points.iter().copied().filter(|&point| !bit(&self.asked, point)));
        new.dedup();
        for (&point, value) in new.iter().zip(query_points(self.oracle, &new, meter)?.iter()) {
            self.asked[point as usize / 64] |= 1 << (point % 64);
            self.values[point as usize / 64] |= u64::from(value) << (point % 64);
        }
        self.queries += new.len() as u64;
        Ok(())
    }
}
