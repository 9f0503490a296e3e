//! The exact optimum, block by block. It stands where the paper used Gurobi.

use std::ops::ControlFlow;

use forrelation_graph::parts::DEFAULT_MEMORY;

use super::part::{PartPlan, Parts};
use super::{Solution, SolveMethod};
use crate::observer::{Observer, paced, relay, unobserved};
use crate::{Error, Ising, Progress, Work};

/// The search for the exact optimum.
///
/// The problem is split into its blocks, the pieces that share at most one spin, and each takes the
/// cheaper of two methods. Matching is nearly linear in time. It serves couplings on a planar graph, and
/// fields where the graph is still planar with one more spin that is coupled to all that have one.
/// Elimination serves any terms, at a cost that is exponential in the treewidth.
///
/// Weights of very different sizes are added as long whole numbers, so a huge penalty hides nothing.
///
/// ```
/// use forrelation_qaoa::{Ising, Solver, generate};
///
/// let triangle = Ising::builder(3).cut(0, 1, 5.0).cut(1, 2, -2.0).cut(0, 2, 1.0).build()?;
/// assert_eq!(Solver::new(&triangle).run()?.value, 6.0);
///
/// let lattice = Ising::maxcut(&generate::triangular(100, 100)?)?;
/// let best = Solver::new(&lattice).run()?;
/// assert_eq!((best.value, best.method.to_string()), (19800.0, "matching".into()));
/// # Ok::<(), forrelation_qaoa::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Solver<'a> {
    cost: &'a Ising,
    memory: u64,
}

/// A [`Solver`] with a method for each block and a known cost.
#[derive(Debug)]
pub struct SolverPlan<'a> {
    pub(super) cost: &'a Ising,
    pub(super) parts: Parts<'a>,
    /// The parts that are to be solved. A search leaves some out.
    pub(super) plans: Vec<(usize, PartPlan)>,
}

impl<'a> Solver<'a> {
    /// A search with the default memory limit.
    pub fn new(cost: &'a Ising) -> Self {
        Self { cost, memory: DEFAULT_MEMORY }
    }

    /// The most working memory (default: 4 GiB).
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Plans the search and runs it.
    ///
    /// # Errors
    /// As [`plan`](Self::plan).
    pub fn run(&self) -> Result<Solution, Error> {
        self.plan()?.run()
    }

    /// Plans the search. No table is allocated yet.
    ///
    /// # Errors
    /// [`Error::TooLarge`], with the width or size of a block that does not fit in memory.
    pub fn plan(&self) -> Result<SolverPlan<'a>, Error> {
        let parts = Parts::new(self.cost);
        let plans = (0..parts.count()).map(|part| Ok((part, parts.plan(part, self.memory)?)));
        Ok(SolverPlan { cost: self.cost, plans: plans.collect::<Result<_, Error>>()?, parts })
    }
}

impl SolverPlan<'_> {
    /// The cost of the search. That of a matching is an estimate for random weights.
    pub fn work(&self) -> Work {
        self.plans.iter().map(|(_, plan)| plan.work()).fold(Work::default(), Work::then)
    }

    /// The best assignment in the cost function's direction.
    ///
    /// # Errors
    /// As for [`run_with`](Self::run_with).
    pub fn run(&self) -> Result<Solution, Error> {
        self.run_with(unobserved)
    }

    /// As [`run`](Self::run), with an observer.
    ///
    /// # Errors
    /// If the observer cancels.
    pub fn run_with(
        &self,
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        let mut relative = vec![1; self.cost.spins()];
        self.solve(&mut relative, &mut observer)?;
        let solution = Solution::new(self.cost, self.parts.blocks.absolute(relative))?;
        Ok(Solution { method: self.method(), ..solution })
    }

    /// Sets the spins of the planned parts, relative to their heads.
    pub(super) fn solve(&self, relative: &mut [i8], observer: Observer) -> Result<(), Error> {
        let mut tick = paced(observer, self.work().operations);
        for (part, plan) in &self.plans {
            let (operations, mut told) = (plan.work().operations, 0.0);
            let mut count = |news| {
                told += news;
                tick(news)
            };
            let bits = plan.run(&mut relay(&mut count, operations))?;
            tick((operations - told).max(0.0))?;
            for (&spin, &bit) in self.parts.spins(*part).iter().zip(&bits[1..]) {
                relative[spin as usize] = if bit == bits[0] { 1 } else { -1 };
            }
        }
        Ok(())
    }

    pub(super) fn method(&self) -> SolveMethod {
        let methods = self.plans.iter().map(|(_, plan)| plan.method());
        let method =
            methods.reduce(|one, other| if one == other { one } else { SolveMethod::Both });
        method.unwrap_or(SolveMethod::Elimination)
    }
}
