//! The moments of a cone's terms, at many values of γ₂.

use fearless_simd::{Level, dispatch};
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{Lanes, Plan, Run, Scratch};
use rayon::prelude::*;

use super::PairCone;
use super::pass::Layout;
use super::probe::Wanted;
use super::tables::leg_entry;
use crate::Ising;
use crate::cost::Couplings;
use crate::methods::moments::Moments;

/// A cost function with the angles of its first layer, shared by all cones.
#[derive(Debug)]
pub(crate) struct FirstLayer<'a> {
    pub(super) cost: &'a Ising,
    pub(super) couplings: &'a Couplings,
    pub(super) gamma: f64,
    /// The sine and cosine of 2β₁.
    pub(super) mixer: (f64, f64),
    /// The sine and cosine of 2γ₁w, by term.
    pub(super) waves: Vec<(f64, f64)>,
    pub(super) level: Level,
}

impl<'a> FirstLayer<'a> {
    pub(crate) fn new(cost: &'a Ising, couplings: &'a Couplings, gamma: f64, beta: f64) -> Self {
        let terms = (0..cost.terms().len()).into_par_iter().with_min_len(2048);
        let waves = terms.map(|term| (gamma * (2.0 * cost.term(term).weight)).sin_cos()).collect();
        Self { cost, couplings, gamma, mixer: (2.0 * beta).sin_cos(), waves, level: Level::new() }
    }
}

impl PairCone {
    /// The moments of each of `terms`, for which the cone was built, at each γ₂ in turn.
    pub(crate) fn moments(
        &mut self,
        layer: &FirstLayer,
        (terms, wanted): (&[u32], Wanted),
        gammas: &[f64],
        plan: &Plan,
        scratch: &mut Scratch,
    ) -> Vec<Moments> {
        let (mut layout, mut pass) = std::mem::take(&mut self.lanes);
        lay_out(&mut layout, layer.cost, terms, wanted, gammas.len());
        let mut parts = vec![[0.0; 3]; terms.len() * gammas.len()];
        let mut run = plan.start(scratch);
        self.fill_fixed(layer, &mut run);
        for stretches in layout.passes() {
            pass.load(self, layer, stretches, gammas, &mut run);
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
        self.lanes = (layout, pass);
        let mut moments = Vec::with_capacity(parts.len());
        for (&term, parts) in terms.iter().zip(parts.chunks(gammas.len())) {
            let spins = layer.cost.term(term as usize).on.len();
            moments.extend(parts.iter().map(|&parts| Moments::new(spins, parts)));
        }
        moments
    }

    /// Fills the tables of links and legs, which all lanes and all passes share.
    pub(super) fn fill_fixed(&mut self, layer: &FirstLayer, run: &mut Run) {
        let mut values = std::mem::take(&mut self.values);
        values.set(self, layer.couplings, layer.gamma, |term| layer.waves[term as usize]);
        let splat = |(re, im)| Lanes::splat(Complex64::new(re, im));
        dispatch!(layer.level, _ => {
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
                let (row, column) = (table.strides[0], table.strides[1]);
                let wave = layer.waves[leg.term as usize];
                for i in 0..4 {
                    for j in 0..2 {
                        table.entries[i * row + j * column] = splat(leg_entry(wave, scale, i, j));
                    }
                }
            }
        });
        self.values = values;
    }
}

pub(super) fn lay_out(
    layout: &mut Layout,
    cost: &Ising,
    terms: &[u32],
    wanted: Wanted,
    gammas: usize,
) {
    layout.clear();
    for (member, &term) in terms.iter().enumerate() {
        let on = cost.term(term as usize).on;
        wanted.probes(on.len()).iter().for_each(|probe| layout.add(member, on, probe, gammas));
    }
}

#[cfg(test)]
mod tests {
    use forrelation_tensor::engine::Planner;

    use super::*;
    use crate::Angles;
    use crate::methods::statevector::Dense;

    #[test]
    fn tables_are_right_at_every_vector_width() {
        let mut builder = Ising::builder(6);
        for (k, (u, v)) in
            [(0, 1), (0, 2), (1, 2), (1, 3), (0, 4), (2, 5), (3, 5), (4, 5)].into_iter().enumerate()
        {
            builder.coupling(u, v, 0.3 * k as f64 - 1.0);
        }
        let cost = builder.field(1, 0.7).build().unwrap();
        let angles = Angles::new([0.4, 0.7], [0.5, 0.3]).unwrap();
        let expected = Dense::new(&cost).unwrap().means(&cost, &angles).unwrap()[0];
        let (couplings, mut cone) = (Couplings::new(&cost).unwrap(), PairCone::default());
        cone.build(&couplings, [0, 1]);
        let plan = cone.plan(&mut Planner::new(), 1).unwrap();
        for level in forrelation_statevec::parts::levels_from(Level::fallback()) {
            let layer = FirstLayer { level, ..FirstLayer::new(&cost, &couplings, 0.4, 0.5) };
            let moments =
                cone.moments(&layer, (&[0], Wanted::All), &[0.7], &plan, &mut Scratch::new());
            let gradient =
                cone.gradient(&layer, (&[0], &[1.0]), (0.7, 0.3), &plan, &mut Scratch::new());
            assert!((moments[0].mean(0.3) - expected).abs() < 1e-14);
            assert!((gradient.energy - expected).abs() < 1e-14);
        }
    }
}
