//! Halves a scan of γ₂ over all terms, by taking every ⟨Y_s Z_t⟩ from the cone of s alone.
//!
//! That mean is the derivative of ⟨σ⁺_s⟩ with respect to a rotation of t. So one backward pass over
//! the *star* of a spin gives it for all neighbours at once, and the larger cone of each coupling is
//! left with ⟨YY⟩.

use std::iter::once;

use forrelation_tensor::engine::{LANES, Plan};

use crate::methods::moments::Moments;
use crate::methods::workers::grown;
use crate::methods::{Point, Query};
use crate::observer::{Observer, Tasks, planning};
use crate::{Error, Method, Progress, Work};

/// The backward pass of a larger star leaves the cache, and then saves nothing.
const STAR_BYTES: u64 = 16 << 20;

/// The plan for the star of each spin that has a coupling.
#[derive(Debug)]
pub(crate) struct Stars {
    plans: Vec<(usize, Plan)>,
    pub(crate) work: Work,
}

impl Stars {
    /// `None` unless the request is a scan of every term by contraction, and every star is small.
    pub(crate) fn plan(
        query: &Query,
        picks: usize,
        observer: Observer,
    ) -> Result<Option<Self>, Error> {
        let Query { model, workers, request, .. } = *query;
        let contracts = matches!(request.options.method, Method::Auto | Method::Contraction);
        let (Some(gammas), Some(couplings), true) =
            (request.scan, &model.couplings, contracts && picks == model.cost.terms().len())
        else {
            return Ok(None);
        };
        let (passes, room) = (gammas.div_ceil(LANES), STAR_BYTES.min(request.room));
        let spins: Vec<usize> =
            (0..model.cost.spins()).filter(|&spin| !couplings.span(spin).is_empty()).collect();
        let plans = planning(spins.len()).run(
            observer,
            || workers.lend(),
            |worker, index, tick| {
                let worker = &mut **worker;
                worker.pair_cone.build(model, once(spins[index]), 2);
                let plan = worker.pair_cone.plan(worker.planners.limited_to(room), 2 * passes);
                let plan = plan.map_err(Error::from_tensor)?;
                match plan.reversible_work() {
                    Work { bytes, .. } if bytes > room as f64 => {
                        Err(Error::too_large("a star", bytes, room))
                    }
                    Work { operations, .. } => tick(operations).map(|()| (spins[index], plan)),
                }
            },
        );
        let plans = match plans {
            Err(Error::TooLarge { .. }) => return Ok(None),
            plans => plans?,
        };
        let Work { operations, bytes, .. } =
            plans.iter().fold(Work::default(), |work, (_, plan)| work.then(plan.reversible_work()));
        Ok(Some(Self { plans, work: Work::new(operations * passes as f64, bytes) }))
    }

    /// Sets ⟨ZY + YZ⟩ in `moments`, which has an entry for each term at each γ₂ in turn.
    pub(crate) fn complete(
        &self,
        point: &Point,
        gammas: &[f64],
        moments: &mut [Moments],
        observer: Observer,
    ) -> Result<(), Error> {
        let Query { model, workers, .. } = point.query;
        let (count, abreast) = (self.plans.len(), workers.abreast(self.work.bytes));
        let tasks =
            Tasks { count, abreast, progress: Progress::new(0, self.work.operations as u64) };
        let found = point.with_layer(|layer| {
            tasks.run(
                observer,
                || workers.lend(),
                |worker, index, tick| {
                    let (worker, (spin, plan)) = (&mut **worker, &self.plans[index]);
                    worker.pair_cone.build(model, once(*spin), 2);
                    let scratch = grown(&mut worker.scratch, plan.reversible_work().bytes)?;
                    worker.pair_cone.star(
                        layer,
                        *spin,
                        gammas,
                        &mut plan.start_reversible(scratch),
                        tick,
                    )
                },
            )
        })?;
        for (&(spin, _), found) in self.plans.iter().zip(found) {
            let neighbors = model.couplings.iter().flat_map(|couplings| couplings.neighbors(spin));
            for (neighbor, means) in neighbors.zip(found.chunks(gammas.len())) {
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
        Ok(())
    }
}
