//! The numbers in the tables of one slice, and the chain rule from them to the angles.

use std::array;

use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{Derivatives, LANES, Lanes, Sliced, Table};

use super::LANE_BITS;
use super::factors::{Factor, Factors, Kind};
use crate::circuit::{Circuit, Matrix};
use crate::methods::Slopes;

/// A cone's factors at some angles, with a value for each fixed bit in each lane.
#[derive(Clone, Copy)]
pub(super) struct Slice<'a> {
    factors: &'a Factors,
    circuit: Circuit<'a>,
    /// The bit that the flip symmetry lets us set to 0, if any.
    zeroed: &'a [usize],
    /// In lane k, these bits spell `first + k`.
    spelled: &'a [usize],
    first: usize,
}

impl<'a> Slice<'a> {
    pub(super) fn new(
        factors: &'a Factors,
        sliced: &'a Sliced,
        circuit: Circuit<'a>,
        number: u64,
    ) -> Self {
        let (zeroed, spelled) = sliced.fixed.split_at(usize::from(factors.symmetric));
        Self { factors, circuit, zeroed, spelled, first: (number as usize) << LANE_BITS }
    }

    /// A tiny cone has fewer than three bits to spare, and its lanes then repeat each other.
    pub(super) fn lane_weight(&self) -> f64 {
        (1 << (self.zeroed.len() + self.spelled.len().min(LANE_BITS))) as f64 / LANES as f64
    }

    /// The slice's share of the mean.
    pub(super) fn total(&self, sum: &Lanes) -> f64 {
        self.lane_weight() * sum.re.iter().sum::<f64>()
    }

    pub(super) fn fill<'t>(&self, tables: impl Iterator<Item = Table<'t>>) {
        for (factor, Table { entries, strides, .. }) in self.factors.factors.iter().zip(tables) {
            let entries = entries.iter_mut().enumerate();
            match factor.kind {
                Kind::Turn { layer, spin, side } => {
                    let gate =
                        turn(self.circuit, (layer, spin, side), self.circuit.mixer(layer, spin));
                    let value = self.by_bits(factor, strides, |bits| gate[bits >> 1][bits & 1]);
                    entries.for_each(|(entry, lanes)| *lanes = value(entry));
                }
                Kind::Twigs(place) => {
                    let table = &self.factors.twigs.tables()[self.factors.twigs.entries(place)];
                    let value = self.by_bits(factor, strides, |bits| table[bits] * factor.scale);
                    entries.for_each(|(entry, lanes)| *lanes = value(entry));
                }
                _ => {
                    let values = self.by_parity(factor, factor.values(self.circuit));
                    entries.for_each(|(entry, lanes)| {
                        *lanes = values[entry.count_ones() as usize % 2]
                    });
                }
            }
        }
    }

    /// The slice's share of the mean and of its derivatives.
    pub(super) fn slopes<'t>(
        &self,
        sum: &Lanes,
        derivatives: impl Iterator<Item = Derivatives<'t>>,
    ) -> Slopes {
        let (circuit, angles) = (self.circuit, self.circuit.angles);
        let mut gradient = Slopes::zero(angles);
        gradient.energy = self.total(sum);
        let twigs = &self.factors.twigs;
        let mut by_twigs = vec![Complex64::ZERO; twigs.tables().len()];
        for (factor, table) in self.factors.factors.iter().zip(derivatives) {
            let [even, odd] = factor.values(circuit);
            let by_parity = |change: [Complex64; 2], rate: f64| {
                let change = self.by_parity(factor, change.map(|z| z * Complex64::I * rate));
                real_dot(table.entries, |entry| change[entry.count_ones() as usize % 2])
            };
            match factor.kind {
                Kind::Phase { layer, term, side } => {
                    let slope = by_parity([-even, odd], side * circuit.cost.term(term).weight);
                    gradient.add_gamma(angles.gamma_index(layer, term), slope);
                }
                Kind::Mixer { layer, spin, side } => {
                    gradient
                        .add_beta(angles.beta_index(layer, spin), by_parity([odd, even], -side));
                }
                Kind::Turn { layer, spin, side } => {
                    let change =
                        turn(circuit, (layer, spin, side), circuit.mixer_slope(layer, spin));
                    let change =
                        self.by_bits(factor, table.strides, |bits| change[bits >> 1][bits & 1]);
                    gradient
                        .add_beta(angles.beta_index(layer, spin), real_dot(table.entries, change));
                }
                Kind::Twigs(place) => {
                    let (slopes, bits) =
                        (&mut by_twigs[twigs.entries(place)], self.bits(factor, table.strides));
                    for (entry, lanes) in table.entries.iter().enumerate() {
                        let pairs = bits(entry).into_iter().zip(lanes.to_array());
                        pairs.for_each(|(bits, slope)| slopes[bits] += slope * factor.scale);
                    }
                }
                Kind::Constant(_) => {}
            }
        }
        twigs.add_slopes(circuit, &mut by_twigs, &mut gradient);
        gradient
    }

    /// A factor's entries at even and at odd parity of the bits that are not fixed.
    fn by_parity(&self, factor: &Factor, values: [Complex64; 2]) -> [Lanes; 2] {
        let bits = self.spelled.iter().enumerate();
        let mask: usize =
            bits.filter(|(_, bit)| factor.scope.contains(bit)).map(|(i, _)| 1 << i).sum();
        if mask == 0 {
            return values.map(Lanes::splat);
        }
        [0, 1].map(|parity| {
            Lanes::from_array(array::from_fn(|lane| {
                values[(((self.first + lane) & mask).count_ones() as usize + parity) % 2]
            }))
        })
    }

    /// The entries of a factor whose `value` takes the bits of its scope, the first lowest.
    fn by_bits(
        &self,
        factor: &Factor,
        strides: &[usize],
        value: impl Fn(usize) -> Complex64,
    ) -> impl Fn(usize) -> Lanes {
        let bits = self.bits(factor, strides);
        move |entry| Lanes::from_array(bits(entry).map(&value))
    }

    /// For an entry of a factor's table, the bits of its scope in each lane.
    fn bits(&self, factor: &Factor, strides: &[usize]) -> impl Fn(usize) -> [usize; LANES] {
        let (mut of_lanes, mut free) = ([0; LANES], 0_usize);
        for (place, bit) in factor.scope.iter().enumerate() {
            match self.spelled.iter().position(|fixed| fixed == bit) {
                Some(i) => (self.first..)
                    .zip(&mut of_lanes)
                    .for_each(|(number, bits)| *bits |= (number >> i & 1) << place),
                None => free |= usize::from(!self.zeroed.contains(bit)) << place,
            }
        }
        move |entry| {
            let set = strides
                .iter()
                .enumerate()
                .map(|(place, stride)| usize::from(entry & stride != 0) << place);
            let bits = set.sum::<usize>() & free;
            of_lanes.map(|fixed| bits | fixed)
        }
    }
}

/// A mixer or its derivative as a [`Kind::Turn`] holds it.
fn turn(circuit: Circuit, (layer, spin, side): (usize, usize, f64), gate: Matrix) -> Matrix {
    let gate = if layer == 0 { circuit.started(spin, gate) } else { gate };
    gate.map(|row| row.map(|z| Complex64::new(z.re, side * z.im)))
}

/// The real part of the sum of the products, over all entries and lanes.
fn real_dot(slopes: &[Lanes], change: impl Fn(usize) -> Lanes) -> f64 {
    let mut sum = [0.0; LANES];
    for (entry, slope) in slopes.iter().enumerate() {
        let change = change(entry);
        for (lane, sum) in sum.iter_mut().enumerate() {
            *sum += slope.re[lane] * change.re[lane] - slope.im[lane] * change.im[lane];
        }
    }
    sum.iter().sum()
}

impl Factor {
    /// At even and at odd parity.
    fn values(&self, circuit: Circuit) -> [Complex64; 2] {
        let values = match self.kind {
            Kind::Phase { layer, term, side } => {
                let phase = Complex64::cis(side * circuit.phase(layer, term));
                [phase.conj(), phase]
            }
            Kind::Mixer { layer, spin, side } => {
                let (sin, cos) =
                    circuit.angles.beta[circuit.angles.beta_index(layer, spin)].sin_cos();
                [cos.into(), Complex64::new(0.0, -side * sin)]
            }
            Kind::Turn { .. } | Kind::Twigs(_) => [Complex64::ZERO; 2],
            Kind::Constant(values) => values.map(Complex64::from),
        };
        values.map(|value| value * self.scale)
    }
}
