//! A portion of a plan: some terms, with the method that takes them.

use smallvec::SmallVec;

use crate::cost::picks::Pick;
use crate::methods::{Algorithm, Method, MethodPlan, Query, Request, Slices, Worker};
use crate::observer::{Observer, Tick, paced};
use crate::{Error, Work};

/// The picks of one light cone.
pub(super) type Few<T> = SmallVec<[T; 2]>;

/// A portion of more operations than this has a plan that is slow to find.
pub(super) const COSTLY: f64 = 1e6;

/// What is left of a portion's plan.
#[derive(Debug)]
pub(super) enum Held {
    Plan(Box<dyn MethodPlan>),
    /// It was dropped to save memory, and is made again for each use.
    Nothing,
    /// It has been run, at the only angles that it was for.
    Mean(f64),
}

#[derive(Debug)]
pub(super) struct Portion {
    /// Positions among the plan's picks. A portion that takes them all lists none.
    pub(super) members: Few<u32>,
    pub(super) algorithm: &'static dyn Algorithm,
    pub(super) held: Held,
    /// The cost of what was asked for: means, a scan or a gradient.
    pub(super) work: Work,
    /// Infinite if there is no gradient.
    pub(super) gradient_bytes: f64,
    pub(super) slices: Slices,
    pub(super) takes_own_angles: bool,
    /// The limits that it was planned under, which must hold if it is planned again.
    table_room: u64,
    allowance: f64,
}

impl Portion {
    pub(super) fn plan(
        algorithm: &'static dyn Algorithm,
        query: &Query,
        picks: &[Pick],
        members: &[u32],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Self, Error> {
        let (plan, request) = (algorithm.plan(query, picks, worker, tick)?, query.request);
        let gradient = plan.gradient_work();
        let work = gradient.filter(|_| request.options.gradient).unwrap_or_else(|| plan.work());
        let name = || match (members, algorithm.method()) {
            ([], method) => format!("method {method} on {} spins", query.model.cost.spins()),
            (_, method) => query.describe(&picks[0], &format!("method {method}")),
        };
        request.fits(name, work.bytes)?;
        let gradient_bytes = gradient.map_or(f64::INFINITY, |work| work.bytes);
        Ok(Self {
            slices: plan.slices(),
            takes_own_angles: plan.takes_own_angles(),
            held: Held::Plan(plan),
            work,
            gradient_bytes,
            ..Self::unplanned(algorithm, request, members)
        })
    }

    /// A portion for many terms, whose planning may be long.
    pub(super) fn plan_many(
        algorithm: &'static dyn Algorithm,
        query: &Query,
        picks: &[Pick],
        members: &[u32],
        observer: Observer,
    ) -> Result<Self, Error> {
        let tick = &mut paced(observer, f64::INFINITY);
        Self::plan(algorithm, query, picks, members, &mut query.workers.lend(), tick)
    }

    pub(super) fn unplanned(
        algorithm: &'static dyn Algorithm,
        request: &Request,
        members: &[u32],
    ) -> Self {
        let (work, gradient_bytes) = (Work::default(), f64::INFINITY);
        let Request { table_room, allowance, .. } = *request;
        Self {
            members: members.into(),
            algorithm,
            held: Held::Nothing,
            work,
            gradient_bytes,
            slices: Slices::One,
            takes_own_angles: false,
            table_room,
            allowance,
        }
    }

    pub(super) fn method(&self) -> Method {
        self.algorithm.method()
    }

    /// Runs a task on the plan, which is made again if it was dropped.
    pub(super) fn with_plan<T>(
        &self,
        query: &Query,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
        task: impl FnOnce(&dyn MethodPlan, &mut Worker, Tick) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if let Held::Plan(plan) = &self.held {
            return task(&**plan, worker, tick);
        }
        let request = &Request {
            table_room: self.table_room,
            allowance: self.allowance,
            is_fleeting: true,
            ..*query.request
        };
        let plan = self.algorithm.plan(&Query { request, ..*query }, picks, worker, tick)?;
        task(&*plan, worker, tick)
    }
}
