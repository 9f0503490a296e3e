//! Means and gradients of fields and couplings in any circuit, at levels 1 and 2.
//!
//! With V the first mixer times the start amplitudes, an inner spin's operator O has the table `V†·O·V`.

use std::array;

use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{LANES, Lanes, ReversibleRun, Run};

use super::evaluate::lay_out;
use super::pass::Stretch;
use super::{FirstLayer, PairCone};
use crate::Error;
use crate::circuit::Matrix;
use crate::cost::picks::Pick;
use crate::methods::expansion::{Letter, PAULI_Z};
use crate::methods::gates::real_dot;
use crate::methods::{Point, Slopes};
use crate::observer::{Tick, go_on};

const O: Complex64 = Complex64::ZERO;

/// The operators of the inner spins in each lane, and each lane's phase.
type Operators = (Vec<[Matrix; LANES]>, [Complex64; LANES]);

impl PairCone {
    /// The level-1 mean of the cone's centres, and if there is a `gradient`, its derivatives.
    pub(in crate::methods) fn closed_form(
        &mut self,
        layer: &FirstLayer,
        gradient: Option<&mut Slopes>,
    ) -> f64 {
        let mut dampings = std::mem::take(&mut self.dampings);
        dampings.set(self, layer);
        // A field is a coupling to a spin that is always 00.
        let spins = &self.cone.spins[..self.inner];
        let bare = [0, 1].map(|end| match spins.get(end) {
            Some(&spin) => layer.frames[spin as usize].table(&PAULI_Z, [0, 0]),
            None => [Complex64::ONE, O, O, O],
        });
        let own = |end: usize, value| dampings.own(end, value).filter(|_| end < spins.len());
        let damping: [[Complex64; 4]; 2] =
            [0, 1].map(|end| array::from_fn(|value| dampings.value(own(end, value))));
        let tables: [[Complex64; 4]; 2] =
            [0, 1].map(|end| array::from_fn(|value| bare[end][value] * damping[end][value]));
        let mut slopes = [[O; 4]; 2];
        for (i, j) in (0..4).flat_map(|i| (0..4).map(move |j| (i, j))) {
            let entry = dampings.link(0, i, j).filter(|_| !self.links.is_empty());
            slopes[0][i] += dampings.value(entry) * tables[1][j];
            slopes[1][j] += dampings.value(entry) * tables[0][i];
            dampings.add_slope(entry, tables[0][i] * tables[1][j]);
        }
        if let Some(gradient) = gradient {
            for (end, &spin) in spins.iter().enumerate() {
                (0..4).for_each(|value| {
                    dampings
                        .add_slope(dampings.own(end, value), slopes[end][value] * bare[end][value])
                });
                let slopes = array::from_fn(|value| slopes[end][value] * damping[end][value]);
                let slope = layer.frames[spin as usize].beta_slope(&PAULI_Z, &slopes);
                gradient.add_beta(layer.circuit.angles.beta_index(0, spin as usize), slope);
            }
            dampings.finish(layer, gradient);
        }
        self.dampings = dampings;
        real_dot(&slopes[0], &tables[0])
    }

    /// The level-2 mean of each pick.
    pub(super) fn any_means(
        &mut self,
        layer: &FirstLayer,
        (point, picks): (&Point, &[Pick]),
        run: &mut Run,
        tick: Tick,
    ) -> Result<Vec<f64>, Error> {
        self.begin(layer, (point, picks), run);
        let mut means = vec![0.0; picks.len()];
        for stretches in self.lanes.0.passes() {
            let phases = self.load(layer, stretches, run).1;
            let sum = run
                .sum_with(&mut |operations| go_on(tick(operations)))
                .ok_or(Error::Cancelled)?
                .to_array();
            for stretch in stretches {
                let lane = stretch.first_lane;
                means[stretch.member] +=
                    (coefficient(layer, stretch, None) * phases[lane] * sum[lane]).re;
            }
        }
        Ok(means)
    }

    /// The weighted sum of those means, with its derivatives.
    pub(super) fn any_gradient(
        &mut self,
        layer: &FirstLayer,
        (point, picks): (&Point, &[Pick]),
        run: &mut ReversibleRun,
        tick: Tick,
    ) -> Result<Slopes, Error> {
        self.begin(layer, (point, picks), run);
        let (mut gradient, angles) = (Slopes::zero(point.angles), point.angles);
        let mut turns = vec![[0.0; LANES]; self.inner];
        for stretches in self.lanes.0.passes() {
            let ((operators, phases), mut seeds) = (self.load(layer, stretches, run), [O; LANES]);
            for stretch in stretches {
                let lane = stretch.first_lane;
                seeds[lane] =
                    picks[stretch.member].weight * coefficient(layer, stretch, None) * phases[lane];
            }
            let found = run
                .differentiate(Lanes::from_array(seeds), &mut |operations| go_on(tick(operations)));
            let (sum, mut tables) = found.ok_or(Error::Cancelled)?;
            for (place, table) in tables.by_ref().take(self.inner).enumerate() {
                let (spin, mut by_beta) = (self.cone.spins[place] as usize, 0.0);
                for (lane, operator) in operators[place].iter().enumerate().take(stretches.len()) {
                    let (frame, own) =
                        (&layer.frames[spin], |value| (value >= 2).then_some((place, value == 3)));
                    let slope = |value: usize| {
                        Complex64::new(table.entries[value].re[lane], table.entries[value].im[lane])
                    };
                    let bare = frame.table(operator, [0, 0]);
                    (2..4).for_each(|value| {
                        self.dampings.add_slope(own(value), slope(value) * bare[value])
                    });
                    let slopes =
                        array::from_fn(|value| slope(value) * self.dampings.value(own(value)));
                    by_beta += frame.beta_slope(operator, &slopes);
                    let turned =
                        [[operator[0][0] * Complex64::I, O], [O, -operator[1][1] * Complex64::I]];
                    turns[place][lane] = real_dot(&slopes, &frame.table(&turned, [0, 0]));
                }
                gradient.add_beta(angles.beta_index(0, spin), by_beta);
            }
            let total =
                |lanes: &Lanes| Complex64::new(lanes.re.iter().sum(), lanes.im.iter().sum());
            for (link, table) in tables.by_ref().take(self.links.len()).enumerate() {
                for (i, j) in (0..4).flat_map(|i| (0..4).map(move |j| (i, j))) {
                    let slope = total(&table.entries[i * table.strides[0] + j * table.strides[1]]);
                    self.dampings.add_slope(self.dampings.link(link, i, j), slope);
                }
            }
            for (leg, table) in tables.enumerate() {
                let slope = |(i, j)| {
                    let (value, sign) = self.leg(layer, leg, i, j);
                    -sign
                        * (total(&table.entries[i * table.strides[0] + j * table.strides[1]])
                            * value)
                            .im
                };
                let slope = [(2, 0), (2, 1), (3, 0), (3, 1)].map(slope).iter().sum();
                layer.add_phase_slope(&mut gradient, (0, self.legs[leg].0.term), slope);
            }
            let sum = sum.to_array();
            for stretch in stretches {
                let (lane, weight) = (stretch.first_lane, picks[stretch.member].weight);
                gradient.energy += (seeds[lane] * sum[lane]).re;
                for (end, &spin) in stretch.spins[..stretch.probe.0.len()].iter().enumerate() {
                    let slope =
                        weight * coefficient(layer, stretch, Some(end)) * phases[lane] * sum[lane];
                    gradient.add_beta(angles.beta_index(1, spin), slope.re);
                }
                self.each_turn(layer, stretch, |term, sign, place| {
                    let slope =
                        place.map_or(-(seeds[lane] * sum[lane]).im, |place| turns[place][lane]);
                    layer.add_phase_slope(&mut gradient, (1, term), sign * slope);
                });
            }
        }
        self.dampings.finish(layer, &mut gradient);
        Ok(gradient)
    }

    /// Lays out the lanes, and fills the tables of links and legs.
    fn begin(&mut self, layer: &FirstLayer, (point, picks): (&Point, &[Pick]), run: &mut Run) {
        lay_out(&mut self.lanes.0, &point.query, picks, 1);
        let mut dampings = std::mem::take(&mut self.dampings);
        dampings.set(self, layer);
        self.dampings = dampings;
        for (index, table) in run.tables().skip(self.inner).enumerate() {
            let leg = index.checked_sub(self.links.len());
            for (i, j) in
                (0..4).flat_map(|i| (0..if leg.is_some() { 2 } else { 4 }).map(move |j| (i, j)))
            {
                table.entries[i * table.strides[0] + j * table.strides[1]] =
                    Lanes::splat(match leg {
                        Some(leg) => self.leg(layer, leg, i, j).0,
                        None => self.dampings.value(self.dampings.link(index, i, j)),
                    });
            }
        }
    }

    /// The entry of a leg at a value of its inner spin and of its outer one, and the sign of its phase.
    fn leg(&self, layer: &FirstLayer, leg: usize, inner: usize, outer: usize) -> (Complex64, f64) {
        let (contact, share) = self.legs[leg];
        let start = layer.circuit.ansatz.start(self.cone.spins[contact.to as usize] as usize);
        let (chance, sign) = (
            if share < 1.0 { start[outer].norm_sqr() } else { 1.0 },
            if inner & 1 == outer { 1.0 } else { -1.0 },
        );
        (if inner < 2 { chance.into() } else { layer.wave(contact.term, sign) * chance }, sign)
    }

    /// Visits each term at a flipped spin, with the sign of its phase and the place of the spin that it
    /// turns. A field turns none.
    fn each_turn(
        &self,
        layer: &FirstLayer,
        stretch: &Stretch,
        mut visit: impl FnMut(u32, f64, Option<usize>),
    ) {
        for (&spin, letter) in stretch.spins.iter().zip(stretch.probe.0) {
            let Letter::Outer(a, b) = *letter else { continue };
            let sign = b as f64 - a as f64;
            layer.couplings.field_terms[spin].into_iter().for_each(|term| visit(term, sign, None));
            for neighbor in layer.couplings.neighbors(spin) {
                visit(neighbor.term, sign, Some(self.cone.place(neighbor.spin as usize)));
            }
        }
    }

    /// Fills the tables of the inner spins, with one stretch in each lane.
    fn load(&self, layer: &FirstLayer, stretches: &[Stretch], run: &mut Run) -> Operators {
        let mut operators = vec![[[[Complex64::ONE, O], [O; 2]]; LANES]; self.inner];
        let mut phases = [Complex64::ONE; LANES];
        for (lane, stretch) in stretches.iter().enumerate() {
            self.each_turn(layer, stretch, |term, sign, place| {
                let wave = layer.second_waves[term as usize];
                *place.map_or(&mut phases[lane], |place| &mut operators[place][lane][0][0]) *=
                    Complex64::new(wave.re, sign * wave.im);
            });
            for (&spin, letter) in stretch.spins.iter().zip(stretch.probe.0) {
                let operator = &mut operators[self.cone.place(spin)][lane];
                match *letter {
                    // As i·exp(−iπZ/2), which keeps the mirror symmetry.
                    Letter::Z => {
                        (operator[0][0], phases[lane]) =
                            (-operator[0][0] * Complex64::I, phases[lane] * Complex64::I)
                    }
                    Letter::Outer(a, b) => (operator[0][0], operator[a][b]) = (O, Complex64::ONE),
                }
            }
        }
        for ((place, operators), table) in
            operators.iter_mut().enumerate().zip(run.varying_tables())
        {
            let frame = &layer.frames[self.cone.spins[place] as usize];
            let damping: [Complex64; 4] =
                array::from_fn(|value| self.dampings.value(self.dampings.own(place, value)));
            table.entries.fill(Lanes::ZERO);
            for (lane, operator) in operators.iter_mut().enumerate().take(stretches.len()) {
                operator[1][1] = operator[0][0].conj();
                for ((lanes, entry), damping) in
                    table.entries.iter_mut().zip(frame.table(operator, [0, 0])).zip(damping)
                {
                    Complex64 { re: lanes.re[lane], im: lanes.im[lane] } = entry * damping;
                }
            }
        }
        (operators, phases)
    }
}

/// The coefficient of a probe, or its derivative by the β₂ of one end.
fn coefficient(layer: &FirstLayer, stretch: &Stretch, by: Option<usize>) -> Complex64 {
    let readout =
        |end: usize| layer.frames[stretch.spins[end]].readout[usize::from(by == Some(end))];
    stretch.probe.coefficient([0, 1].map(readout))
}
