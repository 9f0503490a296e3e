//! A good assignment of any problem: exact where that is cheap, and by local search elsewhere.

use std::ops::ControlFlow;

use forrelation_graph::parts::DEFAULT_MEMORY;
use rand::Rng;

use super::part::Parts;
use super::polish::{self, operations};
use super::terms::restricted;
use super::{Polisher, Solution, SolveMethod, SolverPlan};
use crate::observer::unobserved;
use crate::{Error, Ising, Progress};

/// So many operations, about a second's, are cheap even where a local search would take fewer.
const CHEAP: f64 = 1e9;

/// The least operations of the local search at the default effort. It has no good start to rely on, and
/// a small problem can afford many fresh ones.
const LEAST: f64 = 2e8;

/// The best assignment that can be had cheaply.
///
/// A block takes an exact method of [`Solver`](crate::Solver) if that fits in memory, and costs no more
/// than searching it or than its share of 10⁹ operations. The other blocks take the local search of
/// [`Polisher`], for 2·10⁸ operations or more. The solution's `method` tells whether it is proven optimal.
///
/// ```
/// use forrelation_qaoa::{Ising, Search, generate};
/// use forrelation_qaoa::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
///
/// let cost = Ising::maxcut(&generate::complete(60)?)?;
/// let found = Search::new(&cost).run(&mut Xoshiro256PlusPlus::seed_from_u64(0))?;
/// assert!(found.value == 900.0 && !found.method.is_exact());
/// # Ok::<(), forrelation_qaoa::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Search<'a> {
    cost: &'a Ising,
    start: Option<&'a [i8]>,
    effort: f64,
    memory: u64,
}

impl<'a> Search<'a> {
    /// A search with the default effort.
    pub fn new(cost: &'a Ising) -> Self {
        Self { cost, start: None, effort: 1.0, memory: DEFAULT_MEMORY }
    }

    /// The assignment to improve, +1 or −1 for each spin (default: all +1). The result is never worse.
    pub fn start(self, assignment: &'a [i8]) -> Self {
        Self { start: Some(assignment), ..self }
    }

    /// Multiplies the operations of the local search, as [`Polisher::effort`] does (default: 1).
    pub fn effort(self, factor: f64) -> Self {
        Self { effort: factor, ..self }
    }

    /// The most working memory (default: 4 GiB).
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// The best assignment found.
    ///
    /// # Errors
    /// If the start is no assignment, the effort is not a positive number, or the local search does not
    /// fit in memory.
    pub fn run(&self, rng: &mut (impl Rng + ?Sized)) -> Result<Solution, Error> {
        self.run_with(rng, unobserved)
    }

    /// As [`run`](Self::run), with an observer.
    ///
    /// # Errors
    /// Also if the observer cancels.
    pub fn run_with(
        &self,
        rng: &mut (impl Rng + ?Sized),
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        let Self { cost, effort, memory, .. } = *self;
        Polisher::new(cost).effort(effort).memory(u64::MAX).check()?;
        let mut start = self.start.map_or_else(|| vec![1; cost.spins()], <[i8]>::to_vec);
        cost.value(&start)?;

        let (parts, mut plans, mut hard) = (Parts::new(cost), Vec::new(), Vec::new());
        for part in 0..parts.count() {
            let (spins, terms) = (parts.spins(part).len(), parts.terms(part));
            let share = terms.len() as f64 / cost.terms().len().max(terms.len()) as f64;
            let allowance = (effort.max(1.0) * operations(spins, terms)).max(CHEAP * share);
            match parts.plan(part, memory) {
                Ok(plan) if plan.work().operations <= allowance => plans.push((part, plan)),
                Ok(_) | Err(Error::TooLarge { .. }) => hard.push(part),
                Err(error) => return Err(error),
            }
        }
        let exact = SolverPlan { cost, parts, plans };

        let (after, mut before) = (exact.work().operations as u64, 0);
        if !hard.is_empty() {
            let terms = hard.iter().flat_map(|&part| exact.parts.terms(part));
            let rest = restricted(cost, terms, cost.spins(), |spin| spin)?;
            let spins = hard.iter().map(|&part| exact.parts.spins(part).len()).sum();
            let boost = (LEAST / operations(spins, rest.terms()).max(polish::LEAST)).max(1.0);
            let effort = (effort * boost).min(f64::MAX);
            let watch = |Progress { done, total, .. }| {
                before = total;
                observer(Progress::new(done, total.saturating_add(after)))
            };
            start = Polisher::new(&rest)
                .effort(effort)
                .memory(memory)
                .run_with(&start, rng, watch)?
                .assignment;
        }
        let mut relative = exact.parts.blocks.relative(&start);
        exact.solve(&mut relative, &mut |Progress { done, total, .. }| {
            observer(Progress::new(before.saturating_add(done), before.saturating_add(total)))
        })?;
        let solution = Solution::new(cost, exact.parts.blocks.absolute(relative))?;
        let method = if hard.is_empty() { exact.method() } else { SolveMethod::Search };
        Ok(Solution { method, ..solution })
    }
}
