//! The small trees at the rim of a cone, which are summed before the rest is planned.
//!
//! A *twig* is a spin that hangs by one coupling from its *stem*, and bears only twigs. Most of a sparse cone's
//! bits are in twigs, and ordering them takes far longer than summing them. The sum over a twig's histories is
//! a *message*: a table on the bits of its stem's history, but for the last.

use std::ops::Range;

use forrelation_tensor::Complex64;

use super::spin::{Lone, multiply};
use crate::Ising;
use crate::circuit::Circuit;
use crate::methods::Slopes;
use crate::methods::light_cone::{Contact, LightCone, NONE};

/// A twig is mixed in at most so many layers. A deeper one would tie too many bits of its stem together.
const MIXED: usize = 3;

#[derive(Clone, Copy, Debug)]
struct Spin {
    number: u32,
    /// Its last coupling towards the centre, and how many terms it has that do not lead outwards.
    stem: Contact,
    stems: u32,
    field: u32,
    mixed: usize,
    is_twig: bool,
    /// Where the product of its twigs' messages starts, if it bears any.
    table: Option<usize>,
}

impl Spin {
    /// Where that product lies. It is empty if there is none.
    fn entries(&self) -> Range<usize> {
        self.table.map_or(0..0, |start| start..start + (1 << (2 * self.mixed)))
    }

    fn lone<'a>(&self, circuit: Circuit<'a>) -> Lone<'a> {
        let field = (self.field != NONE).then_some(self.field as usize);
        Lone { circuit, spin: self.number as usize, field }
    }

    /// `exp(iθ)` of the coupling to its stem.
    fn phase(&self, circuit: Circuit, layer: usize) -> Complex64 {
        Complex64::cis(circuit.phase(layer, self.stem.term as usize))
    }
}

/// The twigs of one cone. Tables are indexed as the histories of a [`Lone`] spin are.
#[derive(Debug, Default)]
pub(super) struct Twigs {
    /// By place in the cone.
    spins: Vec<Spin>,
    entries: usize,
    tables: Vec<Complex64>,
    /// For the way back: each twig's message, and its stem's table before that joined it.
    trail: Vec<Complex64>,
}

impl Twigs {
    pub(super) fn find(&mut self, cost: &Ising, cone: &LightCone, level: usize) {
        self.spins.clear();
        self.entries = 0;
        self.spins.extend(cone.spins.iter().enumerate().map(|(place, &number)| {
            let (stem, mixed) =
                (Contact { from: NONE, to: NONE, term: NONE }, level - cone.distance(place));
            let is_twig = mixed <= MIXED && mixed < level;
            Spin { number, stem, stems: 0, field: NONE, mixed, is_twig, table: None }
        }));
        for &contact in &cone.contacts {
            let (from, to) = (contact.from as usize, contact.to as usize);
            if contact.to == NONE {
                let on = cost.term(contact.term as usize).on.iter();
                on.for_each(|&spin| self.spins[cone.place(spin)].is_twig = false);
            } else if from == to {
                self.spins[from].field = contact.term;
            } else {
                self.spins[to].stem = contact;
                self.spins[to].stems +=
                    1 + u32::from(self.spins[from].mixed == self.spins[to].mixed);
            }
        }
        self.spins.iter_mut().for_each(|spin| spin.is_twig &= spin.stems == 1);
        // The contacts of the far end come later, so it is settled first.
        for contact in cone.contacts.iter().rev() {
            self.spins[contact.from as usize].is_twig &= self.has(contact.to);
        }
        for place in 0..self.spins.len() {
            let Spin { stem, is_twig: true, .. } = self.spins[place] else { continue };
            let stem = &mut self.spins[stem.from as usize];
            if stem.table.is_none() {
                stem.table = Some(self.entries);
                self.entries = stem.entries().end;
            }
        }
    }

    /// The memory of the sums, with or without their slopes.
    pub(super) fn bytes(&self, has_slopes: bool) -> f64 {
        let trail = self.twigs().map(|twig| 8_usize << (2 * twig.mixed));
        let more = if has_slopes { self.entries + trail.sum::<usize>() } else { 0 };
        ((self.entries + more) * size_of::<Complex64>()) as f64
    }

    /// Whether the spin at a place is a twig.
    #[inline]
    pub(super) fn has(&self, place: u32) -> bool {
        self.spins.get(place as usize).is_some_and(|spin| spin.is_twig)
    }

    /// Whether a spin bears twigs and is not one.
    pub(super) fn grow_from(&self, place: usize) -> bool {
        self.spins[place].table.is_some() && !self.spins[place].is_twig
    }

    /// Where the product of the messages to a spin lies, among all tables or among their slopes.
    pub(super) fn entries(&self, place: usize) -> Range<usize> {
        self.spins[place].entries()
    }

    /// Those products, once they are [summed](Self::sum).
    pub(super) fn tables(&self) -> &[Complex64] {
        &self.tables
    }

    /// Sums over the history of each twig, from the rim inwards.
    pub(super) fn sum(&mut self, circuit: Circuit, has_slopes: bool) {
        let (Self { spins, entries, tables, trail }, mut sum) = (self, Vec::new());
        tables.clear();
        tables.resize(*entries, Complex64::ONE);
        trail.clear();
        for twig in spins.iter().rev().filter(|spin| spin.is_twig) {
            twig.lone(circuit).histories(twig.mixed, &mut sum);
            if twig.table.is_some() {
                multiply(&mut sum, &tables[twig.entries()]);
            }
            for layer in 0..twig.mixed {
                let phase = twig.phase(circuit, layer);
                couple(&mut sum, 2 * layer, phase.conj());
                couple(&mut sum, 2 * layer + 1, phase);
            }
            // In the last layer the twig's ket and bra agree, so there is a phase only where the stem's differ.
            let (size, twice) = (sum.len() / 2, twig.phase(circuit, twig.mixed).powu(2));
            sum.extend_from_within(..);
            for index in 0..size {
                let (up, down) = (sum[index], sum[size + index]);
                let [ket, bra] = butterfly(up, down, twice);
                for (part, entry) in [up + down, ket, bra, up + down].into_iter().enumerate() {
                    sum[part * size + index] = entry;
                }
            }
            let stem = &mut tables[spins[twig.stem.from as usize].entries()];
            if has_slopes {
                trail.extend(sum.iter().chain(&*stem));
            }
            multiply(stem, &sum);
        }
    }

    /// Adds the slopes by the twigs' angles, given those by the tables of the spins that they grow from.
    pub(super) fn add_slopes(
        &self,
        circuit: Circuit,
        by_tables: &mut [Complex64],
        gradient: &mut Slopes,
    ) {
        let (mut trail, mut own, mut stages, mut slopes) =
            (&*self.trail, Vec::new(), Vec::new(), Vec::new());
        for twig in self.twigs() {
            let (size, term) = (1 << (2 * twig.mixed), twig.stem.term as usize);
            let mut add = |layer: usize, slope: f64| {
                gradient.add_gamma(
                    circuit.angles.gamma_index(layer, term),
                    slope * circuit.cost.term(term).weight,
                );
            };
            // The sum again, as it was before each bit was coupled and after the last.
            twig.lone(circuit).histories(twig.mixed, &mut own);
            stages.clone_from(&own);
            if twig.table.is_some() {
                multiply(&mut stages, &self.tables[twig.entries()]);
            }
            let mut phases = [Complex64::ONE; 2 * MIXED];
            for (bit, phase) in phases.iter_mut().enumerate().take(2 * twig.mixed) {
                *phase = twig.phase(circuit, bit / 2);
                *phase = if bit % 2 == 0 { phase.conj() } else { *phase };
                stages.extend_from_within(2 * size * bit..);
                couple(&mut stages[2 * size * (bit + 1)..], bit, *phase);
            }

            let (earlier, last) = trail.split_at(trail.len() - 8 * size);
            let ((message, before), stem) =
                (last.split_at(4 * size), self.entries(twig.stem.from as usize));
            trail = earlier;
            slopes.clear();
            slopes.extend(
                by_tables[stem.clone()].iter().zip(before).map(|(slope, before)| slope * before),
            );
            multiply(&mut by_tables[stem], message);

            let (twice, mut slope) = (twig.phase(circuit, twig.mixed).powu(2), 0.0);
            let last = &stages[stages.len() - 2 * size..];
            for index in 0..size {
                let [even, ket, bra, odd] = [0, 1, 2, 3].map(|part| slopes[part * size + index]);
                slope +=
                    2.0 * butterfly_slope([last[index], last[size + index]], [ket, bra], twice);
                [slopes[index], slopes[size + index]] =
                    butterfly(ket, bra, twice).map(|part| part + even + odd);
            }
            slopes.truncate(2 * size);
            add(twig.mixed, slope);
            for (bit, stage) in stages.chunks_exact(2 * size).enumerate().rev().skip(1) {
                let pair =
                    |table: &[Complex64], index: usize| [table[index], table[index | 1 << bit]];
                let clear = (0..2 * size).filter(|index| index >> bit & 1 == 0);
                let slope: f64 = clear
                    .map(|index| {
                        butterfly_slope(pair(stage, index), pair(&slopes, index), phases[bit])
                    })
                    .sum();
                add(bit / 2, if bit % 2 == 0 { -slope } else { slope });
                couple(&mut slopes, bit, phases[bit]);
            }

            if twig.table.is_some() {
                for (index, slope) in by_tables[twig.entries()].iter_mut().enumerate() {
                    *slope = slopes[index] * own[index] + slopes[size + index] * own[size + index];
                }
                multiply(&mut slopes, &self.tables[twig.entries()]);
            }
            twig.lone(circuit).add_slopes(twig.mixed, &mut slopes, gradient);
        }
    }

    /// From the centre outwards.
    fn twigs(&self) -> impl Iterator<Item = &Spin> {
        self.spins.iter().filter(|spin| spin.is_twig)
    }
}

/// Sums over one bit of the twig, whose place the same bit of the stem takes. Where they agree, the coupling
/// has this `phase`. The map is its own transpose, so it also takes slopes back.
fn couple(table: &mut [Complex64], bit: usize, phase: Complex64) {
    for block in table.chunks_exact_mut(2 << bit) {
        let (clear, set) = block.split_at_mut(1 << bit);
        clear.iter_mut().zip(set).for_each(|(a, b)| [*a, *b] = butterfly(*a, *b, phase));
    }
}

/// `a·z + b·z̄` and `a·z̄ + b·z`.
#[inline]
fn butterfly(a: Complex64, b: Complex64, z: Complex64) -> [Complex64; 2] {
    let (even, odd) = ((a + b) * z.re, (a - b) * z.im);
    let odd = Complex64::new(-odd.im, odd.re);
    [even + odd, even - odd]
}

/// The slope by the angle of `z`, given those by the two results.
#[inline]
fn butterfly_slope([a, b]: [Complex64; 2], slopes: [Complex64; 2], z: Complex64) -> f64 {
    let [first, second] = butterfly(a, b, Complex64::new(-z.im, z.re));
    (first * slopes[0] + second * slopes[1]).re
}

#[cfg(test)]
mod tests {
    use crate::{Angles, Ansatz, Ising, Method, Options, Simulator};

    /// A triangle with a branching tail, which has twigs of every depth at level 5. The small limit needs slices.
    #[test]
    fn gradients_through_twigs_are_those_of_the_state_vector() {
        let number = |k: usize| (1.7 * k as f64).sin();
        for (has_fields, is_warm, memory) in
            [(false, false, 1 << 30), (true, false, 700_000), (true, true, 1 << 30)]
        {
            let mut builder = Ising::builder(12);
            let edges = [
                (0, 1),
                (1, 2),
                (0, 2),
                (2, 3),
                (3, 4),
                (4, 5),
                (4, 6),
                (5, 7),
                (7, 8),
                (7, 9),
                (9, 10),
                (3, 11),
            ];
            edges.into_iter().for_each(|(u, v)| _ = builder.coupling(u, v, number(u + 2 * v)));
            if has_fields {
                (0..12).step_by(2).for_each(|spin| _ = builder.field(spin, number(spin + 1)));
                builder.term(&[0, 1, 2], 0.4);
            }
            let cost = builder.build().unwrap();
            let chances: Vec<f64> = (0..12).map(|spin| f64::from(spin) / 11.0).collect();
            let ansatz =
                if is_warm { Ansatz::warm_start(&chances).unwrap() } else { Ansatz::default() };
            let layers = |count: usize| -> Vec<Vec<f64>> {
                (0..5)
                    .map(|layer| (0..count).map(|gate| number(count * layer + gate + 1)).collect())
                    .collect()
            };
            let angles = Angles::from_layers(&layers(cost.terms().len()), &layers(12)).unwrap();
            let [found, expected] = [(Method::Contraction, memory), (Method::Statevector, 1 << 30)]
                .map(|(method, memory)| {
                    let options = Options::default()
                        .method(method)
                        .memory(memory)
                        .multi_angle(true)
                        .gradient(true);
                    let simulator =
                        Simulator::builder(&cost, 5).options(options).ansatz(ansatz.clone());
                    let gradient = simulator.plan().unwrap().gradient(&angles).unwrap();
                    [vec![gradient.energy], gradient.gamma, gradient.beta].concat()
                });
            assert!(
                found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-11),
                "{found:?} {expected:?}"
            );
        }
    }
}
