//! Components that are searched together. A batch stays in the cache, however many there are.

use forrelation_graph::parts::Groups;

use crate::optimum::terms::deciding;
use crate::{Ising, Term};

/// A batch takes components until it has this many spins.
const BATCH: u32 = 1024;

pub(super) struct Batches<'a> {
    pub(super) count: usize,
    /// The spins of each batch. Those that no term holds are in none.
    pub(super) spins: Groups<u32>,
    terms: Vec<Term<'a>>,
    members: Groups<u32>,
}

impl<'a> Batches<'a> {
    pub(super) fn new(cost: &'a Ising) -> Self {
        let terms: Vec<Term> = deciding(cost).collect();
        // Each spin points to a lower one of its component, and the lowest to itself.
        let mut lower: Vec<usize> = (0..cost.spins()).collect();
        let mut is_held = vec![false; cost.spins()];
        for Term { on, .. } in &terms {
            for &spin in *on {
                let (one, other) = (lowest(&mut lower, on[0]), lowest(&mut lower, spin));
                (lower[one.max(other)], is_held[spin]) = (one.min(other), true);
            }
        }
        let held = (0..cost.spins()).filter(|&spin| is_held[spin]);
        let mut sizes = vec![0; cost.spins()];
        held.clone().for_each(|spin| sizes[lowest(&mut lower, spin)] += 1);
        let (mut batches, mut count, mut filled) = (vec![0; cost.spins()], 0, BATCH);
        for spin in held.clone() {
            if sizes[spin] > 0 && filled.max(sizes[spin]) >= BATCH {
                (count, filled) = (count + 1, 0);
            }
            filled += sizes[spin];
            batches[spin] = if sizes[spin] > 0 { count - 1 } else { batches[lower[spin]] };
        }
        let spins = Groups::new(count, held.map(|spin| (batches[spin], spin as u32)));
        let members = terms.iter().zip(0..).map(|(term, index)| (batches[term.on[0]], index));
        Self { count, spins, members: Groups::new(count, members), terms }
    }

    pub(super) fn terms(&self, batch: usize) -> impl Iterator<Item = Term<'a>> {
        self.members.of(batch).iter().map(|&index| self.terms[index as usize])
    }
}

/// The lowest spin of a component. The way there is halved for the next time.
fn lowest(lower: &mut [usize], mut spin: usize) -> usize {
    while lower[spin] != spin {
        lower[spin] = lower[lower[spin]];
        spin = lower[spin];
    }
    spin
}
