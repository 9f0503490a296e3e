//! The exact optimum by max-plus elimination, at a cost that is exponential in the treewidth only.

use std::cmp::Ordering;
use std::ops::Add;

use forrelation_graph::parts::{Span, Wide};
use forrelation_tensor::engine::{Maximizer, Network, Score};
use smallvec::SmallVec;

use crate::cost::parity::chain_parities;
use crate::observer::Observer;
use crate::{Error, Work};

/// Filling a factor's table and starting its step take about this many operations.
const PER_FACTOR: f64 = 100.0;

/// A sum of terms with an elimination order and a known cost.
#[derive(Debug)]
pub(super) struct Elimination {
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
    Short(Maximizer<Whole<2>>),
    Long(Maximizer<Whole<5>>),
    Longest(Maximizer<Whole<34>>),
}

impl Elimination {
    /// Plans to maximise a sum of terms, each given by its spins and its weight. They are added
    /// as doubles, or else as long whole numbers.
    pub(super) fn new(
        spins: usize,
        terms: impl Iterator<Item = (impl ExactSizeIterator<Item = usize>, f64)> + Clone,
        is_whole: bool,
        memory: u64,
    ) -> Result<Self, Error> {
        let (mut network, mut factors) = (Network::new(), Vec::new());
        let mut variables = vec![None; spins];
        let span = is_whole.then(|| Span::of(terms.clone().map(|(_, gain)| gain)));
        let span = span.filter(|span| span.bits() > f64::MANTISSA_DIGITS);
        terms.clone().flat_map(|(on, _)| on).for_each(|spin| variables[spin] = Some(0));
        variables.iter_mut().flatten().for_each(|variable| *variable = network.variable(2) as u32);
        // A long term has a penalty for each link of its chain.
        let longest = terms.clone().map(|(on, _)| on.len()).max().unwrap_or(1);
        for (on, gain) in terms {
            let bits = on.filter_map(|spin| variables[spin]).map(|bit| bit as usize);
            let scope = chain_parities(&bits.collect::<SmallVec<[usize; 8]>>(), |[a, b, c]| {
                let parity = network.variable(2);
                network.factor(&[a, b, c, parity]);
                // A wrong parity in a chain costs more than the term could gain by it.
                factors.push([0.0, -4.0 * gain.abs()]);
                parity
            });
            network.factor(&scope);
            factors.push([gain, -gain]);
        }
        let search = match span.map(|span| span.bits() + longest.ilog2() + 2) {
            None => Maximizer::new(&network, memory).map(Search::Doubles),
            Some(..=128) => Maximizer::new(&network, memory).map(Search::Short),
            Some(..=320) => Maximizer::new(&network, memory).map(Search::Long),
            Some(_) => Maximizer::new(&network, memory).map(Search::Longest),
        };
        let (search, unit) =
            (search.map_err(Error::from_tensor)?, span.map_or(0, |span| span.lowest));
        Ok(Self { search, unit, variables, factors })
    }

    pub(super) fn work(&self) -> Work {
        let (Work { operations, bytes, .. }, words) = match &self.search {
            Search::Doubles(maximizer) => (maximizer.work(), 1.0),
            Search::Short(maximizer) => (maximizer.work(), 2.0),
            Search::Long(maximizer) => (maximizer.work(), 5.0),
            Search::Longest(maximizer) => (maximizer.work(), 34.0),
        };
        Work::new(words * operations + PER_FACTOR * self.factors.len() as f64, bytes)
    }

    /// The best bit of each spin.
    pub(super) fn run(&self, observer: Observer) -> Result<Vec<bool>, Error> {
        let bits = match &self.search {
            Search::Doubles(maximizer) => self.bits(maximizer, |score, _| score, observer),
            Search::Short(maximizer) => self.bits(maximizer, Whole::new, observer),
            Search::Long(maximizer) => self.bits(maximizer, Whole::new, observer),
            Search::Longest(maximizer) => self.bits(maximizer, Whole::new, observer),
        }?;
        Ok(self
            .variables
            .iter()
            .map(|variable| variable.is_some_and(|v| bits[v as usize]))
            .collect())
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

/// A [`Wide`] number that the engine can allocate as zeros.
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Zeroable)]
struct Whole<const N: usize>([u64; N]);

impl<const N: usize> Whole<N> {
    fn new(weight: f64, unit: i32) -> Self {
        Self(Wide::new(weight, unit).0)
    }
}

impl<const N: usize> Add for Whole<N> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self((Wide(self.0) + Wide(other.0)).0)
    }
}

impl<const N: usize> PartialOrd for Whole<N> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Wide(self.0).partial_cmp(&Wide(other.0))
    }
}
