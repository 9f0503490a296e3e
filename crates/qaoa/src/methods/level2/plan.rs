//! The level-2 contraction as a method.

use forrelation_tensor::engine::{LANES, Plan};

use super::PairCone;
use super::spokes::SpokesPlan;
use crate::cost::picks::Pick;
use crate::methods::expansion::{Probe, probes};
use crate::methods::moments::Moments;
use crate::methods::workers::grown;
use crate::methods::{
    Algorithm, Estimates, Method, MethodPlan, Point, Query, Request, Slopes, Worker,
};
use crate::observer::Tick;
use crate::{Error, Work};

/// The lanes that a probe takes for so many values of γ₂. ⟨Z⟩ and ⟨ZZ⟩ do not depend on it.
pub(super) fn lanes(probe: Probe, gammas: usize) -> usize {
    if probe.flips() == 0 { 1 } else { gammas }
}

/// How many times the picks of one cone run its plan.
pub(crate) fn passes(query: &Query, picks: &[Pick]) -> usize {
    let probes = picks.iter().flat_map(|pick| probes(query.on(pick).len()));
    probes.map(|&probe| lanes(probe, query.request.gammas())).sum::<usize>().div_ceil(LANES)
}

#[derive(Debug)]
pub(crate) struct Level2;

#[derive(Debug)]
struct ConePlan {
    plan: Plan,
    passes: usize,
}

/// The plan for a [direct](super::direct) sum, which is quicker to find again than to keep.
#[derive(Debug)]
struct SmallPlan(Work);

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
        let (request, cone) = (query.request, worker.own.get::<PairCone>());
        let on = query.on(&picks[0]);
        let needs = request.needs();
        let is_plain = needs.plain_circuit() && !needs.other_terms && !needs.gradient;
        if picks.len() == 1 && is_plain && cone.build_small(query.model, on) {
            let work = cone.direct_work(on.len(), request.gammas());
            if work.bytes <= request.table_room as f64 {
                return Ok(Box::new(SmallPlan(work)));
            }
        }
        build(query, picks, worker);
        let may_share = picks.len() > 1 && is_plain;
        let passes = passes(query, picks);
        let repeats = if may_share { passes.min(request.gammas().max(4)) } else { passes };
        let planner = worker.planners.limited_to(request.table_room);
        let plan = worker.own.get::<PairCone>().plan(planner, repeats * request.uses);
        let plan =
            ConePlan { plan: plan.map_err(|error| query.refusal(&picks[0], error))?, passes };
        let shared = may_share
            .then(|| SpokesPlan::new(&plan.plan, worker.own.get::<PairCone>(), query, picks))
            .flatten();
        let is_better = |Work { operations, bytes, .. }| {
            operations < plan.work().operations && bytes <= request.room as f64
        };
        Ok(match shared.filter(|shared| is_better(shared.work())) {
            Some(shared) => Box::new(shared),
            None => Box::new(plan),
        })
    }
}

impl MethodPlan for SmallPlan {
    fn takes_own_angles(&self) -> bool {
        false
    }

    fn work(&self) -> Work {
        self.0
    }

    fn means(
        &self,
        point: &Point,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Estimates<f64>, Error> {
        self.means_by_scan(point, picks, worker, tick)
    }

    fn scan(
        &self,
        point: &Point,
        gammas: &[f64],
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Estimates<Moments>, Error> {
        let (cone, on) = (worker.own.get::<PairCone>(), point.query.on(&picks[0]));
        if !cone.build_small(point.query.model, on) {
            return Err(Error::invalid("plan", "it is for a cone of another shape"));
        }
        let work = cone.direct_work(on.len(), gammas.len());
        let moments = point.with_layer(|layer| cone.direct_moments(layer, on, gammas));
        tick(work.operations)?;
        Ok(Estimates::exact(moments))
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
                worker.own.get::<PairCone>().any_means(layer, (point, picks), &mut run, tick)
            });
            return means.map(Estimates::exact);
        }
        self.means_by_scan(point, picks, worker, tick)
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
        let cone = worker.own.get::<PairCone>();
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
        let (mut run, cone) = (self.plan.start_reversible(scratch), worker.own.get::<PairCone>());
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

pub(super) fn build(query: &Query, picks: &[Pick], worker: &mut Worker) {
    worker.own.get::<PairCone>().build(
        query.model,
        picks.iter().flat_map(|pick| query.on(pick)).copied(),
        2,
    );
}
