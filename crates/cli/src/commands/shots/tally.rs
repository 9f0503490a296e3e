//! What is kept of a stream of shots, and its statistics.

use std::collections::BTreeMap;

use forrelation_qaoa::{Direction, Shot};

use crate::problem::About;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keep {
    Lists,
    Counts,
}

pub(super) struct Tally<'a> {
    about: &'a About<'a>,
    /// The factor that makes better values larger.
    sign: f64,
    keep: Keep,
    pub(super) values: Vec<f64>,
    pub(super) best: (f64, Vec<i8>),
    pub(super) assignments: Vec<Vec<i8>>,
    pub(super) log_probabilities: Vec<f64>,
    /// How often each string was drawn, and its value.
    pub(super) counts: BTreeMap<String, (usize, f64)>,
}

impl<'a> Tally<'a> {
    pub(super) fn bytes(spins: usize, shots: usize, keep: Keep) -> f64 {
        let strings = if keep == Keep::Counts {
            (shots as f64).min((spins.min(64) as f64).exp2())
        } else {
            shots as f64
        };
        16.0 * shots as f64 + strings * (spins + 100) as f64
    }

    pub(super) fn new(about: &'a About<'a>, direction: Direction, keep: Keep) -> Self {
        let sign = if direction == Direction::Maximize { 1.0 } else { -1.0 };
        let (values, assignments, log_probabilities, counts) = Default::default();
        Self {
            about,
            sign,
            keep,
            values,
            best: (-sign * f64::INFINITY, Vec::new()),
            assignments,
            log_probabilities,
            counts,
        }
    }

    pub(super) fn add(&mut self, Shot { assignment, value, log_probability, .. }: Shot) {
        self.values.push(value);
        if self.sign * value > self.sign * self.best.0 {
            self.best = (value, self.about.assignment(assignment.clone()));
        }
        if self.keep == Keep::Lists {
            self.assignments.push(self.about.assignment(assignment));
            self.log_probabilities.push(log_probability);
        } else {
            let string =
                assignment.iter().rev().map(|&spin| if spin < 0 { '1' } else { '0' }).collect();
            self.counts.entry(string).or_insert((0, value)).0 += 1;
        }
    }

    /// The mean and its standard error. Sums are taken relative to the largest value, to stay in range.
    pub(super) fn mean(&self) -> (f64, f64) {
        let (count, unit) = (
            self.values.len() as f64,
            self.values.iter().fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most)),
        );
        let unit = f64::from_bits(unit.to_bits() >> 52 << 52);
        let mean = self.values.iter().map(|value| value / unit).sum::<f64>() / count;
        let squares: f64 = self.values.iter().map(|value| (value / unit - mean).powi(2)).sum();
        (mean * unit, (squares / count / (count - 1.0).max(1.0)).sqrt() * unit)
    }

    /// The mean of the best share of the values. The last one counts in part.
    pub(super) fn cvar(&self, share: f64) -> f64 {
        let (mut values, count) = (self.values.clone(), share * self.values.len() as f64);
        values.sort_by(|a, b| (self.sign * b).total_cmp(&(self.sign * a)));
        let parts = values.iter().zip(0..).map(|(value, rank)| {
            (value - values[0]) * ((count - f64::from(rank)).clamp(0.0, 1.0) / count)
        });
        values[0] + parts.sum::<f64>()
    }

    pub(super) fn share_at(&self, optimum: f64) -> f64 {
        let hits = self
            .values
            .iter()
            .filter(|&&value| self.sign * (optimum - value) <= 1e-12 * optimum.abs());
        hits.count() as f64 / self.values.len() as f64
    }

    /// Of equally frequent strings, the better ones lead.
    pub(super) fn most_frequent(&self, count: usize) -> Vec<(&str, usize, f64)> {
        let mut all: Vec<_> = self
            .counts
            .iter()
            .map(|(string, &(count, value))| (string.as_str(), count, value))
            .collect();
        all.sort_by(|a, b| b.1.cmp(&a.1).then((self.sign * b.2).total_cmp(&(self.sign * a.2))));
        all.truncate(count);
        all
    }
}

/// The z within which a standard normal variable lies with this probability.
pub(super) fn normal_quantile(confidence: f64) -> f64 {
    // The series of the error function with positive terms.
    let within = |z: f64| {
        let terms = (1..200)
            .scan(z, |term, k| Some(std::mem::replace(term, *term * z * z / f64::from(2 * k + 1))));
        terms.sum::<f64>() * (-z * z / 2.0).exp() * std::f64::consts::FRAC_2_PI.sqrt()
    };
    (0..50).fold(0.0, |low, step| {
        Some(low + 4.0 / f64::from(step).exp2()).filter(|&z| within(z) < confidence).unwrap_or(low)
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn quantiles_are_the_tabulated_ones() {
        for (confidence, z) in [(0.95, 1.959964), (0.99, 2.575829), (0.999999, 4.891638)] {
            assert!((super::normal_quantile(confidence) - z).abs() < 1e-6);
        }
    }
}
