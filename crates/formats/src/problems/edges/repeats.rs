//! How the entries of a list repeat each other, and whether they are a symmetric matrix.

use super::Edge;

/// Two weights may differ by this share of their size and be one number, rounded in two ways. It is
/// about eight units in the last place of single precision.
const ROUNDING: f64 = 1e-6;

/// What a list that is sorted by pairs shows.
#[derive(Default)]
pub(super) struct Repeats {
    /// The entries above the diagonal and below it.
    pub(super) upper: usize,
    pub(super) lower: usize,
    /// The pairs off the diagonal, those that are listed in both directions, and those of them with
    /// equal weights.
    pub(super) pairs: usize,
    pub(super) mirrored: usize,
    pub(super) balanced: usize,
    /// The first entry that repeats another in the same direction, and in any direction.
    pub(super) same_way: Option<Edge>,
    pub(super) any_way: Option<Edge>,
}

/// The entries of one pair: how many lie above the diagonal and below it, and their sums.
pub(super) struct Pair {
    pub(super) first: Edge,
    counts: [usize; 2],
    pub(super) sums: [f64; 2],
}

impl Repeats {
    pub(super) fn of(sorted: &[Edge]) -> Self {
        let mut repeats = Self::default();
        for Pair { first, counts, sums } in pairs(sorted) {
            if counts[0] + counts[1] > 1 {
                repeats.any_way.get_or_insert(first);
                if counts[0].max(counts[1]) > 1 {
                    repeats.same_way.get_or_insert(first);
                }
                repeats.mirrored += usize::from(counts[0] > 0 && counts[1] > 0);
                repeats.balanced += usize::from(counts[0] == counts[1] && sums[0] == sums[1]);
            }
            if first.u != first.v {
                repeats.pairs += 1;
                repeats.upper += counts[0];
                repeats.lower += counts[1];
            }
        }
        repeats
    }
}

/// The first pair whose weights in the two directions differ by more than rounding.
///
/// A weight that came from a cancellation keeps the rounding of the numbers that cancelled. For
/// their size we take the geometric mean of the pairs that agree, which a few large penalties do not
/// move far.
pub(super) fn lopsided(sorted: &[Edge]) -> Option<Pair> {
    let off_diagonal = || pairs(sorted).filter(|pair| pair.first.u != pair.first.v);
    let agreeing = off_diagonal().filter(|pair| pair.sums[0] != 0.0 && pair.agrees(0.0));
    let (logarithms, count) = agreeing
        .fold((0.0, 0.0), |(sum, count), pair| (sum + pair.sums[0].abs().ln(), count + 1.0));
    let typical = if count > 0.0 { f64::exp(logarithms / count) } else { 0.0 };
    off_diagonal().find(|pair| !pair.agrees(typical))
}

fn pairs(sorted: &[Edge]) -> impl Iterator<Item = Pair> {
    sorted.chunk_by(|a, b| a.pair() == b.pair()).map(|run| {
        let (mut counts, mut sums) = ([0; 2], [0.0; 2]);
        for edge in run {
            counts[usize::from(edge.u > edge.v)] += 1;
            sums[usize::from(edge.u > edge.v)] += edge.weight;
        }
        Pair { first: run[0], counts, sums }
    })
}

impl Pair {
    /// Whether the two directions differ only by the rounding of their own size, or of `typical`.
    fn agrees(&self, typical: f64) -> bool {
        let [a, b] = self.sums;
        let is_unrounded = |weight: f64| weight.fract() == 0.0 && weight.abs() < f64::from(1 << 24);
        let is_near = (a - b).abs() <= ROUNDING * a.abs().max(b.abs()).max(typical);
        let is_paired = self.counts[0] == self.counts[1] || self.counts[0] + self.counts[1] == 1;
        is_paired && (a == b || is_near && !(is_unrounded(a) && is_unrounded(b)))
    }
}
