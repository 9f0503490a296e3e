//! The mean of any Z-string at any level, as a sum over the histories of its light cone.
//!
//! Write ⟨ψ|Z…Z|ψ⟩ as a sum over each spin's value in each cost layer, once for the ket and once for
//! the bra. A spin at distance r is mixed in the first m = p − r layers only; later mixers cancel, so
//! its two histories meet in one last bit. That makes 2m + 1 bits. Every factor but the mixers of
//! another ansatz is a function of the parity of its bits. The lanes take the eight values of the three bits
//! that cost most. A cone that is too wide has more bits fixed, and each of their values is a *slice*.

mod factors;
pub(super) mod spin;
mod tables;
mod twigs;

use forrelation_tensor::engine::{LANES, Lanes, Scratch, Sliced, Slicing};

use super::workers::grown;
use super::{
    Algorithm, Estimates, Method, MethodPlan, Point, Query, Request, Slices, Slopes, Worker,
};
use crate::cost::picks::Pick;
use crate::observer::{Tasks, Tick, go_on, relay};
use crate::{Error, Progress, Work};
use factors::Factors;
use tables::Slice;

const LANE_BITS: usize = LANES.ilog2() as usize;

/// Slices are dealt out in at most so many runs, whose sums are added in order.
const RUNS: u64 = 256;

#[derive(Debug)]
pub(crate) struct Histories;

#[derive(Debug)]
struct SlicedPlan {
    sliced: Sliced,
}

impl Algorithm for Histories {
    fn method(&self) -> Method {
        Method::Contraction
    }

    fn objection(&self, _: &Request) -> Option<String> {
        None
    }

    fn plan(
        &self,
        query: &Query,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Box<dyn MethodPlan>, Error> {
        let (Worker { own, light_cone, planners, .. }, request) = (worker, query.request);
        let factors = own.get::<Factors>();
        factors.build(query, &picks[0], light_cone, request.options.gradient)?;
        factors.network.vary(0, request.uses);
        let slicing = Slicing {
            in_lanes: LANE_BITS + usize::from(factors.symmetric),
            most_operations: request.sliced_allowance() as u64,
            reversible: request.options.gradient,
        };
        let planner = planners.limited_to(request.table_room);
        let found = planner
            .plan_sliced(&factors.network, slicing, &mut |operations| go_on(tick(operations)));
        Ok(Box::new(SlicedPlan { sliced: found.map_err(|error| query.refusal(&picks[0], error))? }))
    }
}

impl MethodPlan for SlicedPlan {
    fn work(&self) -> Work {
        self.of_all_slices(self.sliced.plan.work())
    }

    fn gradient_work(&self) -> Option<Work> {
        Some(self.of_all_slices(self.sliced.plan.reversible_work()))
    }

    fn size(&self) -> usize {
        self.sliced.plan.size()
    }

    fn slices(&self) -> Slices {
        match self.sliced {
            Sliced { slices: 1, .. } => Slices::One,
            Sliced { is_forced: false, .. } => Slices::ForThreads,
            _ => Slices::ForMemory,
        }
    }

    fn means(
        &self,
        point: &Point,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Estimates<f64>, Error> {
        let Worker { own, light_cone, scratch, .. } = worker;
        let factors = own.get::<Factors>();
        factors.build(&point.query, &picks[0], light_cone, false)?;
        factors.twigs.sum(point.circuit(), false);
        let one = |slice: Slice, scratch: &mut Scratch, tick: Tick| {
            let mut run = self.sliced.plan.start(scratch);
            slice.fill(run.tables());
            let sum =
                run.sum_with(&mut |operations| go_on(tick(operations))).ok_or(Error::Cancelled)?;
            Ok(slice.total(&sum))
        };
        let mean =
            self.add_slices((point, factors), self.work(), scratch, tick, one, |a, b| a + b)?;
        Ok(Estimates::exact(vec![mean]))
    }

    fn gradient(
        &self,
        point: &Point,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Slopes, Error> {
        let Worker { own, light_cone, scratch, .. } = worker;
        let factors = own.get::<Factors>();
        factors.build(&point.query, &picks[0], light_cone, true)?;
        factors.twigs.sum(point.circuit(), true);
        let one = |slice: Slice, scratch: &mut Scratch, tick: Tick| {
            let mut run = self.sliced.plan.start_reversible(scratch);
            slice.fill(run.tables());
            let seed = Lanes::splat(slice.lane_weight().into());
            let found = run.differentiate(seed, &mut |operations| go_on(tick(operations)));
            let (sum, derivatives) = found.ok_or(Error::Cancelled)?;
            Ok(slice.slopes(&sum, derivatives))
        };
        let work = self.of_all_slices(self.sliced.plan.reversible_work());
        Ok(self
            .add_slices((point, factors), work, scratch, tick, one, Slopes::plus)?
            .scaled(picks[0].weight))
    }
}

impl SlicedPlan {
    fn of_all_slices(&self, work: Work) -> Work {
        Work::new(work.operations * self.sliced.slices as f64, work.bytes)
    }

    /// The sum of what `one` gives for each slice. Many slices run on all threads.
    fn add_slices<T: Send>(
        &self,
        (point, factors): (&Point, &Factors),
        work: Work,
        scratch: &mut Scratch,
        tick: Tick,
        one: impl Fn(Slice, &mut Scratch, Tick) -> Result<T, Error> + Sync,
        add: fn(T, T) -> T,
    ) -> Result<T, Error> {
        let (slices, workers) = (self.sliced.slices, point.query.workers);
        let slice = |number| Slice::new(factors, &self.sliced, point.circuit(), number);
        if slices == 1 {
            return one(slice(0), grown(scratch, work.bytes)?, tick);
        }
        // The slices take all the memory that there is.
        *scratch = Scratch::new();
        let (runs, progress) = (slices.min(RUNS), Progress::new(0, work.operations as u64));
        let tasks = Tasks { count: runs as usize, abreast: workers.abreast(work.bytes), progress };
        let run = |scratch: &mut Scratch, run: usize, tick: Tick| {
            let (scratch, first) = (grown(scratch, work.bytes)?, run as u64 * (slices / runs));
            let sum = one(slice(first), scratch, tick)?;
            (first + 1..first + slices / runs)
                .try_fold(sum, |sum, number| Ok(add(sum, one(slice(number), scratch, tick)?)))
        };
        let sums: Result<Vec<T>, Error> =
            tasks.run(&mut relay(tick, work.operations), Scratch::new, run);
        sums?.into_iter().reduce(add).ok_or(Error::Cancelled)
    }
}
