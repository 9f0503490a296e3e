//! Level-2 means of fields and couplings by Monte Carlo, for cones too wide to contract (§5.1).
//!
//! A mean is a weighted sum of graph-based forrelations on its light cone. Only the observed spins
//! and their neighbours need a side, so the cost is exponential in the width of half of those.

mod cone;
mod energy;
mod summand;
#[cfg(test)]
mod tests;

use forrelation::Complex64;
use forrelation::graph::parts::{Bernstein, Draw, MAX_SAMPLES, Network, Operator, Tasks};
use forrelation::graph::{Half, Sampler, Statistic};
use forrelation_tensor::parts;
use rand::rngs::Xoshiro256PlusPlus;

use super::moments::Moments;
use super::{Algorithm, Estimates, Method, MethodPlan, Point, Query, Request, Worker};
use crate::cost::picks::Pick;
use crate::observer::{Tick, relay};
use crate::{Accuracy, Error, Work};
use cone::Cone;
use energy::Energy;
use summand::Summand;

#[derive(Debug)]
pub(super) struct MonteCarlo;

/// How means are sampled.
#[derive(Clone, Copy, Debug)]
struct Sampling {
    accuracy: Accuracy,
    /// Whether to follow the paper: its forrelations and its statistic, with ε⁻² samples of each.
    /// The error bound is then Chebyshev's, and is larger than ε.
    paper: bool,
    memory: u64,
}

/// The plan for one mean, with samples of its own.
#[derive(Debug)]
struct Mean {
    sampling: Sampling,
    work: Work,
}

/// The forrelations of a mean, each with its number of samples, and the error at any one β₂.
struct Recipe {
    summands: Vec<(Summand, f64)>,
    error: f64,
}

impl Recipe {
    /// With a quarter of the samples, in even numbers.
    fn rough(mut self) -> Self {
        self.summands.iter_mut().for_each(|summand| summand.1 = 2.0 * (summand.1 / 8.0).ceil());
        Self { error: 2.0 * self.error, ..self }
    }
    fn samples(&self) -> f64 {
        self.summands.iter().map(|summand| summand.1).sum()
    }
}

impl Algorithm for MonteCarlo {
    fn method(&self) -> Method {
        Method::Forrelation
    }

    fn objection(&self, request: &Request) -> Option<String> {
        request.unless_as_in_paper()
    }

    fn plan(
        &self,
        query: &Query,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Box<dyn MethodPlan>, Error> {
        let options = query.request.options;
        let sampling = Sampling {
            accuracy: options.accuracy,
            paper: options.method == Method::Paper,
            memory: options.memory,
        };
        if query.request.shares_samples() {
            return Ok(Box::new(Energy::new(sampling, query, picks, tick)?));
        }
        let on = query.on(&picks[0]);
        let cone = Cone::new(query.model, &mut worker.light_cone, on);
        let each =
            cone.work(&cone.partition(sampling.memory, 0.0).map_err(|error| refused(error, on))?);
        let samples = sampling.recipe(&cone).samples();
        sampling.check_samples(samples)?;
        let operations = each.operations * samples * query.request.gammas() as f64;
        Ok(Box::new(Mean { sampling, work: Work::new(operations, each.bytes) }))
    }
}

impl MethodPlan for Mean {
    fn work(&self) -> Work {
        self.work
    }

    fn means(
        &self,
        point: &Point,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Estimates<f64>, Error> {
        self.means_by_scan(point, picks, worker, tick)
    }

    /// Each error bounds that of the mean at any one β₂.
    fn scan(
        &self,
        point: &Point,
        gammas: &[f64],
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Estimates<Moments>, Error> {
        let (sampling, on) = (self.sampling, point.query.on(&picks[0]));
        let (gamma1, beta1) = (point.angles.gamma[0], point.angles.beta[0]);
        let cone = Cone::new(point.query.model, &mut worker.light_cone, on);
        let recipe = sampling.recipe(&cone);
        let recipe = if point.query.request.is_rough { recipe.rough() } else { recipe };
        let partition = cone.partition(sampling.memory, recipe.samples() * gammas.len() as f64);
        let partition = partition.map_err(|error| refused(error, on))?;
        let (network, each) = (cone.network(&partition, gamma1)?, cone.work(&partition));

        let count = recipe.summands.len();
        let tasks = Tasks {
            count: (gammas.len() * count) as u64,
            operations: each.operations * recipe.samples() / count as f64,
            fitting: sampling.memory as f64 / each.bytes,
            seed: point.seed ^ (picks[0].term as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15),
        };
        let mut terms = Vec::new();
        let estimate = |task: u64, rng: &mut Xoshiro256PlusPlus, tick: SampleTick| {
            let (summand, samples) = recipe.summands[task as usize % count];
            let operators = summand.operators(&cone, beta1, gammas[task as usize / count]);
            let halves = if sampling.paper { [samples as u64, 0] } else { [samples as u64 / 2; 2] };
            let value = sampling.sum(&network, operators, halves, rng, tick)? / samples;
            Ok(summand.coefficients.map(|coefficient| (coefficient * value).re))
        };
        let observer = &mut relay(tick, self.work.operations);
        tasks
            .run(observer, estimate, |found| terms.push(found))
            .map_err(|error| refused(error, on))?;

        let exact = if sampling.paper { 0.0 } else { cone.first_layer_mean(gamma1, beta1) };
        let moments = terms.chunks_exact(count).map(|terms| {
            let [zz, zy, yy] = [0, 1, 2].map(|k| terms.iter().map(|term| term[k]).sum::<f64>());
            Moments::new(on.len(), [exact + zz, zy, yy])
        });
        Ok(Estimates {
            errors: vec![recipe.error; gammas.len()],
            ..Estimates::exact(moments.collect())
        })
    }
}

/// The tick of a task that samples.
type SampleTick<'a> = parts::Tick<'a, forrelation::Error>;

impl Sampling {
    fn recipe(&self, cone: &Cone) -> Recipe {
        let (epsilon, confidence) = (self.accuracy.epsilon(), self.accuracy.confidence());
        if self.paper {
            let (summands, samples) = (summand::paper(cone), self.paper_samples());
            // The largest sum of squared coefficients. The observable is unitary, so its entries
            // have squares that add up to its size, and a forrelation stands for up to 2 or 4.
            let variance = match (cone.observed, cone.is_symmetric()) {
                (1, _) => 4.0,
                (_, false) => 8.0,
                (_, true) => 16.0,
            };
            let error = (variance / ((1.0 - confidence) * samples)).sqrt();
            return Recipe {
                summands: summands.into_iter().map(|s| (s, samples)).collect(),
                error,
            };
        }
        // The coefficients are 2s for a field, and 2cs, 2cs, 2s², 2s² for a coupling, with
        // c = cos 2β₂ and s = sin 2β₂. These shares make the largest Σ coefficient²/share, over all
        // β₂, nearly as small as it can be: 70/3, at s² = 7/8.
        let (shares, bound) = match cone.observed {
            1 => (&[1.0][..], Bernstein { variance: 4.0, jump: 4.0 }),
            _ => (
                &[0.15, 0.15, 0.35, 0.35][..],
                Bernstein { variance: 70.0 / 3.0, jump: 40.0 / 3.0 },
            ),
        };
        let samples = bound.samples(epsilon, confidence).floor() + 1.0;
        let counts = shares.iter().map(|share| 2.0 * (share * samples / 2.0).ceil());
        let summands = summand::short(cone.observed).into_iter().zip(counts).collect();
        Recipe { summands, error: bound.error(samples, confidence) }
    }

    fn paper_samples(&self) -> f64 {
        self.accuracy.epsilon().powi(-2).ceil().max(1.0)
    }

    fn check_samples(&self, samples: f64) -> Result<(), Error> {
        if samples <= MAX_SAMPLES {
            return Ok(());
        }
        let epsilon = self.accuracy.epsilon();
        let cause = format!("{epsilon:e} would take {samples:.1e} samples; choose a larger one");
        Err(Error::invalid("epsilon", cause))
    }

    /// The sum of so many samples from α and from β.
    fn sum(
        &self,
        network: &Network,
        operators: impl Fn(usize) -> Operator,
        counts: [u64; 2],
        rng: &mut Xoshiro256PlusPlus,
        tick: SampleTick,
    ) -> Result<Complex64, forrelation::Error> {
        let statistic = if self.paper { Statistic::Paper } else { Statistic::Bounded };
        let operators = network.operators(operators);
        let halves =
            [Half::Alpha, Half::Beta].into_iter().zip(counts).filter(|&(_, count)| count > 0);
        let draw = |half| Draw { half, sampler: Sampler::Linear, statistic };
        halves.map(|(half, count)| network.sum(&operators, draw(half), count, rng, tick)).sum()
    }
}

/// The error of a forrelation, as that of the mean of these spins.
fn refused(error: forrelation::Error, on: &[usize]) -> Error {
    match error {
        forrelation::Error::TooLarge { job, needed, limit, .. } => {
            Error::too_large(format!("for the term on {on:?}, {job}"), needed, limit)
        }
        forrelation::Error::Cancelled => Error::Cancelled,
        other => Error::invalid(format!("term on {on:?}"), other.to_string()),
    }
}
