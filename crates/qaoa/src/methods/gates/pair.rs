//! The mean of Z or ZZ after the first layer of any circuit: a sum over one link, of which every other spin
//! is a bridge.

use forrelation_tensor::Complex64;

use super::Gates;
use super::links::Links;
use super::spin::Hermitian;
use super::table::Table;
use super::wiring::{Bridge, Link, Rest, Wiring, list_neighbors, term_between};
use crate::methods::light_cone::{HUB_DEGREE, HUB_LEAD, NONE};
use crate::methods::{Slopes, Workspace};

/// The table of the spin [`NONE`], which is always 00.
const FIXED: Hermitian = Hermitian { diagonal: [1.0, 0.0], off: Complex64::ZERO };

/// It is reused from pair to pair.
#[derive(Debug, Default)]
pub(crate) struct Pair {
    wiring: Wiring,
    links: Links,
}

impl Workspace for Pair {}

impl Pair {
    /// The mean of two spins, of which the second may be [`NONE`]. If there is a gradient, it gains the
    /// derivatives of the mean times the number beside it.
    pub(crate) fn mean(
        &mut self,
        gates: &Gates,
        spins: [u32; 2],
        gradient: Option<(&mut Slopes, f64)>,
    ) -> f64 {
        self.wire(gates, spins, gradient.is_none() || gates.angles.are_shared());
        self.links.set(gates, &self.wiring, 0, gradient.is_some());
        let z = |spin, part: usize| {
            if spin == NONE { FIXED } else { gates.frame(spin).paulis[part][3] }
        };
        let (link, tables) = (&self.links.tables[0], spins.map(|spin| z(spin, 0)));
        let mean = sum(link, tables);
        let Some((gradient, weight)) = gradient else { return mean };
        for (end, spin) in spins.into_iter().enumerate().filter(|&(_, spin)| spin != NONE) {
            let mut turned = tables;
            turned[end] = z(spin, 1);
            gates.add_beta(gradient, 0, spin, weight * sum(link, turned));
        }
        let [first, second] =
            tables.map(|Hermitian { diagonal: [a, b], off }| [a.into(), b.into(), off, off.conj()]);
        for (i, first) in first.into_iter().enumerate() {
            for (j, second) in second.into_iter().enumerate() {
                self.links.slopes[0].add(0, i, j, first * weight * second);
            }
        }
        self.links.finish(gates, &self.wiring, gradient);
        mean
    }

    fn wire(&mut self, gates: &Gates, spins: [u32; 2], abridges: bool) {
        let (couplings, wiring) = (gates.couplings, &mut self.wiring);
        let degrees =
            spins.map(|spin| if spin == NONE { 0 } else { couplings.span(spin as usize).len() });
        let is_hub =
            |&end: &usize| abridges && degrees[end] >= HUB_DEGREE.max(HUB_LEAD * degrees[1 - end]);
        wiring.clear();
        wiring.links.push(Link { ends: [0, 1], term: term_between(couplings, spins[0], spins[1]) });
        if let Some(end) = (0..2).find(is_hub) {
            let (mut others, mut hubs) = (spins, spins);
            (others[end], hubs[1 - end]) = (NONE, NONE);
            list_neighbors(couplings, others, spins, &mut wiring.bridges);
            let mut listed = vec![spins[1 - end]];
            for bridge in &mut wiring.bridges {
                bridge.terms[end] = term_between(couplings, spins[end], bridge.spin);
                listed.push(bridge.spin);
            }
            listed.sort_unstable();
            wiring.rest = Some(Rest { link: 0, hubs, listed });
        } else {
            list_neighbors(couplings, spins, spins, &mut wiring.bridges);
        }
        let terms = spins.map(|spin| gates.field(spin));
        if terms != [NONE; 2] {
            wiring.bridges.push(Bridge { link: 0, spin: NONE, terms });
        }
    }
}

/// The sum over both ends of a link. Its terms come in conjugate pairs.
#[inline]
fn sum(link: &Table, [first, second]: [Hermitian; 2]) -> f64 {
    let ([a, b], off) = (first.diagonal, first.off);
    let diagonal = |j| second.diagonal[j] * (a + b + 2.0 * (off * link.at(0, 2, j)).re);
    let both = link.at(0, 0, 2) * a
        + link.at(0, 1, 2) * b
        + link.at(0, 2, 2) * off
        + link.at(0, 3, 2) * off.conj();
    diagonal(0) + diagonal(1) + 2.0 * (both * second.off).re
}
