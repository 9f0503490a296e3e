//! The search for an order in a network whose bits come in pairs.
//!
//! With each two twins merged, the graph has half the vertices and a quarter of the edges, and even the first
//! greedy order is good. But where a light cone holds all of a dense problem, it is far cheaper to sum the ket
//! and the bra apart. So a few passes over either graph decide which deserves a whole search.

use super::{Effort, Planner};
use crate::Error;
use crate::engine::{Network, Tick};

/// Up to so many operations for each variable the first order is kept, and up to the second twins stay together.
const FIRST_ORDER: f64 = 2e4;
const TOGETHER: f64 = 1e5;

/// A graph is searched unless its first orders cost more than so many times the other's.
const PROMISING: f64 = 2.0;

/// The share of the usual effort that the merged graph repays.
const MERGED_EFFORT: f64 = 0.35;

impl Planner {
    /// As [`search`](Self::search), given what [`Network::merged`] returns.
    pub(super) fn search_with_twins(
        &mut self,
        network: &Network,
        (merged, starts): (Network, Vec<usize>),
        entries: f64,
        tick: Tick,
    ) -> Result<f64, Error> {
        let uses = network.repeats.max(1) as f64;
        let (mut best, mut refusal) = ((f64::INFINITY, Vec::new()), None);
        // Gives the cost, which is infinite if nothing fits.
        let mut search = |merges: bool, entries: f64, effort: Effort| {
            // Halfway through two twins, a table is twice as large as after them.
            let (own, entries) = if merges { (&merged, entries / 2.0) } else { (network, entries) };
            match self.search_plainly(own, entries, effort, tick) {
                Ok(cost) if cost < best.0 => {
                    let parts =
                        |&v: &usize| if merges { starts[v]..starts[v + 1] } else { v..v + 1 };
                    best = (cost, self.order.iter().flat_map(parts).collect());
                    Ok(cost)
                }
                Err(error @ Error::TooLarge { .. }) => {
                    refusal = Some(error);
                    Ok(f64::INFINITY)
                }
                other => other,
            }
        };
        let exceeds = |cost: f64, each: f64| {
            cost > entries || cost * uses > each * network.sizes.len() as f64
        };
        let mut together = search(true, entries, Effort::Passes(1))?;
        if exceeds(together, FIRST_ORDER) {
            let apart = match exceeds(together, TOGETHER) {
                true => search(false, entries.min(together), Effort::Passes(4))?,
                false => f64::INFINITY,
            };
            if together <= PROMISING * apart {
                together = together.min(search(true, entries, Effort::For(MERGED_EFFORT * uses))?);
            }
            if apart <= PROMISING * together {
                search(false, entries, Effort::For(uses))?;
            }
        }
        self.order = best.1;
        refusal.filter(|_| best.0.is_infinite()).map_or(Ok(best.0), Err)
    }
}
