//! How much a step may cost, and the highest level that it can afford.

use std::sync::OnceLock;

use crate::{Error, Graph, Ising};

/// The operations for each term that a step may take, where the caller gives no budget.
const BUDGET: f64 = 1e8;

/// Where level 2 is not known to stay cheap, a step may take this much for each term, which every
/// lattice in two dimensions keeps to, or this much in all, about a tenth of a second.
const FRUGAL_TERM: f64 = 1e6;
const FRUGAL_STEP: f64 = 3e8;

/// A graph with no more edges than a 3-regular one, of up to so many spins, is small by the time that it
/// has grown dense.
const THIN_SPINS: usize = 500;

/// Where the caller gives no budget, a run that has fallen below its level climbs again only to a level
/// whose gradient takes at most this much. A step there takes a dozen of them.
const CLIMBING: f64 = 1e8;

/// The limits on the steps of one run.
pub(super) struct Effort<'a> {
    cost: &'a Ising,
    /// The operations for each term, unless the run is frugal.
    budget: f64,
    may_be_frugal: bool,
    is_default: bool,
    stays_cheap: OnceLock<bool>,
}

impl<'a> Effort<'a> {
    pub(super) fn new(cost: &'a Ising, budget: Option<f64>, may_be_frugal: bool) -> Self {
        let (is_default, budget) = (budget.is_none(), budget.unwrap_or(BUDGET));
        Self {
            cost,
            budget,
            may_be_frugal: may_be_frugal && is_default,
            is_default,
            stays_cheap: OnceLock::new(),
        }
    }

    /// The operations of a step on so many terms.
    pub(super) fn allowance(&self, terms: usize) -> f64 {
        self.budget * terms as f64
    }

    /// The same for a step above level 2, which `climbs` if the one before had a lower level.
    pub(super) fn deep_allowance(&self, terms: usize, climbs: bool) -> f64 {
        if climbs && self.is_default { CLIMBING } else { self.allowance(terms) }
    }

    /// Takes a level-2 step within its allowance. A frugal run that has dropped to level 1 stays there,
    /// since its problem only grows denser.
    pub(super) fn at_level_2<T>(
        &self,
        terms: usize,
        has_dropped: bool,
        mut step: impl FnMut(f64) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if !self.may_be_frugal || self.stays_cheap() {
            return step(self.allowance(terms));
        }
        if has_dropped {
            return Err(Error::OverBudget { level: 2 });
        }
        step((FRUGAL_TERM * terms as f64).max(FRUGAL_STEP).min(self.allowance(terms)))
    }

    /// Whether the graph is thin, or is planar, as it then is after every step.
    fn stays_cheap(&self) -> bool {
        *self.stays_cheap.get_or_init(|| {
            let (spins, terms) = (self.cost.spins(), self.cost.terms());
            let edges = terms.flat_map(|term| term.on.array_windows().map(|&[u, v]| (u, v)));
            let count = edges.clone().count();
            let is_planar = || Graph::new(spins, edges).is_ok_and(|graph| graph.is_planar());
            spins <= THIN_SPINS && 2 * count <= 3 * spins || count <= 6 * spins && is_planar()
        })
    }
}

/// Whether a failure is one that a lower level may not have.
pub(super) fn is_too_costly(error: &Error) -> bool {
    matches!(error, Error::OverBudget { .. } | Error::TooLarge { .. })
}

/// The plan at the highest level from `lowest` to `highest` that has one. The search gallops from a
/// guess, since a plan far above what fits takes long to fail.
pub(super) fn highest_level<T>(
    [mut lowest, mut highest]: [usize; 2],
    guess: usize,
    mut plan: impl FnMut(usize) -> Result<T, Error>,
) -> Result<Option<T>, Error> {
    let (mut best, mut level, mut stride) = (None, guess, 1);
    while lowest <= highest {
        level = level.clamp(lowest, highest);
        match plan(level) {
            Ok(found) => {
                (best, lowest) = (Some(found), level + 1);
                level += stride.min(highest.saturating_sub(level).div_ceil(2)).max(1);
            }
            Err(error) if is_too_costly(&error) => {
                highest = level - 1;
                level -= stride.min((level - lowest).div_ceil(2));
            }
            Err(error) => return Err(error),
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
