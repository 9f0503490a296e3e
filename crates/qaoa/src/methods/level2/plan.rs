//! The level-2 contraction as a method.

use forrelation_tensor::engine::{LANES, Plan};

use super::PairCone;
use crate::cost::picks::Pick;
use crate::methods::expansion::{COUPLING, FIELD, Probe};
use crate::methods::moments::Moments;
use crate::methods::workers::grown;
use crate::methods::{
    Algorithm, Estimates, Method, MethodPlan, Point, Query, Request, Slopes, Worker,
};
use crate::observer::Tick;
use crate::{Error, Work};

/// Which moments a cone is to give.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wanted {
    All,
    /// All but ⟨ZY + YZ⟩, which the stars give.
    BesideStars,
}

impl Wanted {
    /// The probes of a term on so many spins.
    pub(super) fn probes(self, spins: usize) -> &'static [Probe] {
        match (spins, self) {
            (1, _) => &FIELD,
            (_, Self::All) => &COUPLING,
            (_, Self::BesideStars) => &COUPLING[..3],
        }
    }
}

/// The lanes that a probe takes for so many values of γ₂. ⟨Z⟩ and ⟨ZZ⟩ do not depend on it.
pub(super) fn lanes(probe: Probe, gammas: usize) -> usize {
    if probe.flips() == 0 { 1 } else { gammas }
}

/// How many times the picks of one cone run its plan.
pub(crate) fn passes(query: &Query, picks: &[Pick]) -> usize {
    let probes = picks.iter().flat_map(|pick| query.request.wanted.probes(query.on(pick).len()));
    probes.map(|&probe| lanes(probe, query.request.gammas())).sum::<usize>().div_ceil(LANES)
}

#[derive(Debug)]
pub(crate) struct Level2;

#[derive(Debug)]
struct ConePlan {
    plan: Plan,
    passes: usize,
}

impl Algorithm for Level2 {
    fn method(&self) -> Method {
        Method::Contraction
    }

    fn objection(&self, request: &Request) -> Option<String> {
        request.unless_quadratic_at(2)
    }

    fn plan(
        &self,
        query: &Query,
        picks: &[Pick],
        worker: &mut Worker,
        _: Tick,
    ) -> Result<Box<dyn MethodPlan>, Error> {
        let (request, passes) = (query.request, passes(query, picks));
        build(query, picks, worker);
        let planner = worker.planners.limited_to(request.table_room);
        let plan = worker.pair_cone.plan(planner, passes * request.uses);
        Ok(Box::new(ConePlan {
            plan: plan.map_err(|error| query.refusal(&picks[0], error))?,
            passes,
        }))
    }
}

impl MethodPlan for ConePlan {
    fn work(&self) -> Work {
        self.times_passes(self.plan.work())
    }

    fn gradient_work(&self) -> Option<Work> {
        Some(self.times_passes(self.plan.reversible_work()))
    }

    fn size(&self) -> usize {
        self.plan.size()
    }

    fn means(
        &self,
        point: &Point,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Estimates<f64>, Error> {
        if !point.circuit().is_plain() {
            build(&point.query, picks, worker);
            let mut run = self.plan.start(grown(&mut worker.scratch, self.plan.work().bytes)?);
            let means = point.with_layer(|layer| {
                worker.pair_cone.any_means(layer, (point, picks), &mut run, tick)
            });
            return means.map(Estimates::exact);
        }
        Ok(point.after_last_mixer(self.scan(
            point,
            &point.angles.gamma[1..],
            picks,
            worker,
            tick,
        )?))
    }

    fn scan(
        &self,
        point: &Point,
        gammas: &[f64],
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Estimates<Moments>, Error> {
        build(&point.query, picks, worker);
        let mut run = self.plan.start(grown(&mut worker.scratch, self.plan.work().bytes)?);
        let cone = &mut worker.pair_cone;
        point
            .with_layer(|layer| cone.moments(layer, (&point.query, picks), gammas, &mut run, tick))
            .map(Estimates::exact)
    }

    fn gradient(
        &self,
        point: &Point,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Slopes, Error> {
        build(&point.query, picks, worker);
        let scratch = grown(&mut worker.scratch, self.plan.reversible_work().bytes)?;
        let (mut run, cone) = (self.plan.start_reversible(scratch), &mut worker.pair_cone);
        let gradient =
            if point.circuit().is_plain() { PairCone::gradient } else { PairCone::any_gradient };
        point.with_layer(|layer| gradient(cone, layer, (point, picks), &mut run, tick))
    }
}

impl ConePlan {
    fn times_passes(&self, work: Work) -> Work {
        Work::new(work.operations * self.passes as f64, work.bytes)
    }
}

fn build(query: &Query, picks: &[Pick], worker: &mut Worker) {
    worker.pair_cone.build(query.model, picks.iter().flat_map(|pick| query.on(pick)).copied(), 2);
}
