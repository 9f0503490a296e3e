//! Level-2 means of fields and couplings, by contraction of a light cone of radius 2.
//!
//! Each is made of a few of the paper's η (Appendix D): `2⁻ⁿ Σ_{x,y} e^{iγ₁(C(x) − C(y))} Π_p ⟨x_p|O_p|y_p⟩`.
//! One pipeline serves every circuit and observable, for means, scans and gradients:
//!
//! 1. [`shape`] finds the spins that the sum runs over.
//! 2. This file chooses one of the [sums](sum), by cost.
//! 3. The [gates](super::gates) fill the tables, with one operator and one γ₂ in each lane of a [`pass`].
//! 4. The sum runs forwards, and for a gradient backwards, and the gates' adjoints lead to the angles.

mod evaluate;
mod pass;
mod shape;
mod sum;
#[cfg(test)]
mod tests;

use forrelation_tensor::engine::{LANES, Scratch};

pub(crate) use shape::hubs_beside;

use super::gates::Links;
use super::light_cone::NONE;
use super::moments::Moments;
use super::{
    Algorithm, Estimates, Method, MethodPlan, Point, Query, Request, Slopes, Worker, Workspace,
};
use crate::cost::picks::Pick;
use crate::observer::Tick;
use crate::{Error, Work};
use evaluate::{Evaluator, Wanted};
use pass::probes;
use shape::{Finder, Shape};
use sum::{Direct, Directs, Engine, FEW_NODES, Hub, Sum};

/// About what the planning of a cone holds for each of its nodes.
const BYTES_PER_NODE: usize = 256;

/// Among very many cones, shapes come again either soon, as in a lattice, or too seldom to repay a place in the
/// processor's cache. So only this many bytes of them are remembered.
const FLEETING_SHAPES: u64 = 1 << 18;

/// No memory holds a table on so many nodes.
const HOPELESS_WIDTH: usize = 64;

#[derive(Debug)]
pub(crate) struct Level2;

impl Algorithm for Level2 {
    fn method(&self) -> Method {
        Method::Contraction
    }

    fn objection(&self, request: &Request) -> Option<String> {
        request.unless_quadratic_at(2)
    }

    /// Many picks must be couplings with a spin in common.
    fn plan(
        &self,
        query: &Query,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Box<dyn MethodPlan>, Error> {
        let (request, cones) = (query.request, worker.own.get::<Cones>());
        let (on, needs) = (query.on(&picks[0]), request.needs());
        let lanes = probes(on.len()) * request.gammas();
        if picks.len() > 1 {
            let hub = cones.plan_hub(query, picks)?;
            return Ok(Box::new(Plan::kept(request, &cones.shape, hub, lanes)));
        }
        let fits = |work: Work| work.bytes <= request.table_room as f64;
        cones.plan_direct(query, on)?;
        if let Cones { shape, direct: Some(direct), .. } = cones
            && direct.work(lanes, needs.gradient).is_some_and(fits)
        {
            if request.is_fleeting && shape.nodes.len() <= FEW_NODES {
                return Ok(Box::new(Plan::new(request, (shape, direct), lanes, InHand)));
            }
            return Ok(Box::new(Plan::kept(request, shape, direct.clone(), lanes)));
        }
        // A graph's width is at least its edges over its vertices, and the engine is slow to find that out.
        let width = cones.shape.wiring.links.len() / cones.shape.nodes.len();
        if width > HOPELESS_WIDTH {
            let job = query.describe(&picks[0], &format!("an exact sum of width {width} or more"));
            return Err(Error::too_large(
                job,
                (width as f64).exp2().min(f64::MAX),
                request.table_room,
            ));
        }
        let (shape, planner) = (&cones.shape, worker.planners.limited_to(request.table_room));
        let repeats = lanes.div_ceil(LANES) * request.uses;
        let engine =
            Engine::plan(shape, shape.is_mirrored(&query.model.ansatz), repeats, planner, tick);
        let engine = engine.map_err(|error| query.refusal(&picks[0], error))?;
        Ok(Box::new(Plan::kept(request, shape, engine, lanes)))
    }
}

/// What a worker keeps from cone to cone.
#[derive(Debug, Default)]
struct Cones {
    finder: Finder,
    directs: Directs,
    evaluator: Evaluator,
    shape: Shape,
    /// The sum of that shape, while it is of one term of the problem in hand.
    direct: Option<Direct>,
}

impl Workspace for Cones {
    fn rest(&mut self, bytes: u64) {
        self.direct = None;
        if (self.evaluator.bytes() + BYTES_PER_NODE * self.shape.nodes.capacity()) as u64 > bytes {
            *self = Self::default();
        }
    }
}

impl Cones {
    fn find(&mut self, query: &Query, on: &[usize]) -> Result<(), Error> {
        let (couplings, needs) = (query.couplings()?, query.request.needs());
        // The product of a hub's other couplings has a derivative only by an angle that they share.
        let hubs =
            if needs.gradient && needs.own_angles { [NONE; 2] } else { hubs_beside(couplings, on) };
        self.finder.find(couplings, (on, &[]), hubs, &mut self.shape);
        self.direct = None;
        Ok(())
    }

    /// Finds the cone of one term and its direct sum, unless they are in hand.
    fn plan_direct(&mut self, query: &Query, on: &[usize]) -> Result<(), Error> {
        if self.direct.is_none() || !self.shape.observes(on) {
            self.find(query, on)?;
            let (is_mirrored, needs) =
                (self.shape.is_mirrored(&query.model.ansatz), query.request.needs());
            let bytes = query.workers.share().min(if query.request.is_fleeting {
                FLEETING_SHAPES
            } else {
                u64::MAX
            });
            self.direct = self.directs.plan(&self.shape, is_mirrored, needs.gradient, bytes);
        }
        Ok(())
    }

    fn plan_hub(&mut self, query: &Query, picks: &[Pick]) -> Result<Hub, Error> {
        let (couplings, first) = (query.couplings()?, query.on(&picks[0]));
        let hub = first[usize::from(!query.on(&picks[1]).contains(&first[0]))];
        let ends: Vec<usize> =
            picks.iter().map(|pick| query.on(pick).iter().sum::<usize>() - hub).collect();
        self.finder.find(couplings, (&[hub], &ends), [NONE; 2], &mut self.shape);
        self.direct = None;
        Hub::plan(couplings, (&self.shape, &self.finder), &ends, &mut self.directs.orderer)
            .ok_or_else(|| {
                Error::invalid(format!("spin {hub}"), "the cone of all its couplings is too wide")
            })
    }
}

/// Where a plan has its shape and its sum.
trait Holder:
    std::fmt::Debug + Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe
{
    fn run<'a>(
        &self,
        at: (&Point, &[Pick]),
        wanted: Wanted,
        own: (&'a mut Cones, &mut Scratch),
        tick: Tick,
    ) -> Result<&'a [[f64; 3]], Error>;
}

/// They are the worker's, and are found again unless it has just planned them.
#[derive(Debug)]
struct InHand;

impl Holder for InHand {
    fn run<'a>(
        &self,
        (point, picks): (&Point, &[Pick]),
        wanted: Wanted,
        (cones, scratch): (&'a mut Cones, &mut Scratch),
        tick: Tick,
    ) -> Result<&'a [[f64; 3]], Error> {
        cones.plan_direct(&point.query, point.query.on(&picks[0]))?;
        let refusal = || Error::invalid("plan", "it is for a cone of another shape");
        let direct = cones.direct.as_ref().ok_or_else(refusal)?;
        cones.evaluator.run((&cones.shape, direct), (point, picks), wanted, scratch, tick)
    }
}

impl<T: Sum> Holder for (Shape, T) {
    fn run<'a>(
        &self,
        (point, picks): (&Point, &[Pick]),
        wanted: Wanted,
        (cones, scratch): (&'a mut Cones, &mut Scratch),
        tick: Tick,
    ) -> Result<&'a [[f64; 3]], Error> {
        let ((own, sum), on) = (self, point.query.on(&picks[0]));
        let is_lent = picks.len() == 1 && !own.observes(on);
        if is_lent {
            cones.find(&point.query, on)?;
        }
        let shape = if is_lent { &cones.shape } else { own };
        cones.evaluator.run((shape, sum), (point, picks), wanted, scratch, tick)
    }
}

#[derive(Debug)]
struct Plan<T> {
    holder: T,
    work: Work,
    gradient_work: Option<Work>,
    size: usize,
    takes_own_angles: bool,
}

impl<T> Plan<T> {
    fn new(request: &Request, (shape, sum): (&Shape, &impl Sum), lanes: usize, holder: T) -> Self {
        let work = |with_slopes| {
            let Work { operations, bytes, .. } = sum.work(lanes, with_slopes)?;
            Some(Work::new(operations, bytes + Links::bytes(&shape.wiring, with_slopes) as f64))
        };
        // An abridged cone takes an angle for each gate or gives a gradient, but not both at once.
        let is_abridged = shape.wiring.rest.is_some();
        let gradient_work = work(true).filter(|_| request.needs().gradient || !is_abridged);
        let takes_own_angles = !(is_abridged && gradient_work.is_some());
        Self {
            holder,
            work: work(false).unwrap_or_default(),
            gradient_work,
            size: 0,
            takes_own_angles,
        }
    }
}

impl<T: Sum> Plan<(Shape, T)> {
    fn kept(request: &Request, shape: &Shape, sum: T, lanes: usize) -> Self {
        let Plan { work, gradient_work, takes_own_angles, .. } =
            Plan::new(request, (shape, &sum), lanes, ());
        let size = size_of::<Self>() + shape.size() + sum.size();
        Self { holder: (shape.clone(), sum), work, gradient_work, size, takes_own_angles }
    }
}

impl<T: Holder> Plan<T> {
    fn run<'a>(
        &self,
        at: (&Point, &[Pick]),
        wanted: Wanted,
        worker: &'a mut Worker,
        tick: Tick,
    ) -> Result<&'a [[f64; 3]], Error> {
        self.holder.run(at, wanted, (worker.own.get(), &mut worker.scratch), tick)
    }
}

impl<T: Holder> MethodPlan for Plan<T> {
    fn work(&self) -> Work {
        self.work
    }

    fn gradient_work(&self) -> Option<Work> {
        self.gradient_work
    }

    fn takes_own_angles(&self) -> bool {
        self.takes_own_angles
    }

    fn size(&self) -> usize {
        self.size
    }

    fn means(
        &self,
        point: &Point,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Estimates<f64>, Error> {
        let parts = self.run((point, picks), Wanted::Means, worker, tick)?;
        Ok(Estimates::exact(parts.iter().map(|parts| parts.iter().sum()).collect()))
    }

    fn scan(
        &self,
        point: &Point,
        gammas: &[f64],
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Estimates<Moments>, Error> {
        let (parts, spins) = (
            self.run((point, picks), Wanted::Scan(gammas), worker, tick)?,
            point.query.on(&picks[0]).len(),
        );
        Ok(Estimates::exact(parts.iter().map(|&parts| Moments::new(spins, parts)).collect()))
    }

    fn gradient(
        &self,
        point: &Point,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Slopes, Error> {
        let mut gradient = Slopes::zero(point.angles);
        let parts = self.run((point, picks), Wanted::Slopes(&mut gradient), worker, tick)?;
        gradient.energy = picks
            .iter()
            .zip(parts)
            .map(|(pick, parts)| pick.weight * parts.iter().sum::<f64>())
            .sum();
        Ok(gradient)
    }
}
