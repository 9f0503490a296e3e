//! Runs a batch at given angles, across threads, and adds up in a fixed order.

use std::f64::consts::{FRAC_PI_4, FRAC_PI_8};

use forrelation_tensor::engine::Plan;
use rayon::prelude::*;

use super::job::{Job, Planning, Route};
use super::routing::Routed;
use super::{Batch, Engine, Model, Observer};
use crate::deep_cone::SlicedPlan;
use crate::dense::Dense;
use crate::moments::Moments;
use crate::pair_cone::FirstLayer;
use crate::paper::{heisenberg, schrodinger};
use crate::picks::Pick;
use crate::workers::{Worker, Workers};
use crate::{Angles, Error, Gradient, Method, Progress, Work, level1};

/// The observer hears from a batch after this many operations for each thread, or this many jobs.
const ROUND_OPERATIONS: f64 = 2e9;
const ROUND_JOBS: usize = 16_384;

/// Values for each pick in turn, and an error bound for each value unless all are exact.
#[derive(Debug)]
pub(crate) struct Estimates<T> {
    pub(crate) values: Vec<T>,
    pub(crate) errors: Vec<f64>,
}

impl<T> Estimates<T> {
    fn exact(values: Vec<T>) -> Self {
        Self { values, errors: Vec::new() }
    }
}

impl Estimates<f64> {
    /// The weighted sum of the means, and its error. The bounds rest on variances and ranges, which
    /// add at most as the bounds do, so the sum holds at the same confidence.
    pub(crate) fn total(&self, picks: &[Pick]) -> (f64, f64) {
        let sum = |list: &[f64], weight: fn(f64) -> f64| {
            picks.iter().zip(list).fold(0.0, |sum, (pick, value)| sum + weight(pick.weight) * value)
        };
        (sum(&self.values, |weight| weight), sum(&self.errors, f64::abs))
    }
}

impl Batch {
    /// The mean of each pick. Terms that share their samples have no mean of their own, and get 0.
    pub(crate) fn means(
        &self,
        model: &Model,
        workers: &Workers,
        angles: &Angles,
        seed: u64,
        observer: Observer,
    ) -> Result<Estimates<f64>, Error> {
        let (gamma, beta) = (angles.gamma(), angles.beta());
        let last_mixer = (2.0 * beta[beta.len() - 1]).sin_cos();
        let Estimates { values, errors } = match (&self.engine, &model.couplings) {
            (Engine::ClosedForm, Some(couplings)) => {
                Estimates::exact(level1::moments(model.cost, couplings, &self.picks, gamma[0]))
            }
            (Engine::Dense(_), _) => return Ok(Estimates::exact(self.dense_means(model, angles)?)),
            (_, Some(_)) if self.level() == 2 => {
                self.moments(model, workers, (gamma[0], beta[0]), &gamma[1..], seed, observer)?
            }
            _ => {
                let means = self.run_jobs(workers, observer, |worker, job| {
                    let plan = self.deep_cone(model, worker, job)?;
                    Ok(Estimates::exact(vec![worker.deep_cone.mean(
                        &plan,
                        angles,
                        &mut worker.scratch,
                    )]))
                })?;
                return Ok(self.spread(model, means, 1, 0.0, |mean| -mean));
            }
        };
        Ok(Estimates {
            values: values.iter().map(|moments| moments.mean_at(last_mixer)).collect(),
            errors,
        })
    }

    /// The level-2 moments of each pick at each γ₂ in turn, given (γ₁, β₁).
    pub(crate) fn moments(
        &self,
        model: &Model,
        workers: &Workers,
        (gamma, beta): (f64, f64),
        gammas: &[f64],
        seed: u64,
        observer: Observer,
    ) -> Result<Estimates<Moments>, Error> {
        let (Engine::Jobs(_, stars), Some(couplings)) = (&self.engine, &model.couplings) else {
            return self
                .dense_moments(model, (gamma, beta), gammas, observer)
                .map(Estimates::exact);
        };
        let Model { cost, incidence, .. } = model;
        let layer = FirstLayer::new(cost, couplings, gamma, beta);
        let found = self.run_jobs(workers, observer, |worker, job| {
            let terms = job.terms(&self.picks);
            let on = cost.term(terms[0] as usize).on;
            Ok(Estimates::exact(match job.route {
                Route::Pairs(_) | Route::Deep(_) => {
                    let plan = self.pair_cone(model, worker, job)?;
                    worker.pair_cone.moments(
                        &layer,
                        (&terms, self.request.wanted),
                        gammas,
                        &plan,
                        &mut worker.scratch,
                    )
                }
                Route::Schrodinger => {
                    schrodinger::moments(cost, incidence, on, gamma, beta, gammas)?
                }
                Route::Heisenberg => heisenberg::moments(cost, incidence, on, gamma, beta, gammas)?,
                Route::Sampled if self.request.shares_samples() => Vec::new(),
                Route::Sampled => {
                    let seed = seed ^ u64::from(terms[0] + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
                    let found = self.request.sampling().moments(
                        (cost, incidence, on),
                        [gamma, beta],
                        gammas,
                        seed,
                    )?;
                    let (values, errors) = found.into_iter().unzip();
                    return Ok(Estimates { values, errors });
                }
            }))
        })?;
        let zero = Moments::new(1, [0.0; 3]);
        let mut moments =
            self.spread(model, found, gammas.len(), zero, |moments| moments.scaled(-1.0));
        if let Some(stars) = stars {
            stars.complete(couplings, workers, &layer, gammas, &mut moments.values);
        }
        Ok(moments)
    }

    /// The weighted sum of the means that [`means`](Self::means) leaves out, and its error.
    pub(crate) fn shared_samples(
        &self,
        model: &Model,
        angles: &Angles,
        seed: u64,
        observer: Observer,
    ) -> Result<Option<(f64, f64)>, Error> {
        let Engine::Jobs(Routed { shared: Some(energy), .. }, _) = &self.engine else {
            return Ok(None);
        };
        energy.run((model.cost, &model.incidence), angles, seed, observer).map(Some)
    }

    /// The weighted sum of the means, without the constant, and its derivatives. A state vector
    /// gives those of the whole cost function, whatever the picks.
    pub(crate) fn gradient(
        &self,
        model: &Model,
        workers: &Workers,
        angles: &Angles,
        observer: Observer,
    ) -> Result<Gradient, Error> {
        let (gamma, beta) = (angles.gamma(), angles.beta());
        let twins = match (&self.engine, &model.couplings) {
            (Engine::Jobs(Routed { twins, .. }, _), _) => twins,
            (Engine::ClosedForm, Some(couplings)) => {
                return Ok(level1::gradient(model.cost, couplings, &self.picks, gamma[0], beta[0]));
            }
            _ => {
                let work = Dense::work(model.cost, self.level(), true);
                self.request.fits(
                    || "the gradient by state vector".to_owned(),
                    Work::new(0.0, work.bytes),
                )?;
                let mut gradient = self.dense(model)?.gradient(angles)?;
                gradient.energy -= model.cost.constant();
                return Ok(gradient);
            }
        };
        let mut weights = vec![0.0; self.picks.len()];
        for (member, &twin) in twins.iter().enumerate() {
            let weight = self.picks[member].weight;
            weights[twin as usize] +=
                if self.is_opposite(model, member, twin) { -weight } else { weight };
        }
        let layer = model
            .pairs(self.level())
            .map(|couplings| FirstLayer::new(model.cost, couplings, gamma[0], beta[0]));
        let fits = |plan: &Plan| {
            self.request.fits(
                || "the gradient of a light cone".to_owned(),
                Work::new(0.0, plan.reversible_work().bytes),
            )
        };
        let parts = self.run_jobs(workers, observer, |worker, job| {
            let weights: Vec<f64> =
                job.members.iter().map(|&member| weights[member as usize]).collect();
            if job.method() != Method::Contraction {
                return Err(Error::invalid(
                    format!("method {}", job.method()),
                    "it gives no gradient; plan for one in the options",
                ));
            }
            let Some(layer) = &layer else {
                let sliced = self.deep_cone(model, worker, job)?;
                fits(&sliced.plan)?;
                return Ok((
                    weights[0],
                    worker.deep_cone.gradient(&sliced, angles, &mut worker.scratch),
                ));
            };
            let (plan, terms) = (self.pair_cone(model, worker, job)?, job.terms(&self.picks));
            fits(&plan)?;
            Ok((
                1.0,
                worker.pair_cone.gradient(
                    layer,
                    (&terms, &weights),
                    (gamma[1], beta[1]),
                    &plan,
                    &mut worker.scratch,
                ),
            ))
        })?;
        let mut sum = Gradient::zero(self.level());
        parts.iter().for_each(|(weight, part)| sum.add(*weight, part));
        Ok(sum)
    }

    /// The energy with its constant, if the state vector gives it without the means.
    pub(crate) fn dense_energy(
        &self,
        model: &Model,
        angles: &Angles,
    ) -> Option<Result<f64, Error>> {
        matches!(self.engine, Engine::Dense(_)).then(|| self.dense(model)?.energy(angles))
    }

    fn dense(&self, model: &Model) -> Result<&Dense, Error> {
        let Engine::Dense(dense) = &self.engine else {
            return Err(Error::invalid("method", "no state vector was planned"));
        };
        // Not `get_or_init`: building is parallel, and a waiting thread may take up another call.
        if dense.get().is_none() {
            _ = dense.set(Dense::new(model.cost));
        }
        dense.wait().as_ref().map_err(Error::clone)
    }

    fn dense_means(&self, model: &Model, angles: &Angles) -> Result<Vec<f64>, Error> {
        let means = self.dense(model)?.means(model.cost, angles)?;
        Ok(self.picks.iter().map(|pick| means[pick.term]).collect())
    }

    /// Three values of β₂ decide the moments, as in Appendix C.
    fn dense_moments(
        &self,
        model: &Model,
        (gamma, beta): (f64, f64),
        gammas: &[f64],
        observer: Observer,
    ) -> Result<Vec<Moments>, Error> {
        let mut moments = vec![Moments::new(1, [0.0; 3]); self.picks.len() * gammas.len()];
        for (k, &second) in gammas.iter().enumerate() {
            let means = |last| {
                self.dense_means(
                    model,
                    &Angles { gamma: vec![gamma, second], beta: vec![beta, last] },
                )
            };
            let (z, both, y) = (means(0.0)?, means(FRAC_PI_8)?, means(FRAC_PI_4)?);
            for (i, pick) in self.picks.iter().enumerate() {
                moments[i * gammas.len() + k] = match model.cost.term(pick.term).on {
                    [_] => Moments::Field { z: z[i], y: y[i] },
                    _ => Moments::Coupling { zz: z[i], zy: 2.0 * both[i] - z[i] - y[i], yy: y[i] },
                };
            }
            if observer(Progress::new(k as u64 + 1, gammas.len() as u64)).is_break() {
                return Err(Error::Cancelled);
            }
        }
        Ok(moments)
    }

    /// Plans a job's contraction again, which also leaves its cone in the worker.
    fn replan(&self, model: &Model, worker: &mut Worker, job: &Job) -> Result<Route, Error> {
        let (picks, request) = (self.picks.as_slice(), &self.request);
        let planning = Planning {
            model,
            picks,
            request,
            table_memory: request.options.memory,
            may_sample: false,
        };
        Ok(planning.contraction(worker, &job.members)?.route)
    }

    /// Puts the job's cone in the worker, and returns its plan.
    fn pair_cone(&self, model: &Model, worker: &mut Worker, job: &Job) -> Result<Plan, Error> {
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
    fn deep_cone(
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
    fn run_jobs<T: Send>(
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
    fn is_opposite(&self, model: &Model, member: usize, twin: u32) -> bool {
        let negative = |member: usize| model.cost.term(self.picks[member].term).weight < 0.0;
        negative(member) != negative(twin as usize)
    }

    /// Puts the jobs' results, `each` for every member, in the order of the picks.
    fn spread<T: Copy>(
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
