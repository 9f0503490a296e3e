//! A Monte Carlo estimate: how many samples it takes, and their mean.

use forrelation_tensor::parts::Observer;
use forrelation_tensor::sum::Scaled;

use super::bound::{Bernstein, MAX_SAMPLES};
use super::network::{Draw, Network, Operators};
use super::operator::{Mixture, is_diagonal};
use super::split::Sides;
use super::tasks::Tasks;
use super::{Half, Problem, Sampler, Statistic};
use crate::{Accuracy, Complex64, Error, Progress, Work};

/// Samples come in multiples of this: one full pass from each state.
const GROUP: f64 = 64.0;
const OPERATIONS_PER_TASK: f64 = 4e6;
/// A product of norms up to this is 1 but for the rounding of the input.
const UNIT_NORM: f64 = 1.01;

/// The number of samples, and the error bound that they give.
#[derive(Clone, Copy, Debug)]
pub(super) struct Budget {
    pub(super) samples: u64,
    pub(super) error: f64,
}

impl Statistic {
    /// The samples, not rounded, for an error of `epsilon` with operators of norm 1.
    pub(super) fn samples(self, epsilon: f64, confidence: f64) -> f64 {
        match self {
            Self::Bounded => Bernstein::UNIT.samples(epsilon, confidence),
            Self::Paper => 1.0 / ((1.0 - confidence) * epsilon * epsilon),
        }
    }

    fn error(self, samples: f64, confidence: f64) -> f64 {
        match self {
            Self::Bounded => Bernstein::UNIT.error(samples, confidence),
            Self::Paper => ((1.0 - confidence) * samples).sqrt().recip(),
        }
    }
}

impl Budget {
    /// Small operators save samples. Large ones do not add any, but widen the error bound.
    fn new(norm: f64, slack: f64, statistic: Statistic, accuracy: Accuracy) -> Result<Self, Error> {
        if !(norm * MAX_SAMPLES).is_finite() {
            let cause = "the product of their norms overflows; divide them by constants";
            return Err(Error::invalid("operators", cause));
        }
        let (epsilon, confidence) = (accuracy.epsilon(), accuracy.confidence());
        let relative = if norm <= UNIT_NORM { (epsilon / norm).min(f64::MAX) } else { epsilon };
        if slack > relative / 2.0 {
            let cause =
                format!("together they are {slack:.1e} from phases, too far for this epsilon");
            return Err(Error::invalid("gates", cause));
        }
        let needed = statistic.samples(relative - slack, confidence);
        let samples = (needed / GROUP + 1.0).floor() * GROUP;
        if samples > MAX_SAMPLES {
            let cause =
                format!("{epsilon:e} would take {samples:.1e} samples; choose a larger one");
            return Err(Error::invalid("epsilon", cause));
        }
        let error = norm * (statistic.error(samples, confidence) + slack);
        Ok(Self { samples: samples as u64, error })
    }
}

#[derive(Clone, Debug)]
pub(super) struct Sampling {
    pub(super) network: Network,
    operators: Operators,
    sampler: Sampler,
    statistic: Statistic,
    pub(super) budget: Budget,
    pub(super) width: usize,
    /// The cost of one sample.
    each: Work,
    memory: u64,
}

impl Sampling {
    pub(super) fn new(
        problem: &Problem,
        sides: &Sides,
        (sampler, statistic): (Sampler, Statistic),
        accuracy: Accuracy,
        memory: u64,
    ) -> Result<Self, Error> {
        let network = sides.compile()?;
        let mut operators = network.operators(|qubit| problem.operators[qubit]);
        for (qubit, matrix) in problem.operators.iter().enumerate().filter(|(_, m)| is_diagonal(m))
        {
            let norm = Mixture::of_unitaries(matrix).0;
            operators.norm = operators.norm * Scaled::from(norm);
            let diagonal = [matrix[0][0] / norm, matrix[1][1] / norm];
            if norm > 0.0 && diagonal != [Complex64::ONE; 2] {
                operators.diagonals.push((qubit, diagonal));
            }
        }
        let budget = Budget::new(operators.norm.to_complex().re, sides.slack, statistic, accuracy)?;
        let mut each = sides.work;
        if sampler == Sampler::Marginal {
            each.operations +=
                network.programs.iter().map(|p| p.marginal_rows()).sum::<f64>() / 2.0;
        }
        let width = sides.partition.widths().into_iter().max().unwrap_or(0);
        Ok(Self { network, operators, sampler, statistic, budget, width, each, memory })
    }

    pub(super) fn work(&self) -> Work {
        Work::new(self.each.operations * self.budget.samples as f64, self.each.bytes)
    }

    pub(super) fn mean(&self, seed: u64, observer: Observer) -> Result<Complex64, Error> {
        let Self { sampler, statistic, .. } = *self;
        let samples = self.budget.samples;
        // Tasks come in pairs, the second of which draws from β if the statistic asks for that.
        let groups =
            (OPERATIONS_PER_TASK / (self.each.operations * GROUP)).clamp(1.0, 64.0).floor();
        let pair = (groups * GROUP) as u64;
        let tasks = Tasks {
            count: 2 * samples.div_ceil(pair),
            operations: self.each.operations * pair as f64 / 2.0,
            fitting: self.memory as f64 / self.each.bytes,
            seed,
        };
        let mut sum = Complex64::ZERO;
        tasks.run(
            &mut |tasks| observer(Progress::new(samples.min(tasks.done * pair / 2), samples)),
            |task, rng, tick| {
                let from_beta = task % 2 == 1 && statistic == Statistic::Bounded;
                let half = if from_beta { Half::Beta } else { Half::Alpha };
                let count = pair.min(samples - task / 2 * pair) / 2;
                self.network.sum(
                    &self.operators,
                    Draw { half, sampler, statistic },
                    count,
                    rng,
                    tick,
                )
            },
            |part| sum += part,
        )?;
        Ok(sum / samples as f64)
    }
}
