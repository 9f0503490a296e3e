//! The moments of a cone's terms, at many values of γ₂.

use fearless_simd::dispatch;
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{Lanes, Run};

use super::pass::Layout;
use super::tables::leg_entry;
use super::{FirstLayer, PairCone};
use crate::Error;
use crate::cost::picks::Pick;
use crate::methods::Query;
use crate::methods::expansion::probes;
use crate::methods::moments::Moments;
use crate::observer::{Tick, go_on};

impl PairCone {
    /// The moments of each of `terms`, for which the cone was built, at each γ₂ in turn.
    pub(super) fn moments(
        &mut self,
        layer: &FirstLayer,
        (query, picks): (&Query, &[Pick]),
        gammas: &[f64],
        run: &mut Run,
        tick: Tick,
    ) -> Result<Vec<Moments>, Error> {
        let (mut layout, mut pass) = std::mem::take(&mut self.lanes);
        lay_out(&mut layout, query, picks, gammas.len());
        let mut parts = vec![[0.0; 3]; picks.len() * gammas.len()];
        self.fill_fixed(layer, run);
        for stretches in layout.passes() {
            pass.load(self, layer, stretches, gammas, run);
            let sum = run
                .sum_with(&mut |operations| go_on(tick(operations)))
                .ok_or(Error::Cancelled)?
                .to_array();
            for stretch in stretches {
                let parts = &mut parts[stretch.member * gammas.len()..][..gammas.len()];
                for (lane, gamma) in stretch.lanes() {
                    let value = (pass.scales[lane] * sum[lane]).re;
                    match stretch.probe.flips() {
                        0 => parts.iter_mut().for_each(|parts| parts[0] = value),
                        part => parts[gamma][part] += value,
                    }
                }
            }
        }
        self.lanes = (layout, pass);
        let mut moments = Vec::with_capacity(parts.len());
        for (pick, parts) in picks.iter().zip(parts.chunks(gammas.len())) {
            let spins = query.on(pick).len();
            moments.extend(parts.iter().map(|&parts| Moments::new(spins, parts)));
        }
        Ok(moments)
    }

    /// Works out what γ₁ decides.
    pub(super) fn set_values(&mut self, layer: &FirstLayer) {
        let mut values = std::mem::take(&mut self.values);
        values.set(self, layer.couplings, layer.gamma, |term| layer.waves[term as usize]);
        if let Some(hub) = self.cone.hub {
            let unlisted = layer.cosines_beside(self.cone.spins[hub] as usize, &self.cone.listed);
            values.damping[hub] =
                (values.damping[hub].0 * unlisted, values.damping[hub].1 * unlisted);
        }
        self.values = values;
    }

    /// Fills the tables of links and legs, which all lanes and all passes share.
    pub(super) fn fill_fixed(&mut self, layer: &FirstLayer, run: &mut Run) {
        self.set_values(layer);
        let splat = |(re, im)| Lanes::splat(Complex64::new(re, im));
        dispatch!(layer.level, _ => {
            let mut tables = run.tables().skip(self.inner);
            for (link, table) in self.values.links.iter().zip(&mut tables) {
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
    }
}

pub(super) fn lay_out(layout: &mut Layout, query: &Query, picks: &[Pick], gammas: usize) {
    layout.clear();
    for (member, pick) in picks.iter().enumerate() {
        let on = query.on(pick);
        probes(on.len()).iter().for_each(|&probe| layout.add(member, on, probe, gammas));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methods::level2::Level2;
    use crate::methods::statevector::plain_means;
    use crate::methods::{Algorithm, Model, Point, Request, Workers};
    use crate::{Angles, Ising, Options};

    #[test]
    fn tables_are_right_at_every_vector_width() {
        let mut builder = Ising::builder(6);
        for (k, (u, v)) in
            [(0, 1), (0, 2), (1, 2), (1, 3), (0, 4), (2, 5), (3, 5), (4, 5)].into_iter().enumerate()
        {
            builder.coupling(u, v, 0.3 * k as f64 - 1.0);
        }
        let cost = builder.field(1, 0.7).build().unwrap();
        let angles = &Angles::new([0.4, 0.7], [0.5, 0.3]).unwrap();
        let expected = plain_means(&cost, angles)[0];
        let (model, workers) = (&Model::new(&cost), &Workers::new(1 << 30));
        let requests =
            [false, true].map(|gradient| Request::new(2, Options::default().gradient(gradient)));
        let [direct, query] =
            requests.each_ref().map(|request| Query { model, observable: &cost, workers, request });
        let (picks, worker, tick) =
            (&[Pick { term: 0, weight: 1.0 }], &mut workers.lend(), &mut |_| Ok(()));
        let [small, plan] =
            [direct, query].map(|query| Level2.plan(&query, picks, worker, tick).unwrap());
        assert!(small.gradient_work().is_none());
        for level in forrelation_statevec::parts::levels() {
            let layer = {
                let mut layer = FirstLayer::new(model, angles);
                layer.level = level;
                layer
            };
            let point = Point { query, angles, each_term: true, seed: 0, layer: Some(&layer) };
            for plan in [&small, &plan] {
                assert!(
                    (plan.means(&point, picks, worker, tick).unwrap().values[0] - expected).abs()
                        < 1e-14
                );
            }
            assert!(
                (plan.gradient(&point, picks, worker, tick).unwrap().energy - expected).abs()
                    < 1e-14
            );
        }
    }
}
