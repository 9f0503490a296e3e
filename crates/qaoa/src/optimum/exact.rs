//! The exact optimum, by max-plus elimination. It stands where the paper used Gurobi.

use std::ops::ControlFlow;

use forrelation_graph::parts::DEFAULT_MEMORY;
use forrelation_tensor::engine::{Maximizer, Network, Score};
use smallvec::SmallVec;

use super::fixed::{Span, Wide};
use crate::cost::parity::chain_parities;
use crate::observer::{Observer, unobserved};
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
/// Weights of very different sizes are added as long whole numbers, so a huge penalty hides nothing.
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
    search: Search,
    /// The power of two that whole numbers count.
    unit: i32,
    /// The variable of each spin that a term holds.
    variables: Vec<Option<u32>>,
    /// Each factor's value at even and at odd parity.
    factors: Vec<[f64; 2]>,
}

/// The search in the shortest numbers that are good enough. The longest hold any sum of doubles.
#[derive(Debug)]
enum Search {
    Doubles(Maximizer<f64>),
    Short(Maximizer<Wide<2>>),
    Long(Maximizer<Wide<5>>),
    Longest(Maximizer<Wide<34>>),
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
        let span = Some(cost).filter(|cost| cost.is_spread()).map(Span::of);
        let span = span.filter(|span| span.bits() > f64::MANTISSA_DIGITS);
        let count = if span.is_some() { usize::MAX } else { cost.terms().len() };
        let terms = cost.exact_terms().take(count).filter(|term| !term.on.is_empty());
        terms.clone().flat_map(|term| term.on).for_each(|&spin| variables[spin] = Some(0));
        variables.iter_mut().flatten().for_each(|variable| *variable = network.variable(2) as u32);
        for term in terms {
            let bits = term.on.iter().filter_map(|&spin| variables[spin]).map(|bit| bit as usize);
            // A wrong parity in a chain costs more than the term could gain by it.
            let (gain, penalty) = (cost.direction().sign() * term.weight, -4.0 * term.weight.abs());
            let scope = chain_parities(&bits.collect::<SmallVec<[usize; 8]>>(), |[a, b, c]| {
                let parity = network.variable(2);
                network.factor(&[a, b, c, parity]);
                factors.push([0.0, penalty]);
                parity
            });
            network.factor(&scope);
            factors.push([gain, -gain]);
        }
        // A long term has a penalty for each link of its chain.
        let longest = cost.terms().map(|term| term.on.len()).max().unwrap_or(1);
        let search = match span.map(|span| span.bits() + longest.ilog2() + 2) {
            None => Maximizer::new(&network, memory).map(Search::Doubles),
            Some(..=128) => Maximizer::new(&network, memory).map(Search::Short),
            Some(..=320) => Maximizer::new(&network, memory).map(Search::Long),
            Some(_) => Maximizer::new(&network, memory).map(Search::Longest),
        };
        let (search, unit) =
            (search.map_err(Error::from_tensor)?, span.map_or(0, |span| span.lowest));
        Ok(SolverPlan { cost, search, unit, variables, factors })
    }
}

impl SolverPlan<'_> {
    /// The cost of the search.
    pub fn work(&self) -> Work {
        match &self.search {
            Search::Doubles(maximizer) => maximizer.work(),
            Search::Short(maximizer) => maximizer.work(),
            Search::Long(maximizer) => maximizer.work(),
            Search::Longest(maximizer) => maximizer.work(),
        }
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
        let bits = match &self.search {
            Search::Doubles(maximizer) => self.bits(maximizer, |score, _| score, &mut observer),
            Search::Short(maximizer) => self.bits(maximizer, Wide::new, &mut observer),
            Search::Long(maximizer) => self.bits(maximizer, Wide::new, &mut observer),
            Search::Longest(maximizer) => self.bits(maximizer, Wide::new, &mut observer),
        }?;
        let spin = |variable: &Option<u32>| {
            if variable.is_some_and(|v| bits[v as usize]) { -1 } else { 1 }
        };
        Solution::new(self.cost, self.variables.iter().map(spin).collect())
    }

    fn bits<T: Score>(
        &self,
        maximizer: &Maximizer<T>,
        score: impl Fn(f64, i32) -> T,
        observer: Observer,
    ) -> Result<Vec<bool>, Error> {
        let table = |factor: usize, bits: &[bool]| {
            score(self.factors[factor][bits.iter().filter(|&&bit| bit).count() % 2], self.unit)
        };
        maximizer.run(table, observer).map_err(Error::from_tensor)
    }
}
