//! The small trees at the rim of a cone, summed before the rest is planned.
//!
//! A *twig* is a spin that hangs by one coupling and bears only twigs. Most of a sparse cone's bits are in
//! twigs, and ordering them takes far longer than summing them. This is for fields and couplings in the
//! plain circuit.

use forrelation_tensor::Complex64;

use crate::circuit::Circuit;
use crate::methods::light_cone::{Contact, LightCone, NONE};

/// A twig is mixed in at most so many layers. A deeper one would tie too many bits of its stem together.
const MIXED: usize = 3;

#[derive(Clone, Copy, Debug)]
struct Spin {
    /// Its last coupling towards the centre, and how many it has that do not lead outwards.
    stem: Contact,
    stems: u32,
    field: u32,
    mixed: usize,
    is_twig: bool,
    /// Where the product of its twigs' sums starts, if it bears any.
    table: Option<usize>,
}

/// The twigs of one cone. A table has the ket's bit and then the bra's for each layer, from the lowest.
#[derive(Debug, Default)]
pub(super) struct Twigs {
    /// By place, or empty if there are no twigs.
    spins: Vec<Spin>,
    entries: usize,
    tables: Vec<Complex64>,
    sum: Vec<Complex64>,
}

impl Twigs {
    pub(super) fn find(&mut self, cone: &LightCone, level: usize, prunes: bool) {
        self.spins.clear();
        self.entries = 0;
        if !prunes {
            return;
        }

        self.spins.extend((0..cone.spins.len()).map(|place| {
            let (stem, mixed) =
                (Contact { from: NONE, to: NONE, term: NONE }, level - cone.distance(place));
            Spin {
                stem,
                stems: 0,
                field: NONE,
                mixed,
                is_twig: mixed <= MIXED && mixed < level,
                table: None,
            }
        }));
        for &contact in &cone.contacts {
            let (from, to) = (contact.from as usize, contact.to as usize);
            if from == to {
                self.spins[from].field = contact.term;
                continue;
            }
            self.spins[to].stem = contact;
            self.spins[to].stems += 1 + u32::from(self.spins[from].mixed == self.spins[to].mixed);
        }
        self.spins.iter_mut().for_each(|spin| spin.is_twig &= spin.stems == 1);
        // The contacts of the far end come later, so it is settled first.
        for contact in cone.contacts.iter().rev() {
            self.spins[contact.from as usize].is_twig &= self.spins[contact.to as usize].is_twig;
        }
        for place in 0..self.spins.len() {
            let Spin { stem, is_twig: true, .. } = self.spins[place] else { continue };
            let stem = &mut self.spins[stem.from as usize];
            if stem.table.is_none() {
                stem.table = Some(self.entries);
                self.entries += 1 << (2 * stem.mixed);
            }
        }
    }

    /// Whether the spin at a place is a twig.
    #[inline]
    pub(super) fn has(&self, place: u32) -> bool {
        self.spins.get(place as usize).is_some_and(|spin| spin.is_twig)
    }

    /// Whether a spin bears twigs and is not one.
    pub(super) fn grow_from(&self, place: usize) -> bool {
        self.spins.get(place).is_some_and(|spin| spin.table.is_some() && !spin.is_twig)
    }

    /// The product of the [sums](Self::sum) of a spin's twigs, which runs on to some later end.
    pub(super) fn table(&self, place: usize) -> &[Complex64] {
        &self.tables[self.spins[place].table.unwrap_or(0)..]
    }

    /// Sums over the history of each twig, from the rim inwards.
    pub(super) fn sum(&mut self, circuit: Circuit) {
        let Self { spins, entries, tables, sum } = self;
        tables.clear();
        tables.resize(*entries, Complex64::ONE);
        let deepest =
            spins.iter().filter(|spin| spin.is_twig).map(|spin| spin.mixed).max().unwrap_or(0);
        let free = free_histories(circuit, deepest);
        for spin in spins.iter().rev().filter(|spin| spin.is_twig) {
            sum.clone_from(&free[spin.mixed]);
            if let Some(start) = spin.table {
                for part in sum.chunks_exact_mut(1 << (2 * spin.mixed)) {
                    part.iter_mut()
                        .zip(&tables[start..])
                        .for_each(|(entry, twigs)| *entry *= twigs);
                }
            }
            for layer in 0..=spin.mixed {
                let wave = |term: u32| Complex64::cis(-circuit.phase(layer, term as usize));
                let (coupling, field) =
                    (wave(spin.stem.term), (spin.field != NONE).then(|| wave(spin.field)));
                couple(sum, 2 * layer, coupling, field);
                couple(sum, 2 * layer + 1, coupling.conj(), field.map(|field| field.conj()));
            }
            let start = spins[spin.stem.from as usize].table.unwrap_or(0);
            tables[start..].iter_mut().zip(&*sum).for_each(|(entry, sum)| *entry *= sum);
        }
    }
}

/// For a spin that is mixed in 0, 1, … layers, the weight of each history without any cost. Ket and bra
/// agree in the layer after those.
fn free_histories(circuit: Circuit, deepest: usize) -> Vec<Vec<Complex64>> {
    let (mut open, mut all) = (vec![Complex64::from(0.5); 4], Vec::new());
    for layer in 0..=deepest {
        let (mut closed, quarter) = (open.clone(), open.len() / 4);
        closed[quarter..3 * quarter].fill(Complex64::ZERO);
        all.push(closed);
        if layer < deepest {
            let (sin, cos) = circuit.angles.beta[layer].sin_cos();
            let ket = [Complex64::from(cos), Complex64::new(0.0, -sin)];
            let step = |index: usize| {
                let flips = (index / open.len()) ^ (index / quarter % 4);
                open[index % open.len()] * ket[flips & 1] * ket[flips >> 1].conj()
            };
            open = (0..4 * open.len()).map(step).collect();
        }
    }
    all
}

/// Sums over one bit of the twig, whose place the same bit of the stem takes. The phases are those of
/// two bits that are 0.
fn couple(table: &mut [Complex64], bit: usize, coupling: Complex64, field: Option<Complex64>) {
    for block in table.chunks_exact_mut(2 << bit) {
        let (clear, set) = block.split_at_mut(1 << bit);
        for (a, b) in clear.iter_mut().zip(set) {
            let (x, y) = field.map_or((*a, *b), |field| (*a * field, *b * field.conj()));
            let (even, odd) = ((x + y) * coupling.re, (x - y) * coupling.im);
            let odd = Complex64::new(-odd.im, odd.re);
            (*a, *b) = (even + odd, even - odd);
        }
    }
}
