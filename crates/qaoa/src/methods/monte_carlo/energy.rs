//! The weighted sum of many sampled means, whose errors average out.
//!
//! Write the sum as `Σ Re(c_k·Φ_k)` over the forrelations of all terms, and let `W = Σ|c_k|`. Of N
//! samples, forrelation k is due `N·|c_k|/W`, half from each state. Rounding those counts up or down
//! at random keeps the estimate unbiased, and each sample then adds at most `W/N`. So Bernstein's
//! inequality holds with the same N however many terms there are.

use std::f64::consts::SQRT_2;
use std::ops::ControlFlow;

use forrelation::graph::parts::{Bernstein, Tasks};
use forrelation_graph::Partition;
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use super::cone::Cone;
use super::{Sampling, expansion, refused};
use crate::cost::Incidence;
use crate::{Angles, Error, Ising, Progress, Work};

/// The largest sum of the moduli of the coefficients, over all β₂, for a field and for a coupling.
const LARGEST_COEFFICIENTS: [f64; 2] = [2.0, 2.0 + 2.0 * SQRT_2];
/// Laying out a cone and its sides takes about as long as this many samples.
const SAMPLES_TO_COMPILE: f64 = 100.0;

/// Terms with their sides, ready to be sampled at any angles.
#[derive(Clone, Debug)]
pub(crate) struct Energy {
    sampling: Sampling,
    terms: Vec<(usize, Partition)>,
    /// The sum of the moduli of their weights.
    weight: f64,
    work: Work,
}

impl Energy {
    /// Finds sides for the fields and couplings at these positions. The observer is told of terms.
    pub(crate) fn new(
        sampling: Sampling,
        (cost, incidence, terms): (&Ising, &Incidence, &[usize]),
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Self, Error> {
        let weight = terms.iter().map(|&index| cost.term(index).weight.abs()).sum::<f64>();
        let shares = terms.iter().map(|&index| {
            let term = cost.term(index);
            term.weight.abs() / weight * LARGEST_COEFFICIENTS[term.on.len() - 1]
        });
        let shares: Vec<f64> = shares.collect();
        let total = shares.iter().sum::<f64>();
        let shared = shared_samples(sampling, total);
        sampling.check_samples(if sampling.paper { sampling.paper_samples() } else { shared })?;

        let plan = |task: u64, _: &mut Xoshiro256PlusPlus| {
            let (index, share) = (terms[task as usize], shares[task as usize] / total);
            let on = cost.term(index).on;
            let cone = Cone::new(cost, incidence, on);
            let samples =
                if sampling.paper { sampling.recipe(&cone).samples() } else { shared * share };
            let partition = cone.partition(sampling.memory, samples).map_err(|e| refused(e, on))?;
            let each = cone.work(&partition);
            Ok((
                (index, partition),
                Work::new(each.operations * (samples + SAMPLES_TO_COMPILE), each.bytes),
            ))
        };
        let mut energy = Self { sampling, terms: Vec::new(), weight, work: Work::default() };
        let mut refusal = None;
        let count = terms.len() as u64;
        let tasks = Tasks { count, operations: 1e6, fitting: f64::INFINITY, seed: 0 };
        let finished = tasks.run(plan, |plans, done| {
            for plan in plans {
                match plan {
                    Ok((term, work)) => {
                        energy.terms.push(term);
                        energy.work = energy.work.then(work);
                    }
                    Err(error) => {
                        refusal = Some(error);
                        return ControlFlow::Break(());
                    }
                }
            }
            observer(Progress::new(done, count))
        });
        finished.map(|()| energy).map_err(|_| refusal.unwrap_or(Error::Cancelled))
    }

    /// The cost of a run at the worst β₂.
    pub(crate) fn work(&self) -> Work {
        self.work
    }

    /// The sum of weight times mean at level-2 angles, and a bound on its error. Unless the paper is
    /// followed, that is at most ε times the sum of the moduli of the weights.
    pub(crate) fn run(
        &self,
        (cost, incidence): (&Ising, &Incidence),
        angles: &Angles,
        seed: u64,
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<(f64, f64), Error> {
        let (&[gamma1, gamma2], &[beta1, beta2]) = (angles.gamma(), angles.beta()) else {
            return Err(Error::invalid("angles", "only level 2 can be sampled"));
        };
        let Sampling { accuracy, paper, memory } = self.sampling;
        // Weights are taken as fractions of their total, so that their squares stay in range.
        let fraction = |index| cost.term(index).weight / self.weight;
        let moduli = [1, 2].map(|observed| {
            let summands = expansion::short(observed).into_iter();
            summands.map(|summand| summand.coefficient(observed, beta2).norm()).sum::<f64>()
        });
        let modulus = |index| fraction(index).abs() * moduli[cost.term(index).on.len() - 1];
        let total = self.terms.iter().map(|&(index, _)| modulus(index)).sum::<f64>();
        let samples = if paper {
            self.sampling.paper_samples()
        } else {
            shared_samples(self.sampling, total)
        };

        // Returns a term's part of the sum, and of the sum of squared coefficients.
        let estimate = |task: u64, rng: &mut Xoshiro256PlusPlus| {
            let (index, ref partition) = self.terms[task as usize];
            let cone = Cone::new(cost, incidence, cost.term(index).on);
            let (summands, exact) = match paper {
                true => (expansion::paper(&cone), 0.0),
                false => {
                    let factor = (2.0 * beta2).cos().powi(cone.observed as i32);
                    (expansion::short(cone.observed), factor * cone.first_layer_mean(gamma1, beta1))
                }
            };
            let (mut sum, mut squares, mut network) = (fraction(index) * exact, 0.0, None);
            for summand in summands {
                let coefficient = summand.coefficient(cone.observed, beta2) * fraction(index);
                if coefficient.norm() == 0.0 {
                    continue;
                }
                squares += coefficient.norm_sqr();
                let due = if paper { samples } else { samples * coefficient.norm() / total };
                let mut half = || (due / 2.0 + rng.random::<f64>()) as u64;
                let counts = if paper { [due as u64, 0] } else { [half(), half()] };
                if counts != [0, 0] {
                    let network = network.get_or_insert_with(|| cone.network(partition, gamma1));
                    let operators = summand.operators(&cone, beta1, gamma2);
                    sum +=
                        (coefficient / due * self.sampling.sum(network, operators, counts, rng)).re;
                }
            }
            (sum, squares)
        };
        let count = self.terms.len() as u64;
        let operations = self.work.operations / count as f64;
        let tasks = Tasks { count, operations, fitting: memory as f64 / self.work.bytes, seed };
        let (mut sum, mut squares) = (0.0, 0.0);
        let finished = tasks.run(estimate, |parts, done| {
            (sum, squares) =
                parts.iter().fold((sum, squares), |(a, b), part| (a + part.0, b + part.1));
            observer(Progress::new(done, count))
        });
        finished.map_err(|_| Error::Cancelled)?;
        let error = match paper {
            true => (squares / ((1.0 - accuracy.confidence()) * samples)).sqrt(),
            false => total * Bernstein::UNIT.error(samples, accuracy.confidence()),
        };
        Ok((sum * self.weight, error * self.weight))
    }
}

/// The samples for all terms together, if the moduli of their coefficients add up to `total` per
/// unit weight.
fn shared_samples(Sampling { accuracy, .. }: Sampling, total: f64) -> f64 {
    let epsilon = (accuracy.epsilon() / total.abs()).min(f64::MAX);
    Bernstein::UNIT.samples(epsilon, accuracy.confidence()).floor() + 1.0
}
