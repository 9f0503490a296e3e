//! One unit of a batch: a term, or several at one hub, with the method that will take it.

use forrelation_tensor::engine::Plan;
use smallvec::SmallVec;

use super::Request;
use crate::cost::picks::Pick;
use crate::means::workers::Worker;
use crate::methods::Model;
use crate::methods::histories::SlicedPlan;
use crate::methods::level2::{FirstLayer, Wanted};
use crate::methods::moments::Moments;
use crate::methods::paper::{heisenberg, schrodinger};
use crate::{Error, Method, Work};

/// The paper ran A′ or A″ where it expected them to take less than 0.1 s. A count of operations
/// takes that rule's place, so that runs repeat.
const PAPER_CUTOFF: f64 = 1e7;

/// A′ can beat contraction only on a small, dense cone, which costs at least this much.
const WORTH_A_RIVAL: f64 = 1e6;

/// A cone's plan is `None` once it has been dropped to save memory. It is then made again for each use.
#[derive(Debug)]
pub(super) enum Route {
    Pairs(Option<Plan>),
    Deep(Option<SlicedPlan>),
    /// Contracted while it was planned.
    Done(Moments),
    Schrodinger,
    Heisenberg,
    Sampled,
}

#[derive(Debug)]
pub(super) struct Job {
    /// Positions in the batch's picks.
    pub(super) members: SmallVec<[u32; 2]>,
    pub(super) route: Route,
    pub(super) work: Work,
}

/// What planning a job needs.
#[derive(Clone, Copy)]
pub(super) struct Planning<'a> {
    pub(super) model: &'a Model<'a>,
    pub(super) picks: &'a [Pick],
    pub(super) request: &'a Request,
    /// The most bytes of one contraction, which may be less than the memory.
    pub(super) table_memory: u64,
    pub(super) may_sample: bool,
    /// The first layer and γ₂ at which to contract small cones at once.
    pub(super) eager: Option<(&'a FirstLayer<'a>, f64)>,
}

impl Job {
    pub(super) fn method(&self) -> Method {
        match self.route {
            Route::Pairs(_) | Route::Deep(_) | Route::Done(_) => Method::Contraction,
            Route::Schrodinger => Method::Schrodinger,
            Route::Heisenberg => Method::Heisenberg,
            Route::Sampled => Method::Forrelation,
        }
    }

    pub(super) fn terms(&self, picks: &[Pick]) -> SmallVec<[u32; 2]> {
        terms(&self.members, picks)
    }

    pub(super) fn drop_plan(&mut self) {
        match &mut self.route {
            Route::Pairs(plan) => *plan = None,
            Route::Deep(plan) => *plan = None,
            _ => {}
        }
    }
}

fn terms(members: &[u32], picks: &[Pick]) -> SmallVec<[u32; 2]> {
    members.iter().map(|&member| picks[member as usize].term as u32).collect()
}

impl Planning<'_> {
    /// Chooses the method for one term.
    pub(super) fn job(&self, worker: &mut Worker, member: u32) -> Result<Job, Error> {
        let Request { level, options, .. } = *self.request;
        match options.method {
            Method::Schrodinger => self.fitting(self.paper_job(member, Route::Schrodinger)),
            Method::Heisenberg => self.fitting(self.paper_job(member, Route::Heisenberg)),
            Method::Forrelation => self.sampled(member),
            Method::Paper => {
                // The cutoff applies to one mean, however many values of γ₂ are scanned.
                let single =
                    Planning { request: &Request { scan: None, ..*self.request }, ..*self };
                let quick =
                    [Route::Schrodinger, Route::Heisenberg].into_iter().filter_map(|route| {
                        let job = single.fitting(single.paper_job(member, route)).ok()?;
                        (job.work.operations <= PAPER_CUTOFF)
                            .then(|| self.paper_job(member, job.route))
                    });
                let best = quick.min_by(|a, b| a.work.operations.total_cmp(&b.work.operations));
                best.map_or_else(|| self.sampled(member), Ok)
            }
            Method::Auto if self.model.pairs(level).is_some() && !options.gradient => {
                let contraction = self.contraction(worker, &[member]);
                let cost = contraction.as_ref().map_or(f64::INFINITY, |job| job.work.operations);
                if cost > WORTH_A_RIVAL {
                    let rival = self.paper_job(member, Route::Schrodinger);
                    if rival.work.operations < cost && rival.work.bytes <= self.table_memory as f64
                    {
                        return Ok(rival);
                    }
                }
                contraction.or_else(
                    |error| if self.may_sample { self.sampled(member) } else { Err(error) },
                )
            }
            _ => self.contraction(worker, &[member]),
        }
    }

    /// Plans one contraction for the given picks. Only the fast path takes more than one.
    pub(super) fn contraction(&self, worker: &mut Worker, members: &[u32]) -> Result<Job, Error> {
        let (Model { cost, incidence, .. }, request) = (self.model, self.request);
        let terms = terms(members, self.picks);
        let work = |plan: &Plan| {
            if request.options.gradient { plan.reversible_work() } else { plan.work() }
        };
        let too_large = |error| self.refusal(members[0], error);
        let planner = worker.planners.limited_to(self.table_memory);
        let (route, work) = if let Some(couplings) = self.model.pairs(request.level) {
            let passes = request.wanted.passes(cost, &terms, request.gammas());
            worker.pair_cone.build_for(cost, couplings, &terms);
            let plan = worker.pair_cone.plan(planner, passes * request.uses).map_err(too_large)?;
            let Work { operations, bytes, .. } = work(&plan);
            let route = match self.eager {
                Some((layer, gamma)) if members.len() == 1 && operations < WORTH_A_RIVAL => {
                    let (cone, scratch) = (&mut worker.pair_cone, &mut worker.scratch);
                    Route::Done(
                        cone.moments(layer, (&terms, Wanted::All), &[gamma], &plan, scratch)[0],
                    )
                }
                _ => Route::Pairs(Some(plan)),
            };
            (route, Work::new(operations * passes as f64, bytes))
        } else {
            worker.light_cone.collect(cost, incidence, terms[0] as usize, request.level);
            let least =
                crate::methods::histories::factor_bytes(cost, &worker.light_cone, request.level);
            request
                .fits(|| self.describe(members[0], "listing its factors"), Work::new(0.0, least))?;
            worker.deep_cone.build(cost, &worker.light_cone, terms[0] as usize, request.level);
            let sliced = worker.deep_cone.plan(planner, request.uses).map_err(too_large)?;
            let work = work(&sliced.plan);
            (Route::Deep(Some(sliced)), work)
        };
        self.fitting(Job { members: members.into(), route, work })
    }

    pub(super) fn sampled(&self, member: u32) -> Result<Job, Error> {
        // Shared samples are costed for the batch as a whole.
        let mut work = Work::default();
        if !self.request.shares_samples() {
            work = self.request.sampling().work(
                self.model.cost,
                &self.model.incidence,
                self.on(member),
            );
            work.operations *= self.request.gammas() as f64;
        }
        self.fitting(Job { members: [member][..].into(), route: Route::Sampled, work })
    }

    fn paper_job(&self, member: u32, route: Route) -> Job {
        let (Model { cost, incidence, .. }, on) = (self.model, self.on(member));
        let work = if matches!(route, Route::Schrodinger) {
            let Work { operations, bytes, .. } = schrodinger::work(cost, incidence, on);
            Work::new(operations * self.request.gammas() as f64, bytes)
        } else {
            // Nearly all of A″ goes into a density matrix that every γ₂ shares.
            heisenberg::work(cost, incidence, on)
        };
        Job { members: [member][..].into(), route, work }
    }

    fn fitting(&self, job: Job) -> Result<Job, Error> {
        let name = || self.describe(job.members[0], &format!("method {}", job.method()));
        self.request.fits(name, Work::new(0.0, job.work.bytes))?;
        Ok(job)
    }

    /// The size of a member's weight in the cost function.
    pub(super) fn weight_bits(&self, member: u32) -> u64 {
        self.model.cost.term(self.picks[member as usize].term).weight.abs().to_bits()
    }

    fn on(&self, member: u32) -> &[usize] {
        self.model.cost.term(self.picks[member as usize].term).on
    }

    fn describe(&self, member: u32, task: &str) -> String {
        format!(
            "for the level-{} light cone of the term on {:?}, {task}",
            self.request.level,
            self.on(member)
        )
    }

    fn refusal(&self, member: u32, error: forrelation_tensor::Error) -> Error {
        match Error::from_tensor(error) {
            Error::TooLarge { limit, needed, .. }
                if self.request.allowance.is_finite()
                    && limit < self.request.options.memory
                    && needed <= self.request.options.memory as f64 =>
            {
                Error::OverBudget { level: self.request.level }
            }
            Error::TooLarge { job, needed, limit } => {
                Error::too_large(self.describe(member, &job), needed, limit)
            }
            other => other,
        }
    }
}
