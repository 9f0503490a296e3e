//! Weighted lists of terms that stand for a cost function when angles are chosen.

use crate::{Ising, Term};

/// A term of a cost function, and the weight with which its mean counts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pick {
    pub(crate) term: usize,
    pub(crate) weight: f64,
}

/// Every term, with its own weight.
pub(crate) fn all(cost: &Ising) -> Vec<Pick> {
    cost.terms().enumerate().map(|(term, found)| Pick { term, weight: found.weight }).collect()
}

/// About `count` terms, or all if there are no more, whose weighted means estimate the energy.
///
/// The terms lie end to end, and one point is placed in each of `count` equal stretches. A term's
/// length is its weight over the square root of its `price`, which gives the least variance for the
/// time spent. The points follow the golden ratio, which no lattice's period resonates with.
pub(crate) fn sample(cost: &Ising, count: usize, price: impl Fn(Term) -> f64) -> Vec<Pick> {
    if cost.terms().len() <= count {
        return all(cost);
    }
    let lengths: Vec<f64> =
        cost.terms().map(|term| term.weight.abs() / price(term).sqrt()).collect();
    let stretch = lengths.iter().sum::<f64>() / count as f64;
    let point = |k: usize| (k as f64 + (k as f64 * 0.618_033_988_749_895 + 0.37).fract()) * stretch;
    let (mut picks, mut placed, mut end, mut next) = (Vec::new(), 0, 0.0, point(0));
    for (term, length) in lengths.into_iter().enumerate() {
        let mut hits = 0.0;
        end += length;
        while next < end && placed < count {
            (hits, placed, next) = (hits + 1.0, placed + 1, point(placed + 1));
        }
        if hits > 0.0 {
            picks.push(Pick { term, weight: hits * stretch * (cost.term(term).weight / length) });
        }
    }
    picks
}
