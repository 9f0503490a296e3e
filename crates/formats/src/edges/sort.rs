//! Sorts edges in time linear in their number, with two passes that each stay within the cache.

use super::Edge;

/// The first pass writes to this many places at once.
const BLOCK_BITS: u32 = 9;

/// Sorts by pair, and repeats by weight, so that no sum depends on the order of the rows.
pub(super) fn by_pair(edges: &mut [Edge], spins: usize) {
    let order = |a: &Edge, b: &Edge| a.pair().cmp(&b.pair()).then(a.weight.total_cmp(&b.weight));
    let lower = |edge: &Edge| edge.u.min(edge.v) as usize;
    if !edges.is_sorted_by_key(lower) {
        // A counter for each spin would cost more than the edges of a sparse list do.
        if edges.len() < 1 << 16 || edges.len() < spins / 4 {
            return edges.sort_unstable_by(order);
        }
        let shift = spins.next_power_of_two().ilog2().saturating_sub(BLOCK_BITS);
        let mut blocks = edges.to_vec();
        let ends = distribute(edges, &mut blocks, 1 << BLOCK_BITS, |edge| lower(edge) >> shift);
        for (&start, &end) in std::iter::once(&0).chain(&ends).zip(&ends) {
            let within = |edge: &Edge| lower(edge) % (1 << shift);
            distribute(&blocks[start..end], &mut edges[start..end], 1 << shift, within);
        }
    }
    edges.chunk_by_mut(|a, b| lower(a) == lower(b)).for_each(|run| run.sort_unstable_by(order));
}

/// A counting sort by a key below `keys`. Returns where the edges of each key end.
fn distribute(
    from: &[Edge],
    to: &mut [Edge],
    keys: usize,
    key: impl Fn(&Edge) -> usize,
) -> Vec<usize> {
    let mut places = vec![0; keys];
    from.iter().for_each(|edge| places[key(edge)] += 1);
    places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
    for edge in from {
        let place = &mut places[key(edge)];
        to[*place] = *edge;
        *place += 1;
    }
    places
}
