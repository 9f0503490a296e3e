//! Runs a cone's plan with probes and values of γ₂ in the lanes, for moments or for a gradient.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{Derivatives, LANES, Lanes, Plan, Run, Scratch};

use super::PairCone;
use super::probe::{Action, Probe, probes};
use super::tables::{Entry, Values, leg_entry};
use crate::couplings::Couplings;
use crate::moments::{Harmonics, Moments};
use crate::real::{Dual, Real};
use crate::{Gradient, Ising};

/// A cost function with the angles of its first layer, shared by all cones.
#[derive(Debug)]
pub(crate) struct FirstLayer<'a> {
    cost: &'a Ising,
    couplings: &'a Couplings,
    gamma: f64,
    /// The sine and cosine of 2β₁.
    mixer: (f64, f64),
    /// The sine and cosine of 2γ₁w, by term.
    waves: Vec<(f64, f64)>,
    pub(crate) level: Level,
}

impl<'a> FirstLayer<'a> {
    pub(crate) fn new(cost: &'a Ising, couplings: &'a Couplings, gamma: f64, beta: f64) -> Self {
        let waves = cost.terms().map(|term| (gamma * (2.0 * term.weight)).sin_cos()).collect();
        Self { cost, couplings, gamma, mixer: (2.0 * beta).sin_cos(), waves, level: Level::new() }
    }

    fn dual_wave(&self, term: u32) -> (Dual, Dual) {
        let (rate, (sin, cos)) =
            (2.0 * self.cost.term(term as usize).weight, self.waves[term as usize]);
        (Dual { value: sin, slope: rate * cos }, Dual { value: cos, slope: -rate * sin })
    }
}

/// One probe of one term at a range of γ₂, in neighbouring lanes of one pass.
#[derive(Clone, Debug)]
struct Stretch {
    /// The position of the term in its group.
    member: usize,
    term: u32,
    probe: &'static Probe,
    gammas: Range<usize>,
    pass: usize,
    first_lane: usize,
}

impl Stretch {
    fn lanes(&self) -> impl Iterator<Item = (usize, usize)> {
        (self.first_lane..LANES).zip(self.gammas.clone())
    }
}

/// One spin's operator in each lane: `exp(i(rate·γ₂ + turn)Z)` where `flip` is 0, else `σ^flip`.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Operator {
    rate: [f64; LANES],
    turn: [f64; LANES],
    flip: [f64; LANES],
}

/// An operator after the first mixer, as `a·I + b·X + i(p·Z + q·Y)`.
#[derive(Clone, Copy)]
struct Mixed<S: Simd> {
    a: f64x8<S>,
    b: f64x8<S>,
    p: f64x8<S>,
    q: f64x8<S>,
}

impl<S: Simd> Mixed<S> {
    /// The operator, and its derivative with respect to γ₂.
    #[inline(always)]
    fn new(operator: &Operator, gammas: f64x8<S>, (s, c): (f64, f64)) -> (Self, Self) {
        let simd = gammas.simd;
        let (rate, flip) =
            (f64x8::load_array(simd, operator.rate), f64x8::load_array(simd, operator.flip));
        let (sin, cos) = rate.mul_add(gammas, f64x8::load_array(simd, operator.turn)).sin_cos();
        let rotates = -flip.abs() + 1.0;
        let (sin, cos, y) = (sin * rotates, cos * rotates, flip * 0.5);
        let value = Self { a: cos, b: y.abs(), p: sin * c - y * s, q: sin * s + y * c };
        let slope = Self { a: -sin * rate, b: y * 0.0, p: cos * rate * c, q: cos * rate * s };
        (value, slope)
    }

    /// The spin's table, with the ½ of |+⟩⟨+|.
    #[inline(always)]
    fn entries(self, (re, im): Entry<f64>) -> [Entry<f64x8<S>>; 4] {
        let (a, p) = (self.a * 0.5, self.p * 0.5);
        let (up, down) = ((self.b + self.q) * 0.5, (self.b - self.q) * 0.5);
        [(a, p), (a, -p), (up * re, up * im), (down * re, down * -im)]
    }

    /// The real part of the table's product with `slopes`.
    #[inline(always)]
    fn dot(self, damping: Entry<f64>, slopes: &[Lanes]) -> f64x8<S> {
        let mut sum = self.a.constant(0.0);
        for (entry, slope) in self.entries(damping).into_iter().zip(slopes) {
            sum += real_product(entry, slope);
        }
        sum
    }
}

#[inline(always)]
fn real_product<S: Simd>((re, im): Entry<f64x8<S>>, lanes: &Lanes) -> f64x8<S> {
    re * f64x8::load_array(re.simd, lanes.re) - im * f64x8::load_array(re.simd, lanes.im)
}

#[derive(Debug, Default)]
pub(super) struct Buffers {
    values: Values<f64>,
    slopes: Values<Dual>,
    stretches: Vec<Stretch>,
    operators: Vec<Operator>,
}

/// What the lanes of one pass hold, besides the operators.
struct Pass {
    gammas: [f64; LANES],
    /// The rate at which γ₂ turns each lane's phase through the fields on its flipped spins.
    rates: [f64; LANES],
    /// The probe's scale times that phase.
    scales: [Complex64; LANES],
}

impl PairCone {
    /// The moments of each of `terms`, for which the cone was built, at each γ₂ in turn.
    pub(crate) fn moments(
        &mut self,
        layer: &FirstLayer,
        terms: &[u32],
        gammas: &[f64],
        plan: &Plan,
        scratch: &mut Scratch,
    ) -> Vec<Moments> {
        let mut buffers = std::mem::take(&mut self.buffers);
        buffers.lay_out(layer.cost, terms, gammas.len());
        let mut parts = vec![[0.0; 3]; terms.len() * gammas.len()];
        let mut run = plan.start(scratch);
        dispatch!(layer.level, _ => self.fill_fixed(layer, &mut buffers.values, &mut run));
        for stretches in buffers.stretches.chunk_by(|a, b| a.pass == b.pass) {
            let pass = self.aim(layer, stretches, gammas, &mut buffers.operators);
            dispatch!(layer.level, simd => fill_spins(simd, layer, &pass, &buffers.operators, &buffers.values, &mut run));
            let sum = run.sum().to_array();
            for stretch in stretches {
                let parts = &mut parts[stretch.member * gammas.len()..][..gammas.len()];
                for (lane, gamma) in stretch.lanes() {
                    let value = (pass.scales[lane] * sum[lane]).re;
                    match stretch.probe.part {
                        0 => parts.iter_mut().for_each(|parts| parts[0] = value),
                        part => parts[gamma][part] += value,
                    }
                }
            }
        }
        self.buffers = buffers;
        let spins = |index: usize| layer.cost.term(terms[index / gammas.len()] as usize).on.len();
        parts
            .into_iter()
            .enumerate()
            .map(|(index, parts)| Moments::new(spins(index), parts))
            .collect()
    }

    /// The sum of the terms' means times `weights`, with its derivatives.
    pub(crate) fn gradient(
        &mut self,
        layer: &FirstLayer,
        (terms, weights): (&[u32], &[f64]),
        (gamma, beta): (f64, f64),
        plan: &Plan,
        scratch: &mut Scratch,
    ) -> Gradient {
        let mut buffers = std::mem::take(&mut self.buffers);
        buffers.lay_out(layer.cost, terms, 1);
        buffers
            .slopes
            .set(self, layer.couplings, Dual::variable(layer.gamma), |term| layer.dual_wave(term));
        let (mut gradient, mut energy, mixer) =
            (Gradient::zero(2), Harmonics::default(), (2.0 * beta).sin_cos());
        let mut run = plan.start_reversible(scratch);
        dispatch!(layer.level, _ => self.fill_fixed(layer, &mut buffers.values, &mut run));
        for stretches in buffers.stretches.chunk_by(|a, b| a.pass == b.pass) {
            let pass = self.aim(layer, stretches, &[gamma], &mut buffers.operators);
            dispatch!(layer.level, simd => fill_spins(simd, layer, &pass, &buffers.operators, &buffers.values, &mut run));
            let unit = |stretch: &Stretch| {
                let mut parts = [0.0; 3];
                parts[stretch.probe.part] = weights[stretch.member];
                Moments::new(stretch.probe.actions.len(), parts)
            };
            let mut seeds = [Complex64::ZERO; LANES];
            for stretch in stretches {
                seeds[stretch.first_lane] =
                    pass.scales[stretch.first_lane] * unit(stretch).mean_at(mixer);
            }
            let (sum, derivatives) = run.differentiate(Lanes::from_array(seeds));
            let [gamma1, beta1, gamma2] = dispatch!(layer.level, simd => self.chain(simd, layer, &pass, &buffers, derivatives));
            gradient.gamma[0] += gamma1;
            gradient.beta[0] += beta1;
            gradient.gamma[1] += gamma2;
            let sum = sum.to_array();
            for stretch in stretches {
                let lane = stretch.first_lane;
                energy.add((pass.scales[lane] * sum[lane]).re, unit(stretch));
                gradient.gamma[1] -= pass.rates[lane] * (seeds[lane] * sum[lane]).im;
            }
        }
        self.buffers = buffers;
        [gradient.energy, gradient.beta[1], _] = energy.expand(beta);
        gradient
    }

    /// Fills the tables of links and legs, which all lanes share.
    #[inline(always)]
    fn fill_fixed(&self, layer: &FirstLayer, values: &mut Values<f64>, run: &mut Run) {
        values.set(self, layer.couplings, layer.gamma, |term| layer.waves[term as usize]);
        let splat = |(re, im)| Lanes::splat(Complex64::new(re, im));
        let mut tables = run.tables().skip(self.inner);
        for (link, table) in values.links.iter().zip(&mut tables) {
            let (row, column) = (table.strides[0], table.strides[1]);
            for i in 0..4 {
                for j in 0..4 {
                    table.entries[i * row + j * column] = splat(link.entry(i, j));
                }
            }
        }
        for (&(leg, scale), table) in self.legs.iter().zip(tables) {
            let (row, column, wave) =
                (table.strides[0], table.strides[1], layer.waves[leg.term as usize]);
            for i in 0..4 {
                for j in 0..2 {
                    table.entries[i * row + j * column] = splat(leg_entry(wave, scale, i, j));
                }
            }
        }
    }

    /// Sets each inner spin's operator in each lane of a pass.
    fn aim(
        &self,
        layer: &FirstLayer,
        stretches: &[Stretch],
        gammas: &[f64],
        operators: &mut Vec<Operator>,
    ) -> Pass {
        operators.clear();
        operators.resize(self.inner, Operator::default());
        let mut pass =
            Pass { gammas: [0.0; LANES], rates: [0.0; LANES], scales: [Complex64::ZERO; LANES] };
        for stretch in stretches {
            let mut mask = [0.0; LANES];
            stretch.lanes().for_each(|(lane, _)| mask[lane] = 1.0);
            let add = |lanes: &mut [f64; LANES], value: f64| {
                lanes.iter_mut().zip(mask).for_each(|(lane, mask)| *lane += mask * value);
            };
            for (&spin, action) in
                layer.cost.term(stretch.term as usize).on.iter().zip(stretch.probe.actions)
            {
                let operator = &mut operators[self.places[spin] as usize];
                let Action::Flip(sign) = *action else {
                    add(&mut operator.turn, -FRAC_PI_2);
                    continue;
                };
                add(&mut operator.flip, sign);
                add(&mut pass.rates, 2.0 * sign * layer.couplings.fields[spin]);
                for neighbor in layer.couplings.neighbors(spin) {
                    let operator = &mut operators[self.places[neighbor.spin as usize] as usize];
                    add(&mut operator.rate, 2.0 * sign * neighbor.weight);
                }
            }
            for (lane, gamma) in stretch.lanes() {
                (pass.gammas[lane], pass.scales[lane]) = (gammas[gamma], stretch.probe.scale);
                if pass.rates[lane] != 0.0 {
                    pass.scales[lane] *= Complex64::cis(pass.rates[lane] * gammas[gamma]);
                }
            }
        }
        pass
    }

    /// The chain rule from the tables to γ₁, β₁ and γ₂.
    #[inline(always)]
    fn chain<'a, S: Simd>(
        &self,
        simd: S,
        layer: &FirstLayer,
        pass: &Pass,
        buffers: &Buffers,
        mut derivatives: impl Iterator<Item = Derivatives<'a>>,
    ) -> [f64; 3] {
        let (gammas, zero) = (f64x8::load_array(simd, pass.gammas), f64x8::splat(simd, 0.0));
        let [mut gamma1, mut beta1, mut gamma2] = [zero; 3];
        let spins = buffers.operators.iter().zip(&buffers.slopes.damping);
        for ((operator, (re, im)), table) in spins.zip(&mut derivatives) {
            let (mixed, slope) = Mixed::new(operator, gammas, layer.mixer);
            let turned = Mixed { a: zero, b: zero, p: mixed.q * -2.0, q: mixed.p * 2.0 };
            gamma1 += Mixed { a: zero, p: zero, ..mixed }.dot((re.slope, im.slope), table.entries);
            beta1 += turned.dot((re.value, im.value), table.entries);
            gamma2 += slope.dot((re.value, im.value), table.entries);
        }
        for (link, table) in buffers.slopes.links.iter().zip(&mut derivatives) {
            for i in 0..4 {
                for j in 0..4 {
                    gamma1 += entry_slope(simd, link.entry(i, j), &table, i, j);
                }
            }
        }
        for (&(leg, scale), table) in self.legs.iter().zip(derivatives) {
            for i in 2..4 {
                for j in 0..2 {
                    let entry = leg_entry(layer.dual_wave(leg.term), scale, i, j);
                    gamma1 += entry_slope(simd, entry, &table, i, j);
                }
            }
        }
        [gamma1, beta1, gamma2].map(|lanes| lanes.iter().sum())
    }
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
fn fill_spins<S: Simd>(
    simd: S,
    layer: &FirstLayer,
    pass: &Pass,
    operators: &[Operator],
    values: &Values<f64>,
    run: &mut Run,
) {
    let gammas = f64x8::load_array(simd, pass.gammas);
    for ((operator, &damping), table) in
        operators.iter().zip(&values.damping).zip(run.varying_tables())
    {
        let entries = Mixed::new(operator, gammas, layer.mixer).0.entries(damping);
        for (lanes, (re, im)) in table.entries[..4].iter_mut().zip(entries) {
            *lanes = Lanes { re: re.to_array(), im: im.to_array() };
        }
    }
}

impl Buffers {
    /// Packs every probe of every term, at every γ₂ that it depends on, into passes.
    fn lay_out(&mut self, cost: &Ising, terms: &[u32], gammas: usize) {
        self.stretches.clear();
        let mut lanes = 0;
        for (member, &term) in terms.iter().enumerate() {
            for probe in probes(cost.term(term as usize).on.len()) {
                let mut left = 0..if probe.part == 0 { 1 } else { gammas };
                while !left.is_empty() {
                    let (pass, first_lane) = (lanes / LANES, lanes % LANES);
                    let count = left.len().min(LANES - first_lane);
                    let gammas = left.start..left.start + count;
                    self.stretches.push(Stretch { member, term, probe, gammas, pass, first_lane });
                    (left.start, lanes) = (left.start + count, lanes + count);
                }
            }
        }
    }
}
