//! A job whose queries and memory are settled, and its result.

use std::ops::ControlFlow;

use fearless_simd::Level;
use forrelation_tensor::parts::Observer;
use num_complex::Complex64;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::circuit::Circuit;
use super::meter::Meter;
use super::{pairs, simulation, subspace};
use crate::{Error, Progress, Work};

/// A way to compute a forrelation or an amplitude.
///
/// Where an estimator would take as many points as the functions have, the value is computed exactly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// `Subspace` for two functions, and `Sampling` otherwise.
    #[default]
    Auto,
    /// Query every point.
    Exact,
    /// Restrict two functions to random affine subspaces (Theorem 1). If the subspaces do not fit in
    /// memory, it averages over smaller ones, for up to about 1,000 times the queries.
    Subspace,
    /// Sum over all pairs of random points of two functions. Its time is quadratic in its queries.
    Pairs,
    /// Simulate the circuit, and query only points drawn from its state (§3). It saves queries, not
    /// time or memory.
    Sampling,
}

/// A value with its error bound and its cost.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate<T = f64> {
    /// The value. An estimated forrelation or amplitude is unbiased, so it may pass 1 in size.
    pub value: T,
    /// A bound on the distance to the true value, which holds with the confidence that was asked
    /// for. It is at most the ε that was asked for, and 0 for an exact value.
    pub error: f64,
    /// The points that the oracles were asked for, all together.
    pub queries: u64,
}

/// The checked form of an [`Estimator`](super::Estimator). It can be run many times.
#[derive(Clone, Debug)]
pub struct Plan<'a, T = f64> {
    pub(super) circuit: Circuit<'a>,
    pub(super) job: Job,
    pub(super) error: f64,
    pub(super) read: fn(Complex64) -> T,
}

/// Counts are floating-point numbers until a plan has passed its limits.
#[derive(Clone, Copy, Debug)]
pub(super) enum Job {
    WholePair,
    WholeCircuit,
    Subspaces { dimension: usize, runs: f64 },
    Pairs { samples: f64 },
    Sampling { samples: f64 },
}

impl Job {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::WholePair | Self::WholeCircuit => "the exact value",
            Self::Subspaces { .. } => "the subspace estimator",
            Self::Pairs { .. } => "the pairs estimator",
            Self::Sampling { .. } => "the sampling estimator",
        }
    }
}

impl<T> Plan<'_, T> {
    /// The method that was chosen. It is never `Auto`.
    pub fn method(&self) -> Method {
        match self.job {
            Job::WholePair | Job::WholeCircuit => Method::Exact,
            Job::Subspaces { .. } => Method::Subspace,
            Job::Pairs { .. } => Method::Pairs,
            Job::Sampling { .. } => Method::Sampling,
        }
    }

    /// The operations and bytes of a run, apart from those of the oracles.
    pub fn work(&self) -> Work {
        match self.job {
            Job::WholePair => subspace::work(self.circuit.bits()),
            Job::WholeCircuit => simulation::work(&self.circuit, 0.0),
            Job::Subspaces { dimension, runs } => {
                let one = subspace::work(dimension);
                Work::new(runs * one.operations, one.bytes)
            }
            Job::Pairs { samples } => pairs::work(self.circuit.bits(), samples),
            Job::Sampling { samples } => simulation::work(&self.circuit, samples),
        }
    }

    /// The queries of a run. `Sampling` makes fewer, since it asks for no point twice.
    pub fn queries(&self) -> u64 {
        self.planned_queries() as u64
    }

    pub(super) fn planned_queries(&self) -> f64 {
        let (calls, oracles) = self.circuit.calls();
        match self.job {
            Job::WholePair | Job::WholeCircuit => {
                oracles as f64 * (self.circuit.bits() as f64).exp2()
            }
            Job::Subspaces { dimension, runs } => 2.0 * runs * (dimension as f64).exp2(),
            Job::Pairs { samples } | Job::Sampling { samples } => calls as f64 * samples,
        }
    }

    /// Runs the job. The result depends on one number drawn from `rng`, and not on the threads.
    ///
    /// # Errors
    /// If an oracle answers a block with the wrong number of values, or the system has less memory
    /// than the limit.
    pub fn run(&self, rng: &mut (impl Rng + ?Sized)) -> Result<Estimate<T>, Error> {
        self.run_with(rng, |_| ControlFlow::Continue(()))
    }

    /// Runs the job, and tells an observer how far it has come.
    ///
    /// # Errors
    /// As [`run`](Self::run), or if the observer cancels.
    pub fn run_with(
        &self,
        rng: &mut (impl Rng + ?Sized),
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Estimate<T>, Error> {
        self.run_from(rng.next_u64(), &mut observer)
    }

    pub(super) fn run_from(&self, seed: u64, observer: Observer) -> Result<Estimate<T>, Error> {
        let (circuit, rng) = (&self.circuit, &mut Xoshiro256PlusPlus::seed_from_u64(seed));
        let total = match self.job {
            Job::WholeCircuit | Job::Sampling { .. } => circuit.steps.len() as u64,
            _ => self.queries(),
        };
        let meter = &mut Meter::new(total, observer);
        meter.advance(0)?;
        let pair = || [circuit.oracles[0], circuit.oracles[1]];
        let real = |value: f64| (value.into(), self.queries());
        let (amplitude, queries) = match self.job {
            Job::WholePair => real(subspace::exact(pair(), meter)?),
            Job::Subspaces { dimension, runs } => {
                real(subspace::estimate(pair(), dimension, runs as u64, rng, meter)?)
            }
            Job::Pairs { samples } => {
                real(pairs::estimate(Level::new(), pair(), samples as usize, rng, meter)?)
            }
            Job::WholeCircuit => simulation::run(circuit, None, rng, meter)?,
            Job::Sampling { samples } => {
                simulation::run(circuit, Some(samples as usize), rng, meter)?
            }
        };
        Ok(Estimate { value: (self.read)(amplitude), error: self.error, queries })
    }
}
