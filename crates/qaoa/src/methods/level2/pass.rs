//! One run of a cone's plan: which probe and which γ₂ each lane holds, and the one-spin tables.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::Range;

use fearless_simd::{Simd, SimdFloat, dispatch, f64x8, prelude::*};
use forrelation_statevec::parts::cos_sin;
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{LANES, Lanes, Run};

use super::plan::lanes;
use super::tables::Entry;
use super::{FirstLayer, PairCone};
use crate::methods::expansion::{Letter, Probe, Readout};

/// One probe of one observable at a range of γ₂, in neighbouring lanes of one pass.
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    /// The position of the observable in its group.
    pub(super) member: usize,
    pub(super) spins: [usize; 2],
    pub(super) probe: Probe,
    gammas: Range<usize>,
    pass: usize,
    pub(super) first_lane: usize,
}

impl Stretch {
    /// A probe of one spin, at one γ₂ in one lane.
    pub(super) fn lane(first_lane: usize, spin: usize, probe: Probe, gamma: usize) -> Self {
        Self { member: 0, spins: [spin; 2], probe, gammas: gamma..gamma + 1, pass: 0, first_lane }
    }
    /// Each lane, with the position of its γ₂.
    pub(super) fn lanes(&self) -> impl Iterator<Item = (usize, usize)> {
        (self.first_lane..LANES).zip(self.gammas.clone())
    }
}

/// Probes packed into passes.
#[derive(Debug, Default)]
pub(super) struct Layout {
    stretches: Vec<Stretch>,
    lanes: usize,
}

impl Layout {
    pub(super) fn clear(&mut self) {
        self.stretches.clear();
        self.lanes = 0;
    }

    pub(super) fn add(&mut self, member: usize, on: &[usize], probe: Probe, gammas: usize) {
        let (spins, mut left) = ([on[0], on[on.len() - 1]], 0..lanes(probe, gammas));
        while !left.is_empty() {
            let (pass, first_lane) = (self.lanes / LANES, self.lanes % LANES);
            let count = left.len().min(LANES - first_lane);
            let gammas = left.start..left.start + count;
            self.stretches.push(Stretch { member, spins, probe, gammas, pass, first_lane });
            left.start += count;
            self.lanes += count;
        }
    }

    pub(super) fn passes(&self) -> impl Iterator<Item = &[Stretch]> {
        self.stretches.chunk_by(|a, b| a.pass == b.pass)
    }
}

/// One spin's operator in each lane: `exp(i(rate·γ₂ + turn)Z)` where `flip` is 0, else `σ^flip`.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Operator {
    pub(super) rate: [f64; LANES],
    pub(super) turn: [f64; LANES],
    pub(super) flip: [f64; LANES],
}

impl Operator {
    /// The spin's table.
    #[inline(always)]
    pub(super) fn table<S: Simd>(
        &self,
        gammas: f64x8<S>,
        mixer: (f64, f64),
        damping: Entry<f64>,
    ) -> [Lanes; 4] {
        let mut table = [Lanes::ZERO; 4];
        for (lanes, (re, im)) in
            table.iter_mut().zip(Mixed::new(self, gammas, mixer).0.entries(damping))
        {
            *lanes = Lanes { re: re.to_array(), im: im.to_array() };
        }
        table
    }
}

/// An operator after the first mixer, as `a·I + b·X + i(p·Z + q·Y)`.
#[derive(Clone, Copy)]
pub(super) struct Mixed<V> {
    pub(super) a: V,
    pub(super) b: V,
    pub(super) p: V,
    pub(super) q: V,
}

impl<S: Simd> Mixed<f64x8<S>> {
    /// The operator, and its derivative with respect to the angle of its rotation.
    #[inline(always)]
    pub(super) fn new(operator: &Operator, gammas: f64x8<S>, mixer: (f64, f64)) -> (Self, Self) {
        let simd = gammas.simd;
        let angle = f64x8::load_array(simd, operator.rate)
            .mul_add(gammas, f64x8::load_array(simd, operator.turn));
        Self::at(simd, angle, f64x8::load_array(simd, operator.flip), mixer)
    }
}

impl<V> Mixed<V> {
    /// The same, given that angle.
    #[inline(always)]
    pub(super) fn at<S: Simd>(simd: S, angle: V, flip: V, (s, c): (f64, f64)) -> (Self, Self)
    where
        V: SimdFloat<S, Element = f64>,
    {
        let [cos, sin] = cos_sin(simd, angle * TAU.recip());
        let rotates = -flip.abs() + 1.0;
        let (sin, cos, y) = (sin * rotates, cos * rotates, flip * 0.5);
        let value = Self { a: cos, b: y.abs(), p: sin * c - y * s, q: sin * s + y * c };
        (value, Self { a: -sin, b: V::splat(simd, 0.0), p: cos * c, q: cos * s })
    }

    /// The spin's table, with the ½ of |+⟩⟨+|.
    #[inline(always)]
    pub(super) fn entries<S: Simd>(self, (re, im): Entry<f64>) -> [Entry<V>; 4]
    where
        V: SimdFloat<S, Element = f64>,
    {
        let (a, p) = (self.a * 0.5, self.p * 0.5);
        let (up, down) = ((self.b + self.q) * 0.5, (self.b - self.q) * 0.5);
        [(a, p), (a, -p), (up * re, up * im), (down * re, down * -im)]
    }
}

/// What the lanes of one pass hold.
#[derive(Debug, Default)]
pub(super) struct Pass {
    /// For each inner spin.
    pub(super) operators: Vec<Operator>,
    pub(super) gammas: [f64; LANES],
    /// The rate at which γ₂ turns each lane's phase through the fields on its flipped spins.
    pub(super) rates: [f64; LANES],
    /// The probe's scale times that phase.
    pub(super) scales: [Complex64; LANES],
}

impl Pass {
    /// Puts the stretches in the lanes, and fills the one-spin tables of the run.
    pub(super) fn load(
        &mut self,
        cone: &PairCone,
        layer: &FirstLayer,
        stretches: &[Stretch],
        gammas: &[f64],
        run: &mut Run,
    ) {
        dispatch!(layer.level, simd => {
                    self.aim(simd, cone, layer, stretches, gammas);
                    let gammas = f64x8::load_array(simd, self.gammas);
                    let spins = self.operators.iter().zip(&cone.values.damping);
                    for ((operator, &damping), table) in spins.zip(run.varying_tables()) {
                        table.entries[..4].copy_from_slice(&operator.table(gammas, layer.mixer, damping));
        }
        });
    }

    #[inline(always)]
    fn aim<S: Simd>(
        &mut self,
        simd: S,
        cone: &PairCone,
        layer: &FirstLayer,
        stretches: &[Stretch],
        gammas: &[f64],
    ) {
        self.operators.clear();
        self.operators.resize(cone.inner, Operator::default());
        (self.gammas, self.rates, self.scales) = Default::default();
        for stretch in stretches {
            let lanes = stretch.first_lane..stretch.first_lane + stretch.gammas.len();
            let mask = f64x8::from_fn(simd, |lane| f64::from(lanes.contains(&lane)));
            let mut scale = stretch.probe.coefficient([Readout::MOMENTS; 2]);
            for (&spin, letter) in stretch.spins.iter().zip(stretch.probe.0) {
                let operator = &mut self.operators[cone.cone.place(spin)];
                let sign = letter.sign();
                if *letter == Letter::Z {
                    scale *= Complex64::I;
                    add(&mut operator.turn, mask, -FRAC_PI_2);
                    continue;
                }
                add(&mut operator.flip, mask, sign);
                add(&mut self.rates, mask, 2.0 * sign * layer.couplings.fields[spin]);
                for neighbor in layer.couplings.neighbors(spin) {
                    let operator = &mut self.operators[cone.cone.place(neighbor.spin as usize)];
                    add(&mut operator.rate, mask, 2.0 * sign * neighbor.weight);
                }
            }
            for (lane, gamma) in stretch.lanes() {
                (self.gammas[lane], self.scales[lane]) = (gammas[gamma], scale);
                if self.rates[lane] != 0.0 {
                    self.scales[lane] *= Complex64::cis(self.rates[lane] * gammas[gamma]);
                }
            }
        }
    }
}

#[inline(always)]
fn add<S: Simd>(lanes: &mut [f64; LANES], mask: f64x8<S>, value: f64) {
    mask.mul_add(value, f64x8::load_array(mask.simd, *lanes)).store_array(lanes);
}
