//! Runs the jobs of a batch across threads, and puts their results in a fixed order.

use forrelation_tensor::engine::Plan;
use rayon::prelude::*;

use super::job::{Job, Planning, Route};
use super::routing::Routed;
use super::{Engine, Estimates, MeansPlan};
use crate::means::workers::{Worker, Workers};
use crate::methods::Model;
use crate::methods::histories::SlicedPlan;
use crate::observer::Observer;
use crate::{Error, Progress, Work};

/// The observer hears from a batch after this many operations for each thread, or this many jobs.
const ROUND_OPERATIONS: f64 = 2e9;
const ROUND_JOBS: usize = 16_384;

impl MeansPlan {
    /// Plans a job's contraction again, which also leaves its cone in the worker.
    fn replan(&self, model: &Model, worker: &mut Worker, job: &Job) -> Result<Route, Error> {
        let (picks, request) = (self.picks.as_slice(), &self.request);
        let planning = Planning {
            model,
            picks,
            request,
            table_memory: request.options.memory,
            may_sample: false,
            eager: None,
        };
        Ok(planning.contraction(worker, &job.members)?.route)
    }

    /// Puts the job's cone in the worker, and returns its plan.
    pub(super) fn pair_cone(
        &self,
        model: &Model,
        worker: &mut Worker,
        job: &Job,
    ) -> Result<Plan, Error> {
        if let (Route::Pairs(Some(plan)), Some(couplings)) = (&job.route, &model.couplings) {
            worker.pair_cone.build_for(model.cost, couplings, &job.terms(&self.picks));
            return Ok(plan.clone());
        }
        let Route::Pairs(Some(plan)) = self.replan(model, worker, job)? else {
            unreachable!("the model is unchanged")
        };
        Ok(plan)
    }

    /// Puts the job's cone in the worker, and returns its plan.
    pub(super) fn deep_cone(
        &self,
        model: &Model,
        worker: &mut Worker,
        job: &Job,
    ) -> Result<SlicedPlan, Error> {
        if let Route::Deep(Some(plan)) = &job.route {
            let term = self.picks[job.members[0] as usize].term;
            worker.light_cone.collect(model.cost, &model.incidence, term, self.level());
            worker.deep_cone.build(model.cost, &worker.light_cone, term, self.level());
            return Ok(plan.clone());
        }
        let Route::Deep(Some(plan)) = self.replan(model, worker, job)? else {
            unreachable!("the model is unchanged")
        };
        Ok(plan)
    }

    /// Runs every job. Jobs run side by side only while they fit in memory together.
    pub(super) fn run_jobs<T: Send>(
        &self,
        workers: &Workers,
        observer: Observer,
        run: impl Fn(&mut Worker, &Job) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let Engine::Jobs(Routed { jobs, .. }, _) = &self.engine else { return Ok(Vec::new()) };
        let threads = rayon::current_num_threads();
        let (mut results, mut done) = (Vec::with_capacity(jobs.len()), 0.0);
        while results.len() < jobs.len() {
            let rest = &jobs[results.len()..];
            let (mut count, mut round) = (0, Work::default());
            for job in rest.iter().take(ROUND_JOBS) {
                let (joined, abreast) = (round.then(job.work), threads.min(count + 1) as f64);
                let is_long =
                    count >= 4 * threads && round.operations > ROUND_OPERATIONS * threads as f64;
                if count > 0
                    && (is_long || joined.bytes * abreast > self.request.options.memory as f64)
                {
                    break;
                }
                (count, round) = (count + 1, joined);
            }
            let tasks = rest[..count].par_iter().with_max_len((count / (32 * threads)).max(1));
            for result in
                tasks.map(|job| workers.with(|worker| run(worker, job))).collect::<Vec<_>>()
            {
                results.push(result?);
            }
            done += round.operations;
            if observer(Progress::new(done as u64, self.work.operations.max(done) as u64))
                .is_break()
            {
                return Err(Error::Cancelled);
            }
        }
        Ok(results)
    }

    /// Whether a pick's mean is minus that of its twin.
    pub(super) fn is_opposite(&self, model: &Model, member: usize, twin: u32) -> bool {
        let negative = |member: usize| model.cost.term(self.picks[member].term).weight < 0.0;
        negative(member) != negative(twin as usize)
    }

    /// Puts the jobs' results, `each` for every member, in the order of the picks.
    pub(super) fn spread<T: Copy>(
        &self,
        model: &Model,
        found: Vec<Estimates<T>>,
        each: usize,
        zero: T,
        negate: impl Fn(T) -> T,
    ) -> Estimates<T> {
        let Engine::Jobs(Routed { jobs, twins, .. }, _) = &self.engine else {
            return Estimates::exact(Vec::new());
        };
        let mut values = vec![zero; self.picks.len() * each];
        let mut errors = vec![0.0; if self.is_exact() { 0 } else { values.len() }];
        for (job, found) in jobs.iter().zip(found) {
            for (&member, own) in job.members.iter().zip(found.values.chunks(each)) {
                values[member as usize * each..][..each].copy_from_slice(own);
            }
            if !found.errors.is_empty() {
                errors[job.members[0] as usize * each..][..each].copy_from_slice(&found.errors);
            }
        }
        for (member, &twin) in
            twins.iter().enumerate().filter(|&(member, &twin)| member != twin as usize)
        {
            let opposite = self.is_opposite(model, member, twin);
            for (to, from) in (member * each..).zip(twin as usize * each..).take(each) {
                values[to] = if opposite { negate(values[from]) } else { values[from] };
                if !errors.is_empty() {
                    errors[to] = errors[from];
                }
            }
        }
        Estimates { values, errors }
    }
}
