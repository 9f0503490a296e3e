//! What the first cost layer of any circuit puts in a cone's tables, and its derivatives by every γ₁.
//!
//! Summing over an outer spin with ⟨Z⟩ = b gives `cos θ + i·b·sin θ`, and a field or a link's own coupling
//! is the same with b = 1. Each entry is a product of such factors, and changing the sign of every u
//! conjugates it. That leaves one *slot* for each inner spin and six for each link.

use forrelation_tensor::Complex64;

use super::{FirstLayer, NONE, PairCone};
use crate::methods::Slopes;

/// One factor of a slot. Its θ is the sum of ±2γ₁w over one or two terms.
#[derive(Clone, Copy, Debug)]
struct Factor {
    slot: usize,
    terms: [(u32, f64); 2],
    value: Complex64,
    /// Its derivative by θ, times the factors before it.
    slope: Complex64,
}

#[derive(Debug, Default)]
pub(super) struct Dampings {
    inner: usize,
    values: Vec<Complex64>,
    /// The sum changes by the real part of each of these times the change of its slot.
    slopes: Vec<Complex64>,
    factors: Vec<Factor>,
}

/// A table's entry as a slot, and whether it is the conjugate. `None` is the number 1.
pub(super) type Entry = Option<(usize, bool)>;

impl Dampings {
    pub(super) fn set(&mut self, cone: &PairCone, layer: &FirstLayer) {
        self.inner = cone.inner;
        self.factors.clear();
        for (list, value) in
            [(&mut self.values, Complex64::ONE), (&mut self.slopes, Complex64::ZERO)]
        {
            list.clear();
            list.resize(cone.inner + 6 * cone.links.len(), value);
        }
        let mut add = |slot: usize, terms: [(u32, f64); 2], bias: f64| {
            let waves = terms
                .iter()
                .filter(|term| term.0 != NONE)
                .map(|&(term, sign)| layer.wave(term, sign));
            let wave: Complex64 = waves.product();
            let (value, slope) =
                (Complex64::new(wave.re, bias * wave.im), Complex64::new(-wave.im, bias * wave.re));
            self.factors.push(Factor { slot, terms, value, slope: slope * self.values[slot] });
            self.values[slot] *= value;
        };
        let (one, spin) = (
            |term, sign| [(term, sign), (NONE, 0.0)],
            |place: u32| cone.cone.spins[place as usize] as usize,
        );
        for field in cone.cone.contacts.iter().filter(|contact| contact.to == contact.from) {
            add(field.from as usize, one(field.term, 1.0), 1.0);
        }
        for leaf in &cone.leaves {
            add(leaf.from as usize, one(leaf.term, 1.0), layer.circuit.ansatz.bias(spin(leaf.to)));
        }
        for (index, link) in cone.links.iter().enumerate().filter(|(_, link)| link.term != NONE) {
            (2..6)
                .zip([1.0, -1.0, 1.0, -1.0])
                .for_each(|(k, sign)| add(cone.inner + 6 * index + k, one(link.term, sign), 1.0));
        }
        for bridge in &cone.bridges {
            let ([a, b], link) = (bridge.terms, bridge.link as usize);
            let outer = layer.cost.term(a as usize).on.iter().sum::<usize>()
                - spin(cone.links[link].spins[0]);
            let bias = layer.circuit.ansatz.bias(outer);
            let all = [
                [(a, 1.0), (b, 1.0)],
                [(a, 1.0), (b, -1.0)],
                one(a, 1.0),
                one(a, 1.0),
                one(b, 1.0),
                one(b, 1.0),
            ];
            all.into_iter()
                .enumerate()
                .for_each(|(k, terms)| add(cone.inner + 6 * link + k, terms, bias));
        }
    }

    /// The entry of an inner spin at one of its values 00, 11, 01 and 10.
    pub(super) fn own(&self, place: usize, value: usize) -> Entry {
        (value >= 2).then_some((place, value == 3))
    }

    /// The entry of a link at a value of each end.
    pub(super) fn link(&self, link: usize, i: usize, j: usize) -> Entry {
        let (k, leading) = match (i >= 2, j >= 2) {
            (false, false) => return None,
            (true, true) => ((i ^ j) & 1, i),
            (true, false) => (2 + j, i),
            (false, true) => (4 + i, j),
        };
        Some((self.inner + 6 * link + k, leading == 3))
    }

    #[inline]
    pub(super) fn value(&self, entry: Entry) -> Complex64 {
        entry.map_or(Complex64::ONE, |(slot, turns)| {
            if turns { self.values[slot].conj() } else { self.values[slot] }
        })
    }

    /// Records the derivative of the sum by an entry.
    #[inline]
    pub(super) fn add_slope(&mut self, entry: Entry, slope: Complex64) {
        if let Some((slot, turns)) = entry {
            self.slopes[slot] += if turns { slope.conj() } else { slope };
        }
    }

    /// Passes the recorded derivatives on to the angles.
    pub(super) fn finish(&mut self, layer: &FirstLayer, gradient: &mut Slopes) {
        for factor in self.factors.iter().rev() {
            let slope = (self.slopes[factor.slot] * factor.slope).re;
            self.slopes[factor.slot] *= factor.value;
            for &(term, sign) in factor.terms.iter().filter(|term| term.0 != NONE) {
                layer.add_phase_slope(gradient, (0, term), sign * slope);
            }
        }
    }
}

impl FirstLayer<'_> {
    /// `exp(±2iγ₁w)`.
    pub(super) fn wave(&self, term: u32, sign: f64) -> Complex64 {
        let (sin, cos) = self.waves[term as usize];
        Complex64::new(cos, sign * sin)
    }

    /// Adds a derivative by the 2γw of a term in a layer.
    pub(super) fn add_phase_slope(
        &self,
        gradient: &mut Slopes,
        (layer, term): (usize, u32),
        slope: f64,
    ) {
        let index = self.circuit.angles.gamma_index(layer, term as usize);
        gradient.add_gamma(index, 2.0 * self.cost.term(term as usize).weight * slope);
    }
}
