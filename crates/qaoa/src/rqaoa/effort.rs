//! How much a step may cost, and the highest level that it can afford.

use super::correlate::{Measured, Stage};
use super::outlook::Outlook;
use super::record::Step;
use super::reduce::Reduced;
use super::settings::Settings;
use crate::observer::Observer;
use crate::{Error, Method};

/// The operations for each term that a step may take on a planar graph, above level 2, or in a strict
/// run, where the caller gives no budget.
const BUDGET: f64 = 1e8;

/// Where the caller gives no budget, a run that has fallen below its level climbs again only to a level
/// whose gradient takes at most this much. A step there takes a dozen of them.
const CLIMBING: f64 = 1e8;

/// What a frugal run may spend on one kind of step: so much for each term of each step, or else a part of a
/// reserve for the whole run. The reserve lets a small problem get through its densest steps.
struct Purse {
    per_term: f64,
    reserve: f64,
}

/// Level 2. Every lattice in two dimensions keeps to the first, and a reserve is a few seconds.
const LATTICE: Purse = Purse { per_term: 1e6, reserve: 1e10 };
const THIN: Purse = Purse { per_term: 1e5, reserve: 1e10 };

/// Exact level 1 with terms of three spins or more, whose operations are slow since each term is planned.
const LONG_TERMS: Purse = Purse { per_term: 2e4, reserve: 5e8 };

/// A step's part of the reserve is this many times an even share among the spins that are left, since the
/// last steps are cheap.
const EVEN_SHARES: f64 = 4.0;

/// What a run has spent, and how it took its last step.
#[derive(Clone, Debug)]
pub(super) struct Effort {
    /// Known only to a frugal run at level 2.
    outlook: Option<Outlook>,
    /// The operations at level 1, and above it.
    spent: [f64; 2],
    last_level: Option<usize>,
    was_approximate: bool,
}

impl Effort {
    pub(super) fn new(problem: &Reduced, settings: &Settings) -> Self {
        let outlook = (settings.is_frugal() && settings.level == 2).then(|| Outlook::of(problem));
        Self { outlook, spent: [0.0; 2], last_level: None, was_approximate: false }
    }

    pub(super) fn note(&mut self, step: &Step) {
        if step.level > 0 {
            self.spent[usize::from(step.level > 1)] += step.operations;
            self.last_level = Some(step.level);
            self.was_approximate = step.methods.contains_key(&Method::Belief);
        }
    }

    /// The means at the highest level that the step can afford.
    pub(super) fn measure(
        &self,
        stage: &Stage,
        is_batch: impl Fn(usize) -> bool,
        observer: Observer,
    ) -> Result<Measured, Error> {
        let (settings, cost) = (stage.settings, &stage.model.cost);
        let at = |level, allowance, observer: Observer| {
            stage.measure(level, allowance, is_batch(level), observer)
        };
        let budget = settings.budget.unwrap_or(BUDGET) * cost.terms().len() as f64;
        if settings.options.method != Method::Auto || settings.strict && settings.level == 1 {
            return at(settings.level, f64::INFINITY, observer);
        }
        if settings.strict {
            return at(settings.level, budget, observer);
        }
        let plan = |level| {
            let climbs =
                settings.budget.is_none() && self.last_level.is_some_and(|last| level > last);
            stage.plan_training(
                level,
                if climbs { CLIMBING } else { budget },
                is_batch(level),
                observer,
            )
        };
        if let Some(training) =
            highest_level([3, settings.level], self.last_level.unwrap_or(0), plan)?
        {
            return stage.train(training, observer);
        }
        let from = |Purse { per_term, reserve }, level: usize| {
            let share = (EVEN_SHARES / cost.spins() as f64).min(1.0);
            (per_term * cost.terms().len() as f64).max(share * (reserve - self.spent[level - 1]))
        };
        let level_2 = match self.outlook {
            None | Some(Outlook::Planar) => (settings.level > 1).then_some(budget),
            // A problem that has become too dense only grows denser.
            Some(_) if self.last_level == Some(1) => None,
            Some(Outlook::Lattice) => Some(from(LATTICE, 2)),
            Some(Outlook::Thin) => Some(from(THIN, 2)),
            Some(Outlook::Dense) => None,
        };
        if let Some(found) = level_2.and_then(|allowance| affordable(at(2, allowance, observer))) {
            return found;
        }
        if !settings.is_frugal() || stage.model.couplings.is_some() {
            return at(1, f64::INFINITY, observer);
        }
        let exact = (!self.was_approximate)
            .then(|| affordable(at(1, from(LONG_TERMS, 1), observer)))
            .flatten();
        exact.unwrap_or_else(|| stage.without_loops(is_batch(1), observer))
    }
}

/// `None` for a failure that a cheaper step may not have.
fn affordable<T>(result: Result<T, Error>) -> Option<Result<T, Error>> {
    Some(result)
        .filter(|result| !matches!(result, Err(Error::OverBudget { .. } | Error::TooLarge { .. })))
}

/// The plan at the highest level from `lowest` to `highest` that has one. The search gallops from a
/// guess, since a plan far above what fits takes long to fail.
fn highest_level<T>(
    [mut lowest, mut highest]: [usize; 2],
    guess: usize,
    mut plan: impl FnMut(usize) -> Result<T, Error>,
) -> Result<Option<T>, Error> {
    let (mut best, mut level, mut stride) = (None, guess, 1);
    while lowest <= highest {
        level = level.clamp(lowest, highest);
        match affordable(plan(level)).transpose()? {
            Some(found) => {
                (best, lowest) = (Some(found), level + 1);
                level += stride.min(highest.saturating_sub(level).div_ceil(2)).max(1);
            }
            None => {
                highest = level - 1;
                level -= stride.min((level - lowest).div_ceil(2));
            }
        }
        stride *= 2;
    }
    Ok(best)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_highest_level_is_found_in_few_plans() {
        for (fits, guess) in [(2, 3), (3, 3), (77, 4), (77, 77), (5, 400), (500, 3), (900, 500)] {
            let mut plans = 0;
            let found = highest_level([3, 500], guess, |level| {
                plans += 1;
                if level <= fits { Ok(level) } else { Err(Error::OverBudget { level }) }
            });
            assert_eq!(found, Ok(Some(fits.min(500)).filter(|&level| level >= 3)));
            assert!(plans <= if fits == guess { 2 } else { 20 }, "{plans}");
        }
    }
}
