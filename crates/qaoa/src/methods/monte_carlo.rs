//! Level-2 means of fields and couplings by Monte Carlo, for cones too wide to contract (§5.1).
//!
//! A mean is a weighted sum of graph-based forrelations on its light cone. Only the observed spins
//! and their neighbours need a side, so the cost is exponential in the width of half of those.

mod cone;
mod energy;
mod expansion;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow;

use forrelation::Complex64;
use forrelation::graph::parts::{Bernstein, Draw, MAX_SAMPLES, Network, Tasks};
use forrelation::graph::{Half, Sampler, Statistic};
use rand::rngs::Xoshiro256PlusPlus;

pub(crate) use energy::Energy;

use crate::cost::Incidence;
use crate::methods::moments::Moments;
use crate::{Accuracy, Error, Ising, Work};
use cone::Cone;
use expansion::Summand;

/// How means are sampled.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sampling {
    pub(crate) accuracy: Accuracy,
    /// Whether to follow the paper: its forrelations and its statistic, with ε⁻² samples of each.
    /// The error bound is then Chebyshev's, and is larger than ε.
    pub(crate) paper: bool,
    pub(crate) memory: u64,
}

/// The forrelations of a mean, each with its number of samples, and the error at any one β₂.
struct Recipe {
    summands: Vec<(Summand, f64)>,
    error: f64,
}

impl Recipe {
    fn samples(&self) -> f64 {
        self.summands.iter().map(|summand| summand.1).sum()
    }
}

impl Sampling {
    /// The cost of one mean at one γ₂. Its bytes exceed the limit if no sides fit.
    pub(crate) fn work(&self, cost: &Ising, incidence: &Incidence, on: &[usize]) -> Work {
        let cone = Cone::new(cost, incidence, on);
        let each = match cone.partition(self.memory, 0.0) {
            Ok(partition) => cone.work(&partition),
            Err(forrelation::Error::TooLarge { needed, .. }) => Work::new(needed, needed),
            Err(_) => Work::new(f64::INFINITY, f64::INFINITY),
        };
        Work::new(each.operations * self.recipe(&cone).samples(), each.bytes)
    }

    /// For each γ₂, the moments of the spins `on` and a bound on the error of their mean at any one β₂.
    pub(crate) fn moments(
        &self,
        (cost, incidence, on): (&Ising, &Incidence, &[usize]),
        [gamma1, beta1]: [f64; 2],
        gamma2: &[f64],
        seed: u64,
    ) -> Result<Vec<(Moments, f64)>, Error> {
        let cone = Cone::new(cost, incidence, on);
        let recipe = self.recipe(&cone);
        self.check_samples(recipe.samples())?;
        let partition = cone.partition(self.memory, recipe.samples() * gamma2.len() as f64);
        let partition = partition.map_err(|error| refused(error, on))?;
        let (network, each) = (cone.network(&partition, gamma1), cone.work(&partition));

        let count = recipe.summands.len();
        let tasks = Tasks {
            count: (gamma2.len() * count) as u64,
            operations: each.operations * recipe.samples() / count as f64,
            fitting: self.memory as f64 / each.bytes,
            seed,
        };
        let mut terms = Vec::new();
        let estimate = |task: u64, rng: &mut Xoshiro256PlusPlus| {
            let (summand, samples) = recipe.summands[task as usize % count];
            let operators = summand.operators(&cone, beta1, gamma2[task as usize / count]);
            let halves = if self.paper { [samples as u64, 0] } else { [samples as u64 / 2; 2] };
            let value = self.sum(&network, operators, halves, rng) / samples;
            summand.coefficients.map(|coefficient| (coefficient * value).re)
        };
        let collect = |found: Vec<[f64; 3]>, _| {
            terms.extend(found);
            ControlFlow::Continue(())
        };
        tasks.run(estimate, collect).map_err(|error| refused(error, on))?;

        let exact = if self.paper { 0.0 } else { cone.first_layer_mean(gamma1, beta1) };
        let moments = terms.chunks_exact(count).map(|terms| {
            let [zz, zy, yy] = [0, 1, 2].map(|k| terms.iter().map(|term| term[k]).sum::<f64>());
            match on.len() {
                1 => Moments::Field { z: exact + zz, y: zy },
                _ => Moments::Coupling { zz: exact + zz, zy, yy },
            }
        });
        Ok(moments.map(|moments| (moments, recipe.error)).collect())
    }

    fn recipe(&self, cone: &Cone) -> Recipe {
        let (epsilon, confidence) = (self.accuracy.epsilon(), self.accuracy.confidence());
        if self.paper {
            let (summands, samples) = (expansion::paper(cone), self.paper_samples());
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
        let summands = expansion::short(cone.observed).into_iter().zip(counts).collect();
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
        operators: impl Fn(usize) -> forrelation::graph::parts::Operator,
        counts: [u64; 2],
        rng: &mut Xoshiro256PlusPlus,
    ) -> Complex64 {
        let statistic = if self.paper { Statistic::Paper } else { Statistic::Bounded };
        let operators = network.operators(operators);
        let halves =
            [Half::Alpha, Half::Beta].into_iter().zip(counts).filter(|&(_, count)| count > 0);
        let draw = |half| Draw { half, sampler: Sampler::Linear, statistic };
        halves.map(|(half, count)| network.sum(&operators, draw(half), count, rng)).sum()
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
