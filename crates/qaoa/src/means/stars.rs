//! Halves a scan of γ₂ over all terms, by taking every ⟨Y_s Z_t⟩ from the cone of s alone.
//!
//! That mean is the derivative of ⟨σ⁺_s⟩ with respect to a rotation of t. So one backward pass over
//! the *star* of a spin gives it for all neighbours at once, and the larger cone of each coupling is
//! left with ⟨YY⟩.

use forrelation_tensor::engine::Plan;
use rayon::prelude::*;

use super::Request;
use crate::cost::Couplings;
use crate::means::Workers;
use crate::methods::Model;
use crate::methods::level2::FirstLayer;
use crate::methods::moments::Moments;
use crate::{Method, Work};

/// Stars run on all threads at once, so they are used only while each is this small.
const STAR_BYTES: u64 = 16 << 20;

/// The plan for the star of each spin that has a coupling.
#[derive(Debug)]
pub(super) struct Stars {
    plans: Vec<(usize, Plan)>,
    pub(super) work: Work,
}

impl Stars {
    /// `None` unless the request is a scan of every term by contraction, and every star is small.
    pub(super) fn plan(
        model: &Model,
        workers: &Workers,
        picks: usize,
        request: &Request,
    ) -> Option<Self> {
        let (couplings, passes) = (
            model.pairs(request.level)?,
            request.scan?.div_ceil(forrelation_tensor::engine::LANES),
        );
        let contracts = matches!(request.options.method, Method::Auto | Method::Contraction);
        if !contracts
            || picks != model.cost.terms().len()
            || request.options.memory < 64 * STAR_BYTES
        {
            return None;
        }
        let spins = (0..model.cost.spins())
            .into_par_iter()
            .filter(|&spin| !couplings.span(spin).is_empty());
        let plan = |spin| {
            workers.with(|worker| {
                worker.pair_cone.build(couplings, [spin]);
                let plan = worker
                    .pair_cone
                    .plan(worker.planners.limited_to(STAR_BYTES), 2 * passes)
                    .ok()?;
                (plan.reversible_work().bytes <= STAR_BYTES as f64).then_some((spin, plan))
            })
        };
        let plans: Vec<_> = spins.map(plan).collect::<Option<_>>()?;
        let Work { operations, bytes, .. } =
            plans.iter().fold(Work::default(), |work, (_, plan)| work.then(plan.reversible_work()));
        Some(Self { plans, work: Work::new(operations * passes as f64, bytes) })
    }

    /// Sets ⟨ZY + YZ⟩ in `moments`, which has an entry for each term at each γ₂ in turn.
    pub(super) fn complete(
        &self,
        couplings: &Couplings,
        workers: &Workers,
        layer: &FirstLayer,
        gammas: &[f64],
        moments: &mut [Moments],
    ) {
        let star = |(spin, plan): &(usize, Plan)| {
            workers.with(|worker| {
                worker.pair_cone.build(couplings, [*spin]);
                worker.pair_cone.star(layer, *spin, gammas, plan, &mut worker.scratch)
            })
        };
        let found: Vec<Vec<f64>> = self.plans.par_iter().with_max_len(4).map(star).collect();
        for (&(spin, _), found) in self.plans.iter().zip(found) {
            for (neighbor, means) in
                couplings.neighbors(spin).iter().zip(found.chunks(gammas.len()))
            {
                let is_first_end = spin < neighbor.spin as usize;
                for (moments, &mean) in
                    moments[neighbor.term as usize * gammas.len()..].iter_mut().zip(means)
                {
                    if let Moments::Coupling { zy, .. } = moments {
                        *zy = if is_first_end { mean } else { *zy + mean };
                    }
                }
            }
        }
    }
}
