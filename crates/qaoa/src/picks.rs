//! Weighted lists of terms that stand for a cost function when angles are chosen.

use crate::Ising;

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
/// The terms lie end to end, each as long as its weight, and one point is placed in each of `count`
/// equal stretches. So heavy terms are never missed. The points follow the golden ratio, which no
/// lattice's period resonates with.
pub(crate) fn by_weight(cost: &Ising, count: usize) -> Vec<Pick> {
    if cost.terms().len() <= count {
        return all(cost);
    }
    let stretch = cost.total_weight() / count as f64;
    let point = |k: usize| (k as f64 + (k as f64 * 0.618_033_988_749_895 + 0.37).fract()) * stretch;
    let (mut picks, mut placed, mut end) = (Vec::new(), 0, 0.0);
    for (term, found) in cost.terms().enumerate() {
        end += found.weight.abs();
        let hits = (placed..count).take_while(|&k| point(k) < end).count();
        if hits > 0 {
            picks.push(Pick { term, weight: (hits as f64 * stretch).copysign(found.weight) });
            placed += hits;
        }
    }
    picks
}
