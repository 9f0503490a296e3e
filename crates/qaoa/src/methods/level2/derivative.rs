//! The gradient of a cone's terms in the plain circuit, by a backward pass.

use fearless_simd::{Simd, dispatch, f64x8, prelude::*};
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{Derivatives, LANES, Lanes, ReversibleRun};

use super::evaluate::lay_out;
use super::pass::{Mixed, Pass, Stretch};
use super::tables::{Entry, leg_entry};
use super::{FirstLayer, PairCone};
use crate::cost::picks::Pick;

use crate::methods::moments::{Harmonics, Moments};
use crate::methods::real::{Dual, Real};
use crate::methods::{Point, Slopes};
use crate::observer::{Tick, go_on};
use crate::{Error, Gradient};

impl FirstLayer<'_> {
    fn dual_wave(&self, term: u32) -> (Dual, Dual) {
        let (rate, (sin, cos)) =
            (2.0 * self.cost.term(term as usize).weight, self.waves[term as usize]);
        (Dual { value: sin, slope: rate * cos }, Dual { value: cos, slope: -rate * sin })
    }
}

impl PairCone {
    /// The sum of the terms' means times `weights`, with its derivatives, at the given (γ₂, β₂).
    pub(super) fn gradient(
        &mut self,
        layer: &FirstLayer,
        (point, picks): (&Point, &[Pick]),
        run: &mut ReversibleRun,
        tick: Tick,
    ) -> Result<Slopes, Error> {
        let (gamma, beta) = (point.angles.gamma[1], point.angles.beta[1]);
        let (mut layout, mut pass) = std::mem::take(&mut self.lanes);
        lay_out(&mut layout, &point.query, picks, 1);
        let mut slopes = std::mem::take(&mut self.slopes);
        slopes
            .set(self, layer.couplings, Dual::variable(layer.gamma), |term| layer.dual_wave(term));
        self.slopes = slopes;

        let (mut gradient, mut energy) = (Gradient::zero(point.angles), Harmonics::default());
        let mixer = (2.0 * beta).sin_cos();
        let share = |stretch: &Stretch| {
            let mut parts = [0.0; 3];
            parts[stretch.probe.flips()] = picks[stretch.member].weight;
            Moments::new(stretch.probe.0.len(), parts)
        };
        self.fill_fixed(layer, run);
        for stretches in layout.passes() {
            pass.load(self, layer, stretches, &[gamma], run);
            let mut seeds = [Complex64::ZERO; LANES];
            for stretch in stretches {
                seeds[stretch.first_lane] =
                    pass.scales[stretch.first_lane] * share(stretch).mean_at(mixer);
            }
            let (sum, derivatives) = run
                .differentiate(Lanes::from_array(seeds), &mut |operations| go_on(tick(operations)))
                .ok_or(Error::Cancelled)?;
            let [gamma1, beta1, gamma2] =
                dispatch!(layer.level, simd => self.chain(simd, layer, &pass, derivatives));
            gradient.gamma[0] += gamma1;
            gradient.beta[0] += beta1;
            gradient.gamma[1] += gamma2;
            let sum = sum.to_array();
            for stretch in stretches {
                let lane = stretch.first_lane;
                energy.add((pass.scales[lane] * sum[lane]).re, share(stretch));
                gradient.gamma[1] -= pass.rates[lane] * (seeds[lane] * sum[lane]).im;
            }
        }
        self.lanes = (layout, pass);
        [gradient.energy, gradient.beta[1], _] = energy.expand(beta);
        Ok(gradient.into())
    }

    /// The chain rule from the tables to γ₁, β₁ and γ₂.
    #[inline(always)]
    fn chain<'a, S: Simd>(
        &self,
        simd: S,
        layer: &FirstLayer,
        pass: &Pass,
        mut derivatives: impl Iterator<Item = Derivatives<'a>>,
    ) -> [f64; 3] {
        let (gammas, zero) = (f64x8::load_array(simd, pass.gammas), f64x8::splat(simd, 0.0));
        let [mut gamma1, mut beta1, mut gamma2] = [zero; 3];
        let spins = pass.operators.iter().zip(&self.slopes.damping);
        for ((operator, (re, im)), table) in spins.zip(&mut derivatives) {
            let (mixed, slope) = Mixed::new(operator, gammas, layer.mixer);
            let turned = Mixed { a: zero, b: zero, p: mixed.q * -2.0, q: mixed.p * 2.0 };
            gamma1 += dot(Mixed { a: zero, p: zero, ..mixed }, (re.slope, im.slope), table.entries);
            beta1 += dot(turned, (re.value, im.value), table.entries);
            gamma2 += dot(slope, (re.value, im.value), table.entries)
                * f64x8::load_array(simd, operator.rate);
        }
        for (link, table) in self.slopes.links.iter().zip(&mut derivatives) {
            let mut sum = zero;
            for i in 0..4 {
                // Entries with both ends diagonal are constant.
                for j in if i < 2 { 2..4 } else { 0..4 } {
                    sum += entry_slope(simd, link.entry(i, j), &table, i, j);
                }
            }
            gamma1 += sum;
        }
        for (&(leg, scale), table) in self.legs.iter().zip(derivatives) {
            let wave = layer.dual_wave(leg.term);
            for (i, j) in [(2, 0), (2, 1), (3, 0), (3, 1)] {
                gamma1 += entry_slope(simd, leg_entry(wave, scale, i, j), &table, i, j);
            }
        }
        [gamma1, beta1, gamma2].map(|lanes| lanes.iter().sum())
    }
}

/// The real part of the product of a one-spin table with `slopes`.
#[inline(always)]
fn dot<S: Simd>(operator: Mixed<f64x8<S>>, damping: Entry<f64>, slopes: &[Lanes]) -> f64x8<S> {
    let mut sum = operator.a.constant(0.0);
    for (entry, slope) in operator.entries(damping).into_iter().zip(slopes) {
        sum += real_product(entry, slope);
    }
    sum
}

#[inline(always)]
fn entry_slope<S: Simd>(
    simd: S,
    (re, im): Entry<Dual>,
    table: &Derivatives,
    i: usize,
    j: usize,
) -> f64x8<S> {
    let slopes = &table.entries[i * table.strides[0] + j * table.strides[1]];
    real_product((f64x8::splat(simd, re.slope), f64x8::splat(simd, im.slope)), slopes)
}

#[inline(always)]
fn real_product<S: Simd>((re, im): Entry<f64x8<S>>, lanes: &Lanes) -> f64x8<S> {
    re * f64x8::load_array(re.simd, lanes.re) - im * f64x8::load_array(re.simd, lanes.im)
}
