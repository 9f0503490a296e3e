//! What the lanes of one sum hold, and what becomes of its results.
//!
//! Each lane has one [probe](crate::methods::expansion) with a σ, at one γ₂. A coupling has four of them and a
//! field has one. The sums see only tables and slopes, and this file makes the one and takes the other.

use std::f64::consts::TAU;

use fearless_simd::Simd;
use forrelation_statevec::parts::cos_sin;
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{LANES, Vector};

use super::shape::Shape;
use crate::cost::picks::Pick;
use crate::methods::Slopes;
use crate::methods::expansion::Readout;
use crate::methods::gates::{Floats, Gates, Links, Operator, Row};
use crate::methods::light_cone::NONE;

/// The letter on each observed spin by lane: +1 for σ⁺, −1 for σ⁻ and 0 for Z.
const FIELD_SIGNS: [[f64; LANES]; 2] = [[1.0; LANES], [0.0; LANES]];
const COUPLING_SIGNS: [[f64; LANES]; 2] =
    [[1., 1., 1., 0., 1., 1., 1., 0.], [-1., 1., 0., 1., -1., 1., 0., 1.]];

/// The lanes that a term on so many spins takes at one γ₂.
#[inline(always)]
pub(super) fn probes(spins: usize) -> usize {
    spins * spins
}

/// What is wanted of a cone. Its picks all have the same number of spins.
pub(super) struct Task<'a> {
    pub(super) gates: &'a Gates<'a>,
    pub(super) shape: &'a Shape,
    pub(super) picks: &'a [Pick],
    pub(super) spins: usize,
    /// The values of γ₂ at which to take moments. Without them, means are taken at the gates' own angles.
    pub(super) scan: Option<&'a [f64]>,
    /// Whether exchanging 00 and 11 at every spin conjugates every table.
    pub(super) is_mirrored: bool,
    pub(super) links: &'a mut Links,
    /// For each pick and each γ₂, the parts with no σ, with one and with two.
    pub(super) parts: &'a mut [[f64; 3]],
    pub(super) gradient: Option<&'a mut Slopes>,
}

impl Task<'_> {
    pub(super) fn gammas(&self) -> usize {
        self.scan.map_or(1, <[f64]>::len)
    }

    /// What the last mixer makes of a spin's Z, and its derivative.
    #[inline(always)]
    pub(super) fn readout(&self, spin: u32) -> &[Readout; 2] {
        if self.scan.is_some() { &[Readout::MOMENTS; 2] } else { &self.gates.frame(spin).readout }
    }
}

/// What decides the table of a node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
    pub(super) place: usize,
    /// Its coupling to each observed spin, through which a σ there turns it.
    pub(super) terms: [u32; 2],
    /// Which observed spin it is, if any.
    pub(super) end: Option<usize>,
}

/// As many of a task's lanes as a vector has.
pub(super) struct Pass<'a, 'b, S: Simd, V> {
    pub(super) simd: S,
    pub(super) task: &'a mut Task<'b>,
    /// The position of the first lane's γ₂.
    first: usize,
    signs: [V; 2],
    /// The signs, times the lane's γ₂ in a scan.
    rates: [V; 2],
}

impl<'a, 'b, S: Simd, V: Floats<S>> Pass<'a, 'b, S, V> {
    #[inline(always)]
    pub(super) fn new(simd: S, task: &'a mut Task<'b>, first_lane: usize) -> Self {
        let (all, shift) = if task.spins == 1 { (&FIELD_SIGNS, 0) } else { (&COUPLING_SIGNS, 2) };
        let signs =
            [V::from_slice(simd, &all[0][..V::LEN]), V::from_slice(simd, &all[1][..V::LEN])];
        let mut rates = signs;
        if let Some(scan) = task.scan {
            let mut gammas = [0.0; LANES];
            for (lane, gamma) in gammas[..V::LEN].iter_mut().enumerate() {
                *gamma = *scan.get((first_lane + lane) >> shift).unwrap_or(&0.0);
            }
            let gammas = V::from_slice(simd, &gammas[..V::LEN]);
            rates = [signs[0] * gammas, signs[1] * gammas];
        }
        Self { simd, task, first: first_lane >> shift, signs, rates }
    }

    /// A node as the shape has it.
    #[inline(always)]
    pub(super) fn site(&self, place: usize) -> Site {
        let shape = self.task.shape;
        Site {
            place,
            terms: shape.nodes[place].terms,
            end: (place < shape.observed).then_some(place),
        }
    }

    #[inline(always)]
    pub(super) fn table(&self, site: Site) -> Row<S, V> {
        let Task { gates, shape, .. } = *self.task;
        let frame = gates.frame(shape.nodes[site.place].spin);
        if site.place >= shape.inner {
            let ([up, down], zero) = (frame.chances(), Vector::splat(self.simd, Complex64::ZERO));
            return [
                Vector::splat(self.simd, up.into()),
                Vector::splat(self.simd, down.into()),
                zero,
                zero,
            ];
        }
        self.operator(site).table(&frame.paulis[0], self.task.links.dampings[site.place])
    }

    /// The adjoint of [`table`](Self::table).
    #[inline(always)]
    pub(super) fn add_slopes(&mut self, site: Site, slopes: Row<S, V>) {
        let (Task { gates, shape, .. }, operator) = (&*self.task, self.operator(site));
        let (gates, spin, is_inner) =
            (*gates, shape.nodes[site.place].spin, site.place < shape.inner);
        let (Some(gradient), true) = (&mut self.task.gradient, is_inner) else { return };
        let ([paulis, turned], damping) =
            (&gates.frame(spin).paulis, self.task.links.dampings[site.place]);
        gates.add_beta(
            gradient,
            0,
            spin,
            real_dot(slopes, operator.table(turned, damping)).reduce_sum(),
        );
        let by_angle = real_dot(slopes, operator.turned().table(paulis, damping));
        for (term, signs) in site.terms.into_iter().zip(self.signs) {
            gates.add_gamma(gradient, 1, term, (by_angle * signs).reduce_sum());
        }
        let bare = operator.table(paulis, Complex64::ONE);
        self.task.links.damping_slopes[site.place] +=
            total(slopes[2].mul(bare[2]).add(slopes[3].mul(bare[3]).conj()));
    }

    /// The spins that the shape observes. The second may be [`NONE`].
    #[inline(always)]
    pub(super) fn observed(&self) -> [u32; 2] {
        let Shape { nodes, observed, .. } = self.task.shape;
        [nodes[0].spin, if *observed == 2 { nodes[1].spin } else { NONE }]
    }

    /// The derivative of the energy by the sums of a pick on these spins.
    #[inline(always)]
    pub(super) fn seed(&self, pick: usize, spins: [u32; 2]) -> Vector<S, V> {
        self.coefficients(spins, None).scale(self.weights(pick))
    }

    /// Takes the sums of a pick on these spins, or a part of them.
    #[inline(always)]
    pub(super) fn record(&mut self, pick: usize, spins: [u32; 2], sums: Vector<S, V>) {
        let (values, gammas) = (self.coefficients(spins, None).mul(sums), self.task.gammas());
        let (parts, lanes) =
            (&mut self.task.parts[pick * gammas..][self.first..gammas], values.re.as_slice());
        if self.task.spins == 1 {
            parts.iter_mut().zip(lanes).for_each(|(parts, value)| parts[1] += value);
        } else {
            for (parts, [a, b, c, d]) in parts.iter_mut().zip(lanes.as_chunks().0) {
                (parts[2], parts[1]) = (parts[2] + (a + b), parts[1] + (c + d));
            }
        }
        if self.task.gradient.is_none() {
            return;
        }
        let (gates, weights) = (self.task.gates, self.weights(pick));
        for (end, &spin) in spins[..self.task.spins].iter().enumerate() {
            let by_beta = (self.coefficients(spins, Some(end)).mul(sums).re * weights).reduce_sum();
            let by_field = -(values.im * self.signs[end] * weights).reduce_sum();
            if let Some(gradient) = &mut self.task.gradient {
                gates.add_beta(gradient, 1, spin, by_beta);
                gates.add_gamma(gradient, 1, gates.field(spin), by_field);
            }
        }
    }

    /// The angle by which the second cost layer turns, through a term at each observed spin.
    #[inline(always)]
    fn angle(&self, terms: [u32; 2]) -> V {
        let (a, b) = (self.task.gates.phase(terms[0]), self.task.gates.phase(terms[1]));
        let (a, b) = if self.task.scan.is_some() { (a.rate, b.rate) } else { (a.second, b.second) };
        self.rates[0].mul_add(a, self.rates[1] * b)
    }

    #[inline(always)]
    fn operator(&self, site: Site) -> Operator<V> {
        Operator::new(self.simd, self.angle(site.terms), site.end.map(|end| self.signs[end]))
    }

    /// A pick's weight in the lanes of its first γ₂, which a gradient uses.
    #[inline(always)]
    fn weights(&self, pick: usize) -> V {
        let lanes = if self.task.spins == 1 {
            [1., 0., 0., 0., 0., 0., 0., 0.]
        } else {
            [1., 1., 1., 1., 0., 0., 0., 0.]
        };
        V::from_slice(self.simd, &lanes[..V::LEN]) * self.task.picks[pick].weight
    }

    /// What each lane's sum is multiplied by, or its derivative by the β₂ of one end.
    #[inline(always)]
    fn coefficients(&self, spins: [u32; 2], by: Option<usize>) -> Vector<S, V> {
        let mut product = Vector::splat(self.simd, 2.0.into());
        if self.task.shape.has_fields {
            let angle =
                self.angle([self.task.gates.field(spins[0]), self.task.gates.field(spins[1])]);
            let [cos, sin] = cos_sin(self.simd, angle * TAU.recip());
            product = Vector::new(cos + cos, sin + sin);
        }
        for (end, &spin) in spins[..self.task.spins].iter().enumerate() {
            let (Readout { z, raise }, signs) =
                (self.task.readout(spin)[usize::from(by == Some(end))], self.signs[end]);
            // A Z was put in as −iZ.
            product = product.mul(Vector::new(
                signs.abs() * raise.re,
                signs.mul_add(raise.im, (-signs.abs() + 1.0) * z),
            ));
        }
        product
    }
}

/// The real part of the product of two numbers, added to a sum.
#[inline(always)]
pub(super) fn add_real<S: Simd, V: Floats<S>>(sum: V, a: Vector<S, V>, b: Vector<S, V>) -> V {
    (-a.im).mul_add(b.im, a.re.mul_add(b.re, sum))
}

#[inline(always)]
fn real_dot<S: Simd, V: Floats<S>>(a: Row<S, V>, b: Row<S, V>) -> V {
    add_real(a[0].mul(b[0]).re, a[1], b[1]) + add_real(a[2].mul(b[2]).re, a[3], b[3])
}

/// The sum over the lanes.
#[inline(always)]
pub(super) fn total<S: Simd, V: Floats<S>>(lanes: Vector<S, V>) -> Complex64 {
    Complex64::new(lanes.re.reduce_sum(), lanes.im.reduce_sum())
}
