//! The weighted sum of many sampled means, whose errors average out.
//!
//! Write the sum as `Σ Re(c_k·Φ_k)` over the forrelations of all terms, and let `W = Σ|c_k|`. Of N
//! samples, forrelation k is due `N·|c_k|/W`, half from each state. Rounding those counts up or down
//! at random keeps the estimate unbiased, and each sample then adds at most `W/N`. So Bernstein's
//! inequality holds with the same N however many terms there are.

use std::f64::consts::SQRT_2;

use forrelation::graph::parts::{Bernstein, Tasks};
use forrelation_graph::Partition;
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use super::cone::Cone;
use super::{SampleTick, Sampling, refused, summand};
use crate::cost::picks::Pick;
use crate::methods::{Estimates, MethodPlan, Point, Query, Worker};
use crate::observer::{Tick, planning, relay};
use crate::{Error, Work};

/// The largest sum of the moduli of the coefficients, over all β₂, for a field and for a coupling.
const LARGEST_COEFFICIENTS: [f64; 2] = [2.0, 2.0 + 2.0 * SQRT_2];
/// Laying out a cone and its sides takes about as long as this many samples.
const SAMPLES_TO_COMPILE: f64 = 100.0;

/// Finding a cone's sides takes about this many operations.
const SEARCH: f64 = 1e6;

/// The sides of each pick's cone, ready to be sampled at any angles.
#[derive(Clone, Debug)]
pub(super) struct Energy {
    sampling: Sampling,
    partitions: Vec<Partition>,
    work: Work,
}

impl Energy {
    pub(super) fn new(
        sampling: Sampling,
        query: &Query,
        picks: &[Pick],
        tick: Tick,
    ) -> Result<Self, Error> {
        let weight = total_weight(picks);
        let share = |pick: &Pick| {
            pick.weight.abs() / weight * LARGEST_COEFFICIENTS[query.on(pick).len() - 1]
        };
        let total = picks.iter().map(share).sum::<f64>();
        let samples = shared_samples(sampling, total);
        sampling.check_samples(samples)?;

        let (mut tasks, operations) = (planning(picks.len()), SEARCH * picks.len() as f64);
        tasks.progress.total = operations as u64;
        let plans = tasks.run(
            &mut relay(tick, operations),
            || query.workers.lend(),
            |worker, index, tick| {
                let (on, samples) =
                    (query.on(&picks[index]), samples * (share(&picks[index]) / total));
                let cone = Cone::new(query.model, &mut worker.light_cone, on);
                let partition =
                    cone.partition(sampling.memory, samples).map_err(|error| refused(error, on))?;
                let each = cone.work(&partition);
                tick(SEARCH)?;
                Ok::<_, Error>((
                    partition,
                    Work::new(each.operations * (samples + SAMPLES_TO_COMPILE), each.bytes),
                ))
            },
        )?;
        let work = plans.iter().fold(Work::default(), |work, plan| work.then(plan.1));
        Ok(Self { sampling, partitions: plans.into_iter().map(|plan| plan.0).collect(), work })
    }
}

impl MethodPlan for Energy {
    /// At the worst β₂.
    fn work(&self) -> Work {
        self.work
    }

    /// Only their weighted sum. Its error is at most ε times the sum of the moduli of the weights.
    fn means(
        &self,
        point: &Point,
        picks: &[Pick],
        _: &mut Worker,
        tick: Tick,
    ) -> Result<Estimates<f64>, Error> {
        let Point { query, angles, seed, .. } = *point;
        let ([gamma1, gamma2], [beta1, beta2]) =
            ([0, 1].map(|k| angles.gamma[k]), [0, 1].map(|k| angles.beta[k]));
        // Weights are taken as fractions of their total, so that their squares stay in range.
        let weight = total_weight(picks);
        let moduli = [1, 2].map(|observed| {
            let summands = summand::short(observed).into_iter();
            summands.map(|summand| summand.coefficient(observed, beta2).norm()).sum::<f64>()
        });
        let modulus = |pick: &Pick| (pick.weight / weight).abs() * moduli[query.on(pick).len() - 1];
        let total = picks.iter().map(modulus).sum::<f64>();
        let samples = shared_samples(self.sampling, total);

        let estimate = |task: u64, rng: &mut Xoshiro256PlusPlus, tick: SampleTick| {
            let (pick, partition) = (&picks[task as usize], &self.partitions[task as usize]);
            let cone = Cone::new(query.model, &mut query.workers.lend().light_cone, query.on(pick));
            let factor = (2.0 * beta2).cos().powi(cone.observed as i32);
            let (fraction, exact) =
                (pick.weight / weight, factor * cone.first_layer_mean(gamma1, beta1));
            let (mut sum, mut network) = (fraction * exact, None);
            for summand in summand::short(cone.observed) {
                let coefficient = summand.coefficient(cone.observed, beta2) * fraction;
                if coefficient.norm() == 0.0 {
                    continue;
                }
                let due = samples * coefficient.norm() / total;
                let counts = [(); 2].map(|()| (due / 2.0 + rng.random::<f64>()) as u64);
                if counts != [0, 0] {
                    let network = match &network {
                        Some(network) => network,
                        None => network.insert(cone.network(partition, gamma1)?),
                    };
                    let operators = summand.operators(&cone, beta1, gamma2);
                    sum += (coefficient / due
                        * self.sampling.sum(network, operators, counts, rng, tick)?)
                    .re;
                }
            }
            Ok(sum)
        };
        let (count, fitting) = (picks.len() as u64, self.sampling.memory as f64 / self.work.bytes);
        let tasks = Tasks { count, operations: self.work.operations / count as f64, fitting, seed };
        let mut sum = 0.0;
        tasks.run(&mut relay(tick, self.work.operations), estimate, |part| sum += part)?;
        let error = total * Bernstein::UNIT.error(samples, self.sampling.accuracy.confidence());
        Ok(Estimates::pooled(sum * weight, error * weight))
    }
}

fn total_weight(picks: &[Pick]) -> f64 {
    picks.iter().map(|pick| pick.weight.abs()).sum()
}

/// The samples for all terms together, if the moduli of their coefficients add up to `total` per
/// unit weight.
fn shared_samples(Sampling { accuracy, .. }: Sampling, total: f64) -> f64 {
    let epsilon = (accuracy.epsilon() / total.abs()).min(f64::MAX);
    Bernstein::UNIT.samples(epsilon, accuracy.confidence()).floor() + 1.0
}
