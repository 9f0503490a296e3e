//! The states α and β of a problem: their amplitudes, and samples from them.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::ControlFlow;

use forrelation_tensor::parts::{Tick, reserved, unobserved};
use forrelation_tensor::sum::Scaled;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::kernel::Scratch;
use super::lanes::LANES;
use super::network::{Network, Operators, randomize};
use super::operator::{Mixture, Operator, divided, is_diagonal, largest_part};
use super::split::Sides;
use super::tasks::Tasks;
use super::{Half, Problem, Sampler};
use crate::{Complex64, Error, Progress, Work};

/// How far from unitary an operator may be, relative to its norm, for its state to be sampled.
const TOLERANCE: f64 = 1e-6;

/// The states α and β of a [`Problem`], for which `Φ = ⟨β|α⟩`. Made by
/// [`Estimator::states`](super::Estimator::states).
///
/// A string has one `bool` for each qubit. An amplitude or a sample takes time O(n·2^w).
#[derive(Clone, Debug)]
pub struct States {
    network: Network,
    /// For each state, its own operators as they are.
    exact: [Operators; 2],
    unitary: Operators,
    /// For each state, a qubit whose operator is not a multiple of a unitary.
    obstacles: [Option<usize>; 2],
    sides: [Vec<usize>; 2],
    widths: [usize; 2],
    sampler: Sampler,
    work: Work,
    memory: u64,
}

impl States {
    pub(super) fn new(
        problem: &Problem,
        split: &Sides,
        sampler: Sampler,
        memory: u64,
    ) -> Result<Self, Error> {
        let network = split.compile()?;
        let second = split.partition.sides()[1];
        let first = (0..problem.qubits()).filter(|qubit| second.binary_search(qubit).is_err());
        let sides = [first.collect(), second.to_vec()];
        let operator = |qubit: usize| problem.operators[qubit];
        let exact = [0, 1].map(|half: usize| {
            let owned = |qubit| sides[half].binary_search(&qubit).is_ok();
            let own = |qubit| if owned(qubit) { operator(qubit) } else { IDENTITY };
            let mut operators = network.arrange(own, as_it_is);
            let diagonal = sides[half].iter().filter(|&&qubit| is_diagonal(&operator(qubit)));
            operators.diagonals =
                diagonal.map(|&q| (q, [0, 1].map(|x| operator(q)[x][x]))).collect();
            operators
        });
        let is_obstacle = |&qubit: &usize| {
            let (norm, mixture) = Mixture::of_unitaries(&operator(qubit));
            norm == 0.0 || mixture.other.is_some_and(|other| other.0 > TOLERANCE)
        };
        let obstacles = sides.each_ref().map(|side| side.iter().copied().find(is_obstacle));
        let unitary = network.arrange(operator, |matrix| {
            (1.0, Mixture { other: None, ..Mixture::of_unitaries(matrix).1 })
        });
        let (widths, work) = (split.partition.widths(), split.work);
        Ok(Self { network, exact, unitary, obstacles, sides, widths, sampler, work, memory })
    }

    /// The qubits whose operators belong to a state, in increasing order.
    pub fn side(&self, half: Half) -> &[usize] {
        &self.sides[half as usize]
    }

    /// The width of the sum for a state's amplitudes.
    pub fn width(&self, half: Half) -> usize {
        self.widths[half as usize]
    }

    /// The amplitude `⟨string|α⟩` or `⟨string|β⟩`, for any operators.
    ///
    /// # Errors
    /// If the string does not have one bit for each qubit.
    pub fn amplitude(&self, half: Half, string: &[bool]) -> Result<Scaled, Error> {
        let Network { qubits, programs, .. } = &self.network;
        if string.len() != *qubits {
            let cause = format!("it has {} bits for {qubits} qubits", string.len());
            return Err(Error::invalid("string", cause));
        }
        // Nothing is drawn, so the generator is never read.
        let mut scratch =
            Scratch::new(*qubits, programs, 1, &mut Xoshiro256PlusPlus::seed_from_u64(0))?;
        scratch.bits = string.iter().map(|&bit| bit.into()).collect();
        let operators = &self.exact[half as usize];
        let [found, ..] =
            self.network.pass(operators, half, None, 1, &mut scratch, &mut |_| Ok(()))?;
        let root = if qubits % 2 == 1 { FRAC_1_SQRT_2 } else { 1.0 };
        let exponent = found.exponent[0] as i64 - (qubits / 2) as i64;
        let sum = Scaled::new(found.mantissa.to_array()[0] * root, exponent) * operators.norm;
        let diagonals = operators.diagonals.iter().map(|&(q, pair)| pair[usize::from(string[q])]);
        let amplitude = diagonals.fold(sum, |product, entry| product * entry.into());
        Ok(if half == Half::Beta { amplitude.conj() } else { amplitude })
    }

    /// Independent strings, each drawn with probability proportional to its squared amplitude.
    ///
    /// # Errors
    /// If an operator of the state is not a multiple of a unitary, or the strings do not fit in
    /// memory. [`forrelation_tensor::sampler`] takes any operators.
    pub fn sample(
        &self,
        half: Half,
        shots: usize,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Vec<Vec<bool>>, Error> {
        self.sample_with(half, shots, rng, unobserved)
    }

    /// The same with an observer, which is told of strings drawn.
    ///
    /// # Errors
    /// As [`sample`](Self::sample), or [`Error::Cancelled`].
    pub fn sample_with(
        &self,
        half: Half,
        shots: usize,
        rng: &mut (impl Rng + ?Sized),
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Vec<Vec<bool>>, Error> {
        if let Some(qubit) = self.obstacles[half as usize] {
            let cause = "it is not a multiple of a unitary, so its state cannot be sampled here";
            return Err(Error::invalid(format!("operator {qubit}"), cause));
        }
        let network = &self.network;
        let output = shots as f64 * (network.qubits + size_of::<Vec<bool>>()) as f64;
        if output + self.work.bytes > self.memory as f64 {
            let job = format!("a list of {shots} strings");
            return Err(Error::too_large(job, output + self.work.bytes, self.memory));
        }
        let (batches, mut strings) = (network.batches(), reserved(shots)?);
        let each = batches * LANES;
        let tasks = Tasks {
            count: shots.div_ceil(each) as u64,
            operations: self.work.operations * each as f64,
            fitting: (self.memory as f64 - output) / self.work.bytes,
            seed: rng.next_u64(),
        };
        let draw = |task, rng: &mut Xoshiro256PlusPlus, tick: Tick<Error>| {
            let mut scratch = Scratch::new(network.qubits, &network.programs, batches, rng)?;
            randomize(&mut scratch.bits, rng);
            network.pass(&self.unitary, half, Some(self.sampler), batches, &mut scratch, tick)?;
            let string = |lane| {
                let mut string = reserved(network.qubits)?;
                string.extend(scratch.bits.iter().map(|word| word >> lane & 1 == 1));
                Ok(string)
            };
            (0..each.min(shots - task as usize * each)).map(string).collect()
        };
        let (each, shots) = (each as u64, shots as u64);
        let mut report =
            |tasks: Progress| observer(Progress::new(shots.min(tasks.done * each), shots));
        tasks.run(&mut report, draw, |drawn: Vec<Vec<bool>>| strings.extend(drawn))?;
        Ok(strings)
    }
}

const IDENTITY: Operator = [[Complex64::ONE, Complex64::ZERO], [Complex64::ZERO, Complex64::ONE]];

fn as_it_is(matrix: &Operator) -> (f64, Mixture) {
    let factor = largest_part(matrix).max(f64::MIN_POSITIVE);
    (factor, Mixture { usual: divided(matrix, factor), other: None })
}
