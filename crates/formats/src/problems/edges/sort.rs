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
        let ends = partition(edges, |edge| lower(edge) >> shift);
        let mut scratch = Vec::new();
        for (&start, &end) in std::iter::once(&0).chain(&ends).zip(&ends) {
            edges[start..end].clone_into(&mut scratch);
            let within = |edge: &Edge| lower(edge) & ((1 << shift) - 1);
            let mut places = starts(&scratch, 1 << shift, within);
            for edge in &scratch {
                let place = &mut places[within(edge)];
                edges[start + *place] = *edge;
                *place += 1;
            }
        }
    }
    edges.chunk_by_mut(|a, b| lower(a) == lower(b)).for_each(|run| run.sort_unstable_by(order));
}

/// Gathers the edges of each block in place, since fresh memory costs more than the swaps do.
/// Returns where each block ends.
fn partition(edges: &mut [Edge], block: impl Fn(&Edge) -> usize) -> Vec<usize> {
    let mut places = starts(edges, 1 << BLOCK_BITS, &block);
    let ends: Vec<usize> = places[1..].iter().copied().chain([edges.len()]).collect();
    // Each swap settles one edge. None waits for the one before, as it would along a cycle.
    while places != ends {
        for (open, &end) in ends.iter().enumerate() {
            for at in places[open]..end {
                let place = &mut places[block(&edges[at])];
                edges.swap(at, *place);
                *place += 1;
            }
        }
    }
    ends
}

/// Where the edges with each key below `keys` start, once they are sorted by it.
fn starts(edges: &[Edge], keys: usize, key: impl Fn(&Edge) -> usize) -> Vec<usize> {
    let mut places = vec![0; keys];
    edges.iter().for_each(|edge| places[key(edge)] += 1);
    places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
    places
}
