//! What to estimate, and the choice of a method and its number of queries.

use forrelation_graph::parts::DEFAULT_MEMORY;
use forrelation_statevec::Gate;
use num_complex::Complex64;
use rand::Rng;

use super::circuit::{Circuit, Step};
use super::plan::{Job, Method, Plan};
use super::{Estimate, Oracle, pairs, simulation, subspace};
use crate::{Accuracy, Error};

/// Each halving of the subspaces doubles the queries. So many halvings may be made to fit the memory.
const HALVINGS: usize = 10;

/// A forrelation, amplitude or acceptance probability to be computed, with its options.
///
/// [`Estimator::new`] makes one for a forrelation, and a [`Circuit`] makes those for query algorithms.
#[derive(Clone, Debug)]
pub struct Estimator<'a, T = f64> {
    circuit: Circuit<'a>,
    /// Whether the circuit is that of a forrelation of two functions.
    is_pair: bool,
    read: fn(Complex64) -> T,
    accuracy: Accuracy,
    method: Method,
    memory: u64,
}

impl<'a> Estimator<'a> {
    /// The forrelation of two functions, or the k-fold forrelation of k.
    pub fn new(functions: &'a [impl Oracle]) -> Self {
        let bits = functions.first().map_or(0, Oracle::bits);
        let start = Circuit::new(bits, functions).gate(Gate::hadamards(0..bits));
        let layer =
            |circuit: Circuit<'a>, index| circuit.query(index).gate(Gate::hadamards(0..bits));
        let circuit = (0..functions.len()).rev().fold(start, layer);
        Self {
            is_pair: functions.len() == 2,
            ..Self::of_circuit(circuit, |amplitude| amplitude.re)
        }
    }
}

impl<'a> Circuit<'a> {
    /// The amplitude of |0…0⟩ in the final state: the paper's ⟨0|M₁U₁…U_kM_{k+1}|0⟩.
    pub fn amplitude(&self) -> Estimator<'a, Complex64> {
        Estimator::of_circuit(self.clone(), |amplitude| amplitude)
    }

    /// The probability that a qubit ends as 1, or the squared norm of that part if gates are not
    /// unitary. An estimate is clamped to the range from 0 to 1.
    pub fn acceptance(&self, qubit: usize) -> Estimator<'a> {
        let mut there_and_back = self.clone().gate(Gate::projector(qubit, true));
        there_and_back.steps.extend(self.steps.iter().rev().map(|step| match step {
            Step::Gate(gate) => Step::Gate(gate.adjoint()),
            Step::Query(oracle) => Step::Query(*oracle),
        }));
        Estimator::of_circuit(there_and_back, |amplitude| amplitude.re.clamp(0.0, 1.0))
    }
}

impl<'a, T> Estimator<'a, T> {
    fn of_circuit(circuit: Circuit<'a>, read: fn(Complex64) -> T) -> Self {
        let (accuracy, method) = Default::default();
        Self { circuit, is_pair: false, read, accuracy, method, memory: DEFAULT_MEMORY }
    }

    /// Sets the error and its confidence. The default is 0.01 with probability 0.99.
    #[must_use]
    pub fn accuracy(self, accuracy: Accuracy) -> Self {
        Self { accuracy, ..self }
    }

    /// Sets the method.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets the memory limit. The default is 4 GiB.
    #[must_use]
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Plans and runs.
    ///
    /// # Errors
    /// As [`plan`](Self::plan) and [`Plan::run`].
    pub fn run(&self, rng: &mut (impl Rng + ?Sized)) -> Result<Estimate<T>, Error> {
        self.plan()?.run(rng)
    }

    /// The exact value, whatever the method and the accuracy.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn exact(&self) -> Result<T, Error> {
        let plan = self.plan_for(Method::Exact)?;
        Ok(plan.run_from(0, &mut |_| std::ops::ControlFlow::Continue(()))?.value)
    }

    /// Checks the job and chooses its queries, without making any.
    ///
    /// # Errors
    /// If there are no functions, they differ in size, a gate does not fit or has a norm above 1,
    /// the method does not apply, or the job does not fit in memory.
    pub fn plan(&self) -> Result<Plan<'a, T>, Error> {
        self.plan_for(self.method)
    }

    fn plan_for(&self, method: Method) -> Result<Plan<'a, T>, Error> {
        let (circuit, bits) = (&self.circuit, self.circuit.check()?);
        let failure = 1.0 - self.accuracy.confidence();
        // By Chebyshev's inequality, this variance meets the accuracy. The cap keeps it finite.
        let allowed = (failure * self.accuracy.epsilon().powi(2)).min(1e100);
        let (exact, points) =
            (if self.is_pair { Job::WholePair } else { Job::WholeCircuit }, (bits as f64).exp2());
        let (job, variance) = match method {
            Method::Exact => (exact, 0.0),
            Method::Auto | Method::Subspace if self.is_pair => self.subspaces(bits, allowed),
            Method::Pairs if self.is_pair => match pairs::samples(bits, allowed) {
                samples if samples < points => {
                    (Job::Pairs { samples }, pairs::variance(bits, samples))
                }
                _ => (exact, 0.0),
            },
            Method::Subspace | Method::Pairs => {
                let cause = "subspace and pairs apply only to the forrelation of two functions";
                return Err(Error::invalid("method", cause));
            }
            Method::Auto | Method::Sampling => {
                let (calls, oracles) = circuit.calls();
                let samples = simulation::samples(bits, calls, allowed);
                if samples * (calls as f64) < points * oracles as f64 {
                    (Job::Sampling { samples }, simulation::variance(bits, calls, samples))
                } else {
                    (exact, 0.0)
                }
            }
        };
        // The bound is within ε by the choice above; the minimum only takes off rounding.
        let error = (variance / failure).sqrt().min(self.accuracy.epsilon());
        let plan = Plan { circuit: circuit.clone(), job, error, read: self.read };
        if plan.work().bytes > self.memory as f64 {
            let (name, qubits) = (plan.job.name(), circuit.qubits);
            return Err(Error::too_large(
                format!("{name} on {qubits} bits"),
                plan.work().bytes,
                self.memory,
            ));
        }
        if plan.planned_queries() >= u64::MAX as f64 {
            let cause = format!("it would take {:.1e} queries", plan.planned_queries());
            return Err(Error::invalid("accuracy", cause));
        }
        Ok(plan)
    }

    /// The smallest subspaces that meet the accuracy alone, or else the largest that fit in memory.
    fn subspaces(&self, bits: usize, allowed: f64) -> (Job, f64) {
        let ideal = (0..bits).find(|&k| subspace::variance(bits, k) <= allowed).unwrap_or(bits);
        let runs =
            |dimension: usize| (subspace::variance(bits, dimension) / allowed).ceil().max(1.0);
        let affordable = |&dimension: &usize| {
            runs(dimension) * (dimension as f64).exp2() <= ((ideal + HALVINGS) as f64).exp2()
        };
        let mut dimension = ideal;
        for smaller in (0..ideal).rev().take_while(affordable) {
            if subspace::work(dimension).bytes > self.memory as f64 {
                dimension = smaller;
            }
        }
        if dimension == bits {
            return (Job::WholePair, 0.0);
        }
        let runs = runs(dimension);
        (Job::Subspaces { dimension, runs }, subspace::variance(bits, dimension) / runs)
    }
}
