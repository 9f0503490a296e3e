//! The choice between contraction and sampling, and the plan that results.

use std::ops::ControlFlow;

use forrelation_graph::parts::DEFAULT_MEMORY;
use forrelation_graph::{Graph, OrderSearch, Split};
use forrelation_tensor::sum;
use rand::Rng;

use super::sampling::Sampling;
use super::split::Sides;
use super::{Method, Problem, Sampler, States, Statistic};
use crate::{Accuracy, Complex64, Error, Progress, Work};

/// Sampling runs in vector lanes, and so does this many operations in the time of one of a
/// contraction.
const LANE_GAIN: f64 = 4.0;
/// A contraction of this many operations is always taken, since it is exact and as good as free.
const NEGLIGIBLE: f64 = 1e6;

/// The options for estimating the Φ of a [`Problem`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Estimator<'a> {
    problem: &'a Problem,
    accuracy: Accuracy,
    method: Method,
    sampler: Sampler,
    statistic: Statistic,
    split: Split<'a>,
    memory: u64,
}

impl<'a> Estimator<'a> {
    /// An estimator with the default of every option.
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            accuracy: Accuracy::default(),
            method: Method::default(),
            sampler: Sampler::default(),
            statistic: Statistic::default(),
            split: Split::default(),
            memory: DEFAULT_MEMORY,
        }
    }

    /// The error bound of a sampled estimate. If the norms of the operators multiply to more than
    /// 1, the bound is that many times larger.
    pub fn accuracy(self, accuracy: Accuracy) -> Self {
        Self { accuracy, ..self }
    }

    /// Whether to contract or to sample.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// How to draw a string.
    pub fn sampler(self, sampler: Sampler) -> Self {
        Self { sampler, ..self }
    }

    /// What to average.
    pub fn statistic(self, statistic: Statistic) -> Self {
        Self { statistic, ..self }
    }

    /// How to split the qubits into the sides A and B. A qubit with a diagonal operator needs none.
    pub fn split(self, split: Split<'a>) -> Self {
        Self { split, ..self }
    }

    /// The most working memory (default 4 GiB).
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Plans the estimate and runs it.
    ///
    /// # Errors
    /// As [`plan`](Self::plan) and [`Plan::run`].
    pub fn run(&self, rng: &mut (impl Rng + ?Sized)) -> Result<Estimate, Error> {
        self.plan()?.run(rng)
    }

    /// Chooses the method and compiles the problem for it.
    ///
    /// # Errors
    /// [`Error::TooLarge`], with the width, if the method does not fit in memory.
    /// [`Error::Invalid`] if the split is wrong, or if sampling is asked for and a gate is not a
    /// phase on at most two qubits.
    pub fn plan(&self) -> Result<Plan, Error> {
        let graph = self.problem.graph()?;
        if let Split::Given(side) = self.split {
            graph.induced(side).map_err(|error| match error {
                forrelation_graph::Error::Invalid { cause, .. } => Error::invalid("sides", cause),
                other => Error::invalid("sides", other.to_string()),
            })?;
        }
        let job = match self.method {
            Method::Contraction => Job::Exact(self.contraction(self.memory)?),
            Method::Forrelation => Job::Sampled(self.sampling(&graph)?),
            Method::Auto => match self.sampling(&graph) {
                Ok(sampling) => match self.cheaper_contraction(&graph, &sampling) {
                    Some(contraction) => Job::Exact(contraction),
                    None => Job::Sampled(sampling),
                },
                Err(reason) => {
                    Job::Exact(self.contraction(self.memory).map_err(|e| both(reason, e))?)
                }
            },
        };
        Ok(Plan(job))
    }

    /// The states α and β for this split, with this sampler.
    ///
    /// # Errors
    /// As [`plan`](Self::plan) with [`Method::Forrelation`].
    pub fn states(&self) -> Result<States, Error> {
        let graph = self.problem.graph()?;
        States::new(self.problem, &self.sides(&graph)?, self.sampler, self.memory)
    }

    fn sides<'g>(&self, graph: &'g Graph) -> Result<Sides<'g>, Error> {
        let samples = self.statistic.samples(self.accuracy.epsilon(), self.accuracy.confidence());
        Sides::new(self.problem, graph, self.split, self.memory, samples.min(1e12))
    }

    fn sampling(&self, graph: &Graph) -> Result<Box<Sampling>, Error> {
        let how = (self.sampler, self.statistic);
        Sampling::new(self.problem, &self.sides(graph)?, how, self.accuracy, self.memory)
            .map(Box::new)
    }

    fn contraction(&self, memory: u64) -> Result<Box<sum::Plan>, Error> {
        Ok(Box::new(sum::Planner::new(&self.problem.sum()).memory(memory).plan()?))
    }

    fn cheaper_contraction(&self, graph: &Graph, sampling: &Sampling) -> Option<Box<sum::Plan>> {
        let operations = (sampling.work().operations / LANE_GAIN).max(NEGLIGIBLE);
        let entry = size_of::<Complex64>() as f64;
        let memory = (self.memory as f64).min(operations * entry);
        // The graph of the sum contains this one as a minor, so a wide one is not even written down.
        OrderSearch::new(graph).max_table(operations).effort(0.0).run().ok()?;
        self.contraction(memory as u64).ok().filter(|plan| plan.work().operations <= operations)
    }
}

/// The refusal of a problem that neither method takes.
fn both(sampling: Error, contraction: Error) -> Error {
    match (sampling, contraction) {
        (Error::Invalid { place, cause }, Error::TooLarge { job, needed, limit }) => {
            let cause = cause.split(';').next().unwrap_or_default();
            Error::too_large(
                format!("sampling is ruled out ({place}: {cause}); {job}"),
                needed,
                limit,
            )
        }
        (sampling, _) => sampling,
    }
}

#[derive(Clone, Debug)]
pub(super) enum Job {
    Exact(Box<sum::Plan>),
    Sampled(Box<Sampling>),
}

/// A compiled estimate with a known cost. It can be run many times.
#[derive(Clone, Debug)]
pub struct Plan(pub(super) Job);

impl Plan {
    /// The method chosen, never [`Method::Auto`].
    pub fn method(&self) -> Method {
        match self.0 {
            Job::Exact(_) => Method::Contraction,
            Job::Sampled(_) => Method::Forrelation,
        }
    }

    /// The cost of a run.
    pub fn work(&self) -> Work {
        match &self.0 {
            Job::Exact(plan) => plan.work(),
            Job::Sampled(sampling) => sampling.work(),
        }
    }

    /// The estimate. It depends on `rng` alone, whatever the number of threads.
    ///
    /// # Errors
    /// If an exact value is too large for a double, or needs more memory than planned because the
    /// entries of a table lie too far apart.
    pub fn run(&self, rng: &mut (impl Rng + ?Sized)) -> Result<Estimate, Error> {
        self.run_with(rng, |_| ControlFlow::Continue(()))
    }

    /// The same with an observer, which is told of samples drawn, or of operations done by a
    /// contraction.
    ///
    /// # Errors
    /// As [`run`](Self::run), or [`Error::Cancelled`].
    pub fn run_with(
        &self,
        rng: &mut (impl Rng + ?Sized),
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Estimate, Error> {
        match &self.0 {
            Job::Exact(plan) => {
                let exact = plan.run_with(observer)?;
                let value = exact.to_complex();
                if !value.is_finite() {
                    let cause =
                        format!("its modulus is about 2^{}, which overflows", exact.exponent());
                    return Err(Error::invalid("the amplitude", cause));
                }
                Ok(Estimate { value, error: 0.0, samples: 0, width: plan.width() })
            }
            Job::Sampled(sampling) => Ok(Estimate {
                value: sampling.mean(rng.next_u64(), &mut observer)?,
                error: sampling.budget.error,
                samples: sampling.budget.samples,
                width: sampling.width,
            }),
        }
    }
}

/// A value of Φ with its error bound and its cost.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value.
    pub value: Complex64,
    /// A bound on the modulus of its error, at the confidence asked for. Zero if it is exact.
    pub error: f64,
    /// The strings drawn. Zero if the value is exact.
    pub samples: u64,
    /// The width of the wider side, or of the contraction.
    pub width: usize,
}
