//! The exact optimum, by max-plus elimination. It stands where the paper used Gurobi.

use std::ops::ControlFlow;

use forrelation_graph::parts::DEFAULT_MEMORY;
use forrelation_tensor::engine::{Maximizer, Network};
use smallvec::SmallVec;

use crate::cost::parity::chain_parities;
use crate::observer::unobserved;
use crate::{Error, Ising, Progress, Work};

/// An assignment and its value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The cost function at the assignment, constant included.
    pub value: f64,
    /// +1 or −1 for each spin. A spin that no term holds is +1.
    pub assignment: Vec<i8>,
}

impl Solution {
    pub(crate) fn new(cost: &Ising, assignment: Vec<i8>) -> Result<Self, Error> {
        Ok(Self { value: cost.value(&assignment)?, assignment })
    }
}

/// The search for the exact optimum. Its cost is exponential in the treewidth only.
///
/// ```
/// use forrelation_qaoa::{Ising, Solver};
///
/// let triangle = Ising::builder(3).cut(0, 1, 5.0).cut(1, 2, -2.0).cut(0, 2, 1.0).build()?;
/// assert_eq!(Solver::new(&triangle).run()?.value, 6.0);
/// # Ok::<(), forrelation_qaoa::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Solver<'a> {
    cost: &'a Ising,
    memory: u64,
}

/// A [`Solver`] with an elimination order and a known cost.
#[derive(Debug)]
pub struct SolverPlan<'a> {
    cost: &'a Ising,
    maximizer: Maximizer,
    /// The variable of each spin that a term holds.
    variables: Vec<Option<u32>>,
    /// Each factor's value at even and at odd parity.
    factors: Vec<[f64; 2]>,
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
    /// [`Error::TooLarge`], with the width, if it does not fit in memory.
    pub fn plan(&self) -> Result<SolverPlan<'a>, Error> {
        let Self { cost, memory } = *self;
        let (mut network, mut factors) = (Network::new(), Vec::new());
        let mut variables = vec![None; cost.spins()];
        cost.terms().flat_map(|term| term.on).for_each(|&spin| variables[spin] = Some(0));
        variables.iter_mut().flatten().for_each(|variable| *variable = network.variable(2) as u32);
        for term in cost.terms() {
            let bits = term.on.iter().filter_map(|&spin| variables[spin]).map(|bit| bit as usize);
            // A wrong parity in a chain costs more than the term could gain by it.
            let (gain, penalty) = (cost.direction().sign() * term.weight, -3.0 * term.weight.abs());
            let scope = chain_parities(&bits.collect::<SmallVec<[usize; 8]>>(), |[a, b, c]| {
                let parity = network.variable(2);
                network.factor(&[a, b, c, parity]);
                factors.push([0.0, penalty]);
                parity
            });
            network.factor(&scope);
            factors.push([gain, -gain]);
        }
        let maximizer = Maximizer::new(&network, memory).map_err(Error::from_tensor)?;
        Ok(SolverPlan { cost, maximizer, variables, factors })
    }
}

impl SolverPlan<'_> {
    /// The cost of the search.
    pub fn work(&self) -> Work {
        self.maximizer.work()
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
        observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        let table = |factor: usize, bits: &[bool]| {
            self.factors[factor][bits.iter().filter(|&&bit| bit).count() % 2]
        };
        let bits = self.maximizer.run(table, observer).map_err(Error::from_tensor)?;
        let spin = |variable: &Option<u32>| {
            if variable.is_some_and(|v| bits[v as usize]) { -1 } else { 1 }
        };
        Solution::new(self.cost, self.variables.iter().map(spin).collect())
    }
}
